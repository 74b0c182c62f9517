//! LZ4 blocks against liblz4 and lz4_flex.

use bitstomp_codec::{Level, lz4::block};
use lz4::block::CompressionMode::{self, DEFAULT, HIGHCOMPRESSION};

use crate::race::{Bench, INFORMS, WITHIN_2_PERCENT, owned};

pub fn measure(bench: &mut Bench) {
    let [ours, idle, liblz4, flex] = bench.decoders(
        &mut liblz4_encoder(DEFAULT),
        [
            &mut |stream, out| block::decode_into(stream, out).unwrap().written_bytes,
            &mut |stream, out| {
                idle_codec::lz4::block::decode_into(stream, out).unwrap().written_bytes
            },
            &mut liblz4_decode,
            &mut |stream, out| lz4_flex::block::decompress_into(stream, out).unwrap(),
        ],
    );
    bench.speed("lz4 decode / liblz4", ours, liblz4, 0.95);
    bench.speed("lz4 decode / lz4_flex", ours, flex, INFORMS);
    bench.speed("lz4 decode, idle points / points off", idle, ours, 0.7);

    let [ours, liblz4] = bench.encoders([
        (&mut owned(|plain| block::encode(plain, Level::Default)), &mut liblz4_decode),
        (&mut liblz4_encoder(DEFAULT), &mut liblz4_decode),
    ]);
    bench.speed("lz4 encode at default / liblz4", ours, liblz4, 0.6);
    bench.size("lz4 size at default, liblz4 / ours", ours, liblz4, WITHIN_2_PERCENT);

    let [ours, liblz4] = bench.slow_encoders([
        (&mut owned(|plain| block::encode(plain, Level::Best)), &mut liblz4_decode),
        (&mut liblz4_encoder(HIGHCOMPRESSION(12)), &mut liblz4_decode),
    ]);
    bench.speed("lz4 encode at best / LZ4 HC 12", ours, liblz4, INFORMS);
    bench.size("lz4 size at best, LZ4 HC 12 / ours", ours, liblz4, 0.99);
}

fn liblz4_encoder(mode: CompressionMode) -> impl FnMut(&[u8], &mut Vec<u8>) -> usize {
    move |plain, out| lz4::block::compress_to_buffer(plain, Some(mode), false, out).unwrap()
}

fn liblz4_decode(stream: &[u8], out: &mut [u8]) -> usize {
    lz4::block::decompress_to_buffer(stream, Some(out.len().try_into().unwrap()), out).unwrap()
}
