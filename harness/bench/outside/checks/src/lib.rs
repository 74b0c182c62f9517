//! What a careful author would assert in a fuzz target. A failed check panics.
//!
//! The rivals and the proofs of reachability use these, and nothing of bitstomp's engine.

mod formats;
mod inflater;

use bitstomp_codec::__private::matching::{BruteForce, Finder, HashChain, Limits, SuffixArray};
use bitstomp_codec::Level;
use formats::Decode;
pub use formats::Format;

/// Low enough that no stream can slow a fuzzer for long.
pub const LIMIT_BYTES: usize = 1 << 20;
pub const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];
/// How much input a streaming decoder gets at a time.
pub const PIECES_BYTES: [usize; 3] = [1, 3, 17];

/// Hands out buffers, an overrun of which is noticed.
pub trait Buffers {
    /// `len_bytes` is at most twice `LIMIT_BYTES`.
    fn take(&mut self, len_bytes: usize) -> &mut [u8];
}

/// Every decoder must agree with the reference, in a buffer that is dirty, exact or too short.
pub fn differential(format: &Format, stream: &[u8], piece_bytes: usize, out: &mut impl Buffers) {
    let expected = (format.decode_both)(stream, LIMIT_BYTES);
    let mut decode_into = |len_bytes| {
        let out = out.take(len_bytes);
        out.fill(0xa5);
        let extent = (format.decode_into)(stream, out)?;
        Some((out[..extent.written_bytes].to_vec(), extent.consumed_bytes))
    };
    if let Some(decoded) = &expected {
        let is_same = |(plain, consumed_bytes)| {
            plain == decoded.bytes && consumed_bytes == decoded.consumed_bytes
        };
        let len_bytes = decoded.bytes.len();
        assert!(decode_into(len_bytes).is_some_and(is_same), "an exact buffer differs");
        // The stream picks how short, so that a fuzzer can steer it and a file repeats it.
        if let Some(short_bytes) = len_bytes.checked_sub(1 + stream.len() % 32 % len_bytes.max(1)) {
            assert!(decode_into(short_bytes).is_none(), "a short buffer is accepted");
        }
    } else {
        let len_bytes = (2 * stream.len()).min(LIMIT_BYTES);
        assert!(decode_into(len_bytes).is_none(), "only the buffer decoder accepts");
    }
    (format.check_others)(stream, &expected, piece_bytes);
}

/// The exact match finders must equal brute force.
pub fn exact_finders(data: &[u8]) {
    let limits = Limits { window_bytes: 256, nice_len: 128 };
    let (mut brute, mut suffixes) = (BruteForce::new(data, limits), SuffixArray::new(data, limits));
    let mut chain = HashChain::new(data, limits, usize::MAX);
    let (mut expected, mut found) = (Vec::new(), Vec::new());
    for pos in 0..data.len() {
        brute.find(pos, &mut expected);
        suffixes.find(pos, &mut found);
        assert!(found == expected, "the suffix array differs at {pos}");
        expected.retain(|it| it.len as usize >= HashChain::MIN_LEN);
        chain.find(pos, &mut found);
        assert!(found == expected, "the hash chain differs at {pos}");
    }
}

pub fn round_trip(format: &Format, plain: &[u8], level: Level) {
    round_trip_by(format.decode, format, plain, level);
}

/// Returns the stream.
fn round_trip_by(decode: Decode, format: &Format, plain: &[u8], level: Level) -> Vec<u8> {
    let stream = (format.encode)(plain, level);
    let decoded = decode(&stream, plain.len());
    assert!(decoded.is_some_and(|decoded| decoded.bytes == plain), "the round trip differs");
    stream
}

/// Adds the reference, the bound and a short buffer to the round trip. Returns the stream's length.
pub fn strict_round_trip(
    format: &Format,
    plain: &[u8],
    level: Level,
    out: &mut impl Buffers,
) -> usize {
    let stream = round_trip_by(format.decode_both, format, plain, level);
    assert!(stream.len() <= (format.bound)(plain.len()), "the stream exceeds the bound");
    if let Some(encode_into) = format.encode_into.filter(|_| level == Level::Default) {
        let written_bytes = encode_into(plain, out.take(stream.len() - 1));
        assert!(written_bytes.is_none(), "the encoder accepts a short buffer");
    }
    stream.len()
}
