//! Real files: public vectors, and corpora through the `lz4` program.

use bitstomp_codec::Level;
use bitstomp_codec::lz4::frame::{BlockSize, Options};
use bitstomp_codec::lz4::{block, frame};

use super::{FRAME, has_program, program, wrap};
use crate::support::{assert_accepts, ratio_samples, samples, shared};

#[test]
fn public_vectors_decode() {
    if let Some(folder) = shared("vectors/lz4/accept") {
        assert_accepts(&folder, |stream| FRAME.agreed(stream));
    }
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
    let total_bytes: usize =
        ratio_samples().iter().map(|plain| block::encode(plain, Level::Best).len()).sum();
    assert!(total_bytes <= 796_207, "{total_bytes} bytes");
}
