//! The four entropy coders against zstd's huff0 and FSE.

use bitstomp_codec::__private::HuffmanMethod;
use bitstomp_codec::huffman::Corruption;
use bitstomp_codec::{Error, Extent, Level, fse, huffman, range, rans};

use crate::race::{Bench, INFORMS, WITHIN_2_PERCENT, owned};
use crate::zstd::Coder::{self, Fse, Huff0};

type Encode = fn(&[u8], Level) -> Vec<u8>;
type DecodeInto = fn(&[u8], &mut [u8]) -> Result<Extent, Error<Corruption>>;

pub fn measure(bench: &mut Bench) {
    against(bench, ("huffman", huffman::encode, huffman::decode_into), ("huff0", Huff0), 0.9);
    huffman_methods(bench);
    against(bench, ("fse", fse::encode, fse::decode_into), ("zstd's FSE", Fse), 0.8);
    against(bench, ("rans", rans::encode, rans::decode_into), ("zstd's FSE", Fse), INFORMS);
    against(bench, ("range", range::encode, range::decode_into), ("zstd's FSE", Fse), INFORMS);
}

/// The fast level has the peer's blocks. The others have smaller ones, and so more tables to build.
fn against(
    bench: &mut Bench,
    (name, encode, decode_into): (&str, Encode, DecodeInto),
    (peer_name, peer): (&str, Coder),
    target: f64,
) {
    let at = |level| owned(move |plain| encode(plain, level));
    let decode = || |stream: &[u8], out: &mut [u8]| decode_into(stream, out).unwrap().written_bytes;
    let [fast, default, best, theirs] = bench.own_decoders([
        (&mut at(Level::Fast), &mut decode()),
        (&mut at(Level::Default), &mut decode()),
        (&mut at(Level::Best), &mut decode()),
        (&mut peer.encoder(), &mut peer.decoder()),
    ]);
    bench.speed(&format!("{name} decode of fast / {peer_name}"), fast, theirs, target);
    bench.speed(&format!("{name} decode of default / {peer_name}"), default, theirs, target);
    bench.speed(&format!("{name} decode of best / {peer_name}"), best, theirs, INFORMS);
    bench.size(&format!("{name} size at fast, {peer_name} / ours"), fast, theirs, WITHIN_2_PERCENT);
    bench.size(&format!("{name} size at best, {peer_name} / ours"), best, theirs, INFORMS);

    let [fast, default, theirs] = bench.encoders([
        (&mut at(Level::Fast), &mut decode()),
        (&mut at(Level::Default), &mut decode()),
        (&mut peer.encoder(), &mut peer.decoder()),
    ]);
    bench.speed(&format!("{name} encode at fast / {peer_name}"), fast, theirs, INFORMS);
    bench.speed(&format!("{name} encode at default / {peer_name}"), default, theirs, INFORMS);
}

/// These return a vector, so each pays for that and for a copy.
fn huffman_methods(bench: &mut Bench) {
    let by = |method: HuffmanMethod| {
        move |stream: &[u8], out: &mut [u8]| {
            out.copy_from_slice(&method.decode(stream, out.len()).unwrap().bytes);
            out.len()
        }
    };
    let [search, table, interleaved] = bench.decoders(
        &mut owned(|plain| huffman::encode(plain, Level::Fast)),
        [
            &mut by(HuffmanMethod::LeftJustified),
            &mut by(HuffmanMethod::SingleTable),
            &mut by(HuffmanMethod::Interleaved),
        ],
    );
    bench.speed("huffman decode, left-justified / interleaved", search, interleaved, INFORMS);
    bench.speed("huffman decode, single table / interleaved", table, interleaved, INFORMS);
}
