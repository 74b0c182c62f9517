//! LZMA against liblzma, and our own LZ formats beside it.

use bitstomp_codec::{Level, lzh, lzma, lznib, patch, rolz};
use liblzma::stream::{Action, LzmaOptions, Status, Stream};

use crate::race::{Bench, INFORMS, WITHIN_2_PERCENT, owned};

const PRESET: u32 = 6;

pub fn measure(bench: &mut Bench) {
    let [ours, idle, liblzma] = bench.decoders(
        &mut liblzma_encoder(PRESET),
        [
            &mut |stream, out| lzma::decode_into(stream, out).unwrap().written_bytes,
            &mut |stream, out| idle_codec::lzma::decode_into(stream, out).unwrap().written_bytes,
            &mut liblzma_decode,
        ],
    );
    bench.speed("lzma decode / liblzma", ours, liblzma, 0.9);
    bench.speed("lzma decode, idle points / points off", idle, ours, 0.7);

    for (name, level, preset, size_target) in [
        ("fast", Level::Fast, 0, INFORMS),
        ("default", Level::Default, 2, INFORMS),
        ("best", Level::Best, PRESET, WITHIN_2_PERCENT),
    ] {
        let [ours, liblzma] = bench.slow_encoders([
            (&mut owned(|plain| lzma::encode(plain, level)), &mut liblzma_decode),
            (&mut liblzma_encoder(preset), &mut liblzma_decode),
        ]);
        bench.speed(&format!("lzma encode at {name} / liblzma {preset}"), ours, liblzma, INFORMS);
        bench.size(
            &format!("lzma size at {name}, liblzma {preset} / ours"),
            ours,
            liblzma,
            size_target,
        );
    }

    macro_rules! own {
        ($format:ident) => {
            (&mut owned(|plain| $format::encode(plain, Level::Best)), &mut |stream, out| {
                $format::decode_into(stream, out).unwrap().written_bytes
            })
        };
    }
    let [liblzma, own @ ..] = bench.own_decoders([
        (&mut liblzma_encoder(PRESET), &mut liblzma_decode),
        own!(lznib),
        own!(lzh),
        own!(rolz),
        (&mut owned(|plain| patch::encode(plain, &[], Level::Best)), &mut |stream, out| {
            patch::decode_into(stream, &[], out).unwrap().written_bytes
        }),
    ]);
    for (name, ours) in ["lznib", "lzh", "rolz", "patch"].into_iter().zip(own) {
        bench.speed(&format!("{name} decode / liblzma"), ours, liblzma, INFORMS);
        bench.size(
            &format!("{name} size at best, liblzma {PRESET} / ours"),
            ours,
            liblzma,
            INFORMS,
        );
    }
}

fn liblzma_encoder(preset: u32) -> impl FnMut(&[u8], &mut Vec<u8>) -> usize {
    move |plain, out| {
        // As ours does, a short input gets a small dictionary, which is quicker to set up.
        let mut options = LzmaOptions::new_preset(preset).unwrap();
        options.dict_size(plain.len().clamp(4096, 8 << 20).next_power_of_two() as u32);
        finish(Stream::new_lzma_encoder(&options).unwrap(), plain, out)
    }
}

fn liblzma_decode(stream: &[u8], out: &mut [u8]) -> usize {
    finish(Stream::new_lzma_decoder(u64::MAX).unwrap(), stream, out)
}

fn finish(mut stream: Stream, input: &[u8], out: &mut [u8]) -> usize {
    assert!(matches!(stream.process(input, out, Action::Finish), Ok(Status::StreamEnd)));
    stream.total_out() as usize
}
