bitstomp::Target::new("tile")
    .encoder("default", tile::encode)
    .reference("slow", tile::decode_slow)
    .decoder("fast", tile::decode)
