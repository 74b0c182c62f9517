//! Real files: golden streams, public vectors, and corpora through `gzip` and zlib.

use std::fs;
use std::path::Path;

use bitstomp_codec::{Level, deflate, gzip, zlib};
use sha2::{Digest, Sha256};

use super::agreement::agreed;
use super::{Format, oracles};
use crate::support::{entries, shared, workspace};

fn assert_accepts(format: Format, folder: &Path) {
    for path in entries(folder).iter().filter(|path| path.extension() != Some("sha256".as_ref())) {
        let digest = agreed(format, &fs::read(path).unwrap())
            .map(|plain| hex::encode(Sha256::digest(plain)));
        let expected = fs::read_to_string(path.with_added_extension("sha256")).unwrap();
        assert_eq!(digest.as_deref(), Ok(expected.trim()), "{}", path.display());
    }
}

#[test]
fn golden_streams_decode() {
    for format in Format::ALL {
        assert_accepts(
            format,
            &workspace().join(format!("corpus/streams/{}/accept", format.name())),
        );
    }
}

#[test]
fn public_vectors_get_their_verdicts() {
    let Some(vectors) = shared("vectors") else { return };
    for format in Format::ALL {
        assert_accepts(format, &vectors.join(format.name()).join("accept"));
    }
    for path in entries(&vectors.join("gzip/reject")) {
        assert!(agreed(Format::Gzip, &fs::read(&path).unwrap()).is_err(), "{}", path.display());
    }
}

/// Every file of the corpora, after two that need no folder.
fn samples() -> Vec<Vec<u8>> {
    let sets = shared("corpora").map_or(Vec::new(), |folder| entries(&folder));
    let files = sets.iter().flat_map(|set| entries(set)).map(|path| fs::read(path).unwrap());
    [Vec::new(), include_bytes!("interop.rs").repeat(30)].into_iter().chain(files).collect()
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
