//! The two byte stuffers against the `cobs` crate.

use bitstomp_codec::{cobs as our_cobs, rans_stuff};

use crate::race::{Bench, Decode, Encode, INFORMS, Score, owned};

pub fn measure(bench: &mut Bench) {
    for (verb, [cobs, rans, peer]) in [
        ("decode", race(|all| bench.own_decoders(all))),
        ("encode", race(|all| bench.encoders(all))),
    ] {
        bench.speed(&format!("cobs {verb} / the cobs crate"), cobs, peer, INFORMS);
        bench.speed(&format!("rans-stuff {verb} / the cobs crate"), rans, peer, INFORMS);
    }
}

fn race(run: impl FnOnce([(Encode, Decode); 3]) -> [Score; 3]) -> [Score; 3] {
    run([
        (&mut owned(our_cobs::encode), &mut |stream, out| {
            our_cobs::decode_into(stream, out).unwrap().written_bytes
        }),
        (&mut owned(rans_stuff::encode), &mut |stream, out| {
            rans_stuff::decode_into(stream, out).unwrap().written_bytes
        }),
        (&mut |plain, out| cobs::encode(plain, out), &mut |stream, out| {
            cobs::decode(stream, out).unwrap()
        }),
    ])
}
