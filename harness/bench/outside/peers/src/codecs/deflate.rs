//! Raw DEFLATE against libdeflate and zlib-rs, which keep their state from call to call.

use bitstomp_codec::{Level, deflate};
use libdeflater::{CompressionLvl, Compressor, Decompressor};
use zlib_rs::{Inflate, InflateFlush};

use crate::race::{Bench, INFORMS, WITHIN_2_PERCENT, owned};

pub fn measure(bench: &mut Bench) {
    let [ours, idle, libdeflate, zlib_rs] = bench.decoders(
        &mut libdeflate_encoder(6),
        [
            &mut |stream, out| deflate::decode_into(stream, out).unwrap().written_bytes,
            &mut |stream, out| idle_codec::deflate::decode_into(stream, out).unwrap().written_bytes,
            &mut libdeflate_decoder(),
            &mut zlib_rs_decoder(),
        ],
    );
    bench.speed("deflate decode / libdeflate", ours, libdeflate, 0.95);
    bench.speed("deflate decode / zlib-rs", ours, zlib_rs, INFORMS);
    bench.speed("deflate decode, idle points / points off", idle, ours, 0.7);

    let [ours, libdeflate] = bench.encoders([
        (&mut owned(|plain| deflate::encode(plain, Level::Default)), &mut libdeflate_decoder()),
        (&mut libdeflate_encoder(6), &mut libdeflate_decoder()),
    ]);
    bench.speed("deflate encode at default / libdeflate 6", ours, libdeflate, 0.6);
    bench.size("deflate size at default, libdeflate 6 / ours", ours, libdeflate, WITHIN_2_PERCENT);

    let [ours, libdeflate] = bench.slow_encoders([
        (&mut owned(|plain| deflate::encode(plain, Level::Best)), &mut libdeflate_decoder()),
        (&mut libdeflate_encoder(12), &mut libdeflate_decoder()),
    ]);
    bench.speed("deflate encode at best / libdeflate 12", ours, libdeflate, INFORMS);
    bench.size("deflate size at best, libdeflate 12 / ours", ours, libdeflate, 0.99);
}

fn libdeflate_encoder(level: i32) -> impl FnMut(&[u8], &mut Vec<u8>) -> usize {
    let mut state = Compressor::new(CompressionLvl::new(level).unwrap());
    move |plain, out| state.deflate_compress(plain, out).unwrap()
}

fn libdeflate_decoder() -> impl FnMut(&[u8], &mut [u8]) -> usize {
    let mut state = Decompressor::new();
    move |stream, out| state.deflate_decompress(stream, out).unwrap()
}

fn zlib_rs_decoder() -> impl FnMut(&[u8], &mut [u8]) -> usize {
    let mut state = Inflate::new(false, 15);
    move |stream, out| {
        state.reset(false);
        state.decompress(stream, out, InflateFlush::Finish).unwrap();
        state.total_out() as usize
    }
}
