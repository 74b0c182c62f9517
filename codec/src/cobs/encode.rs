//! The encoder. It copies the input a long stretch at a time, and turns each zero into a code.

use std::hint::select_unpredictable;

use super::FULL_GROUP_BYTES;

/// Stuffs `plain`. The stream holds no zero.
pub fn encode(plain: &[u8]) -> Vec<u8> {
    let mut stream = Vec::with_capacity(bound(plain.len()));
    let mut rest = plain;
    loop {
        // One byte for the code of the first group, then all groups up to the first full one.
        let mut code_at = stream.len();
        stream.push(0);
        loop {
            let room_bytes = FULL_GROUP_BYTES - (stream.len() - code_at - 1);
            let (start, piece) = (stream.len(), &rest[..rest.len().min(room_bytes)]);
            if piece.is_empty() {
                break;
            }
            rest = &rest[piece.len()..];
            stream.extend_from_slice(piece);
            if let Some(offset) = memchr::memchr(0, piece) {
                // Zeros come in crowds, so from the first one on, no branch depends on them.
                let stream = &mut stream[..];
                for (at, &byte) in (start + offset..).zip(&piece[offset..]) {
                    stream[code_at] = (at - code_at) as u8;
                    code_at = select_unpredictable(byte == 0, at, code_at);
                }
            }
        }
        stream[code_at] = (stream.len() - code_at) as u8;
        if rest.is_empty() {
            return stream;
        }
    }
}

/// The longest stream that [`encode()`] writes for an input of this length. Input with no zero
/// reaches it. Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    plain_bytes.saturating_add(plain_bytes.div_ceil(FULL_GROUP_BYTES).max(1))
}
