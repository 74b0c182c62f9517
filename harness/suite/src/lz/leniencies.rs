//! Where decoders of `.lzma` files differ. Our own formats have one rule for everything.

use bitstomp::Leniency;
use bitstomp_codec::lzma;

use crate::adapt::PREDICATE_LIMIT_BYTES;

pub(super) const TRAILING_BYTES: &str = "trailing-bytes";
pub(super) const PAST_DICTIONARY: &str = "past-dictionary";
pub(super) const WIDE_LITERAL_CONTEXT: &str = "wide-literal-context";
pub(super) const UNUSUAL_DICTIONARY: &str = "unusual-dictionary";
pub(super) const SIZE_AND_MARKER: &str = "size-and-marker";
/// The largest that an `xz` preset writes.
const MAX_USUAL_DICTIONARY_BYTES: u32 = 64 << 20;

pub(super) fn lzma() -> impl Iterator<Item = Leniency> {
    let leniencies = [
        Leniency::new(TRAILING_BYTES, "the format does not say what may follow a stream")
            .on_error("trailing bytes"),
        Leniency::new(PAST_DICTIONARY, "a decoder may keep more history than the header asks for")
            .on_error("past the dictionary"),
        Leniency::new(WIDE_LITERAL_CONTEXT, "liblzma decodes only where lc + lp is at most 4")
            .on_stream(|stream| has_wide_literal_context(stream) && is_valid(stream)),
        Leniency::new(UNUSUAL_DICTIONARY, "a decoder may refuse a huge or an odd dictionary size")
            .on_stream(|stream| has_unusual_dictionary(stream) && is_valid(stream)),
        Leniency::new(SIZE_AND_MARKER, "older decoders take a size or an end marker, not both")
            .on_stream(|stream| has_size_and_marker(stream) && is_valid(stream)),
    ];
    leniencies.into_iter().map(Leniency::foreign_only)
}

/// That a decoder may refuse a header is no excuse for accepting a corrupt stream behind it.
fn is_valid(stream: &[u8]) -> bool {
    lzma::reference::decode(stream, PREDICATE_LIMIT_BYTES).is_ok()
}

fn has_wide_literal_context(stream: &[u8]) -> bool {
    stream.first().is_some_and(|&byte| byte < 225 && byte % 9 + byte / 9 % 5 > 4)
}

/// The `xz` program knows a file by its dictionary size, which must be 2 or 3 times a power of two.
pub(super) fn has_unusual_dictionary(stream: &[u8]) -> bool {
    let [_, a, b, c, d, ..] = *stream else { return false };
    let bytes = u32::from_le_bytes([a, b, c, d]);
    !(1..=MAX_USUAL_DICTIONARY_BYTES).contains(&bytes) || bytes >> bytes.trailing_zeros() > 3
}

/// Whether the stream has a size, and would decode to that size without it.
fn has_size_and_marker(stream: &[u8]) -> bool {
    let Some(size) = stream.get(5..).and_then(<[u8]>::first_chunk) else { return false };
    let size = usize::try_from(u64::from_le_bytes(*size)).unwrap_or(usize::MAX);
    let unsized_stream = [&stream[..5], &[0xFF; 8], &stream[13..]].concat();
    size <= 1 << 30 && lzma::decode(&unsized_stream, size).is_ok_and(|it| it.bytes.len() == size)
}
