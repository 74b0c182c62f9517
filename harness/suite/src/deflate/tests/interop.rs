//! Real files: public vectors, and corpora through `gzip` and zlib.

use std::fs;

use bitstomp_codec::{Level, deflate, gzip, zlib};

use super::agreement::agreed;
use super::{Format, oracles};
use crate::support::{assert_accepts, entries, samples, shared};

#[test]
fn public_vectors_get_their_verdicts() {
    let Some(vectors) = shared("vectors") else { return };
    for format in Format::ALL {
        assert_accepts(&vectors.join(format.name()).join("accept"), |stream| {
            agreed(format, stream)
        });
    }
    for path in entries(&vectors.join("gzip/reject")) {
        assert!(agreed(Format::Gzip, &fs::read(&path).unwrap()).is_err(), "{}", path.display());
    }
}

/// The best level gets only the start of each sample, to keep the tests quick.
fn cases(samples: &[Vec<u8>]) -> impl Iterator<Item = (&[u8], Level)> {
    samples.iter().flat_map(|plain| {
        [
            (&plain[..], Level::Fast),
            (plain, Level::Default),
            (&plain[..plain.len().min(20_000)], Level::Best),
        ]
    })
}

#[test]
fn gzip_and_we_read_each_other() {
    if !oracles::has_gzip() {
        return;
    }
    let samples = samples();
    for (plain, level) in cases(&samples) {
        let case = format!("{} bytes at {level:?}", plain.len());
        assert!(
            oracles::gzip(&["-d"], &gzip::encode(plain, level)).as_deref() == Some(plain),
            "{case}"
        );
        let flag = match level {
            Level::Fast => "-1",
            Level::Best => "-9",
            _ => "-6",
        };
        let file = oracles::gzip(&[flag], plain).unwrap();
        assert!(gzip::decode(&file, plain.len()).unwrap().bytes == plain, "{case}");
    }
}

#[test]
fn zlib_reads_our_streams() {
    let samples = samples();
    let encoders = [deflate::encode, zlib::encode];
    for (format, encode) in [Format::Deflate, Format::Zlib].into_iter().zip(encoders) {
        let streams: Vec<_> = cases(&samples).map(|(plain, level)| encode(plain, level)).collect();
        let streams: Vec<_> = streams.iter().map(Vec::as_slice).collect();
        let Some(outputs) = oracles::zlib_decode(format, &streams) else { return };
        for ((plain, level), output) in cases(&samples).zip(outputs) {
            assert!(
                output.as_deref() == Some(plain),
                "{format:?}: {} bytes at {level:?}",
                plain.len()
            );
        }
    }
}

#[test]
fn we_read_zlib_s_streams() {
    let samples = samples();
    let plains: Vec<_> = samples.iter().map(Vec::as_slice).collect();
    for format in Format::ALL {
        let Some(streams) = oracles::zlib_encode(format, &plains) else { return };
        for (&plain, stream) in plains.iter().zip(streams) {
            assert!(
                agreed(format, &stream).as_deref() == Ok(plain),
                "{format:?}: {} bytes",
                plain.len()
            );
        }
    }
}
