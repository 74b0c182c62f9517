use bitstomp::Target;

// `encode` is not registered: decoding gives a listing, not the bytes that went in.
bitstomp::main!(
    Target::new("bale").reference("slow", bale::decode_slow).decoder("fast", bale::decode)
);
