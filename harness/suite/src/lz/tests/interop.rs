//! Public vectors, and `.lzma` files to and from the `xz` program.

use std::fs;
use std::process::Command;

use bitstomp::Choices;
use bitstomp_codec::Level;
use bitstomp_codec::lzma::{self, Options};

use super::LZMA;
use crate::support::{assert_accepts, entries, has_program, pipe, samples, shared};

const TEXT: &[u8] = include_bytes!("../generate/lzma.rs");

pub(super) fn has_xz() -> bool {
    has_program(Command::new("xz").arg("--version"))
}

/// What the program writes, if it succeeds.
pub(super) fn xz(argument: &str, input: &[u8]) -> Option<Vec<u8>> {
    let output = pipe(Command::new("xz").args(["--format=lzma", "-c", argument]), input);
    output.status.success().then_some(output.stdout)
}

#[test]
fn public_vectors_get_their_verdicts() {
    let Some(folder) = shared("vectors/lzma") else { return };
    assert_accepts(&folder.join("accept"), |stream| LZMA.agreed(stream));
    for path in entries(&folder.join("reject")) {
        assert!(LZMA.agreed(&fs::read(&path).unwrap()).is_err(), "{}", path.display());
    }
}

#[test]
fn the_corpora_go_both_ways() {
    if !has_xz() {
        return;
    }
    for plain in samples() {
        let marked =
            Options::new().dictionary(1 << 16).end_marker(true).encode(&plain, Level::Fast);
        for stream in [lzma::encode(&plain, Level::Default), marked] {
            assert!(xz("-d", &stream).as_ref() == Some(&plain), "{} bytes", plain.len());
        }
        assert!(LZMA.agreed(&xz("-1", &plain).unwrap()).unwrap() == plain, "{} bytes", plain.len());
    }
}

#[test]
fn all_properties_round_trip_and_those_of_xz_go_both_ways() {
    let has_xz = has_xz();
    for (lc, lp, pb) in (0..225).map(|byte| (byte % 9, byte / 9 % 5, byte / 45)) {
        let options = Options::new().properties(lc, lp, pb).unwrap().end_marker(pb % 2 == 1);
        let stream = options.encode(TEXT, if lc == lp { Level::Best } else { Level::Default });
        assert!(LZMA.agreed(&stream).unwrap() == TEXT, "{lc} {lp} {pb}");
        if has_xz && lc + lp <= 4 {
            assert!(xz("-d", &stream).unwrap() == TEXT, "{lc} {lp} {pb}");
            let theirs = xz(&format!("--lzma1=dict=4KiB,lc={lc},lp={lp},pb={pb}"), TEXT).unwrap();
            assert!(LZMA.agreed(&theirs).unwrap() == TEXT, "{lc} {lp} {pb}");
        }
    }
}

#[test]
fn the_program_confirms_generated_streams() {
    if !has_xz() {
        return;
    }
    let mut confirmed = 0;
    for seed in 0..500 {
        let generated = LZMA.generator.stream(&mut Choices::from_seed(seed));
        let (stream, violation) = (generated.stream(), generated.violation());
        if violation.is_some() || generated.plain().is_some() {
            assert!(xz("-d", stream).as_deref() == generated.plain(), "seed {seed}: {violation:?}");
            confirmed += 1;
        }
    }
    assert!(confirmed > 300, "{confirmed}");
}
