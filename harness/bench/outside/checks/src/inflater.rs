//! The streaming inflate: in small pieces, and then whole after a reset.

use bitstomp_codec::Decoded;
use bitstomp_codec::deflate::Inflater;

use crate::LIMIT_BYTES;

pub fn check(stream: &[u8], expected: &Option<Decoded>, piece_bytes: usize) {
    let mut inflater = Inflater::new();
    let expected = expected.as_ref().map(|decoded| (&decoded.bytes[..], decoded.consumed_bytes));
    for piece_bytes in [piece_bytes, usize::MAX] {
        let room_bytes = expected.map_or(LIMIT_BYTES, |(plain, _)| plain.len());
        let result = inflate(&mut inflater, stream, piece_bytes, room_bytes);
        let result = result.as_ref().map(|(plain, consumed_bytes)| (&plain[..], *consumed_bytes));
        assert!(result == expected, "the streaming decoder differs from the reference");
        inflater.reset();
    }
}

fn inflate(
    inflater: &mut Inflater,
    stream: &[u8],
    piece_bytes: usize,
    room_bytes: usize,
) -> Option<(Vec<u8>, usize)> {
    let (mut plain, mut rest, mut out) = (Vec::new(), stream, [0; 4096]);
    loop {
        let room_bytes = out.len().min(room_bytes - plain.len());
        let piece = &rest[..rest.len().min(piece_bytes)];
        let progress = inflater.step(piece, &mut out[..room_bytes]).ok()?;
        plain.extend_from_slice(&out[..progress.written_bytes]);
        rest = &rest[progress.consumed_bytes..];
        if progress.is_done {
            return Some((plain, stream.len() - rest.len()));
        }
        if progress.consumed_bytes + progress.written_bytes == 0 {
            return None;
        }
    }
}
