//! Real files: golden streams, public vectors, and corpora through the `lz4` program.

use std::fs;
use std::path::{Path, PathBuf};

use bitstomp_codec::Level;
use bitstomp_codec::lz4::frame::{BlockSize, Options};
use bitstomp_codec::lz4::{block, frame};
use sha2::{Digest, Sha256};

use super::{BLOCK, Decoders, FRAME, available, has_program, program, wrap};

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn shared(folder: &str) -> Option<PathBuf> {
    let root = std::env::var_os("BITSTOMP_SHARED");
    let path = root.map_or_else(|| workspace().join("../shared"), PathBuf::from).join(folder);
    available(&path.display().to_string(), path.is_dir()).then_some(path)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths
}

fn assert_accepts(folder: &Path, decoders: &Decoders) {
    for path in entries(folder).iter().filter(|path| path.extension() != Some("sha256".as_ref())) {
        let plain = decoders.agreed(&fs::read(path).unwrap());
        let digest = plain.map(|plain| hex::encode(Sha256::digest(plain)));
        let expected = fs::read_to_string(path.with_added_extension("sha256")).unwrap();
        assert_eq!(digest.as_deref(), Ok(expected.trim()), "{}", path.display());
    }
}

#[test]
fn golden_streams_decode() {
    assert_accepts(&workspace().join("corpus/streams/lz4/accept"), &FRAME);
    assert_accepts(&workspace().join("corpus/streams/lz4-block/accept"), &BLOCK);
}

#[test]
fn public_vectors_decode() {
    if let Some(folder) = shared("vectors/lz4/accept") {
        assert_accepts(&folder, &FRAME);
    }
}

/// Every file of the corpora, after two that need no folder.
fn samples() -> Vec<Vec<u8>> {
    let sets = shared("corpora").map_or(Vec::new(), |folder| entries(&folder));
    let files = sets.iter().flat_map(|set| entries(set)).map(|path| fs::read(path).unwrap());
    [Vec::new(), include_bytes!("interop.rs").repeat(30)].into_iter().chain(files).collect()
}

#[test]
fn the_program_decodes_our_streams() {
    if !has_program() {
        return;
    }
    let other_layout = Options::new()
        .block_size(BlockSize::Kib256)
        .linked_blocks(false)
        .block_checksums(true)
        .content_size(true);
    for plain in samples() {
        let streams = [
            frame::encode(&plain, Level::Default),
            frame::encode(&plain[..plain.len().min(140_000)], Level::Best),
            other_layout.encode(&plain, Level::Fast),
            wrap(&block::encode(&plain, Level::Default)),
        ];
        let lengths = [plain.len(), plain.len().min(140_000), plain.len(), plain.len()];
        for (stream, len) in streams.iter().zip(lengths) {
            assert!(program(&["-d"], stream).as_deref() == Some(&plain[..len]), "{len} bytes");
        }
    }
}

#[test]
fn we_decode_the_program_s_streams() {
    if !has_program() {
        return;
    }
    for plain in samples() {
        for args in [&["-1"][..], &["-9", "-B4", "-BD", "-BX"], &["-B5", "--no-frame-crc"], &["-l"]]
        {
            let stream = program(args, &plain).unwrap();
            assert!(FRAME.agreed(&stream).unwrap() == plain, "{} bytes, {args:?}", plain.len());
        }
    }
}

#[test]
fn the_best_level_keeps_its_ratio() {
    let Some(corpora) = shared("corpora") else {
        return;
    };
    let total_bytes: usize =
        ["calgary/paper1", "calgary/geo", "calgary/book1", "canterbury/kennedy.xls"]
            .map(|name| block::encode(&fs::read(corpora.join(name)).unwrap(), Level::Best).len())
            .iter()
            .sum();
    assert!(total_bytes <= 796_207, "{total_bytes} bytes");
}
