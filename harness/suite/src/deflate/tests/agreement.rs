//! Every decoder against the reference: the same bytes and consumed length, or the same error.

use std::fmt::Display;

use bitstomp::Choices;
use bitstomp_codec::__private::inflate_portable;
use bitstomp_codec::deflate::{Corruption, Inflater};
use bitstomp_codec::{Decoded, Error, Extent, deflate, gzip, zlib};

use super::Format;

type Outcome<C> = Result<(Vec<u8>, usize), Error<C>>;
type Decode<C> = fn(&[u8], usize) -> Result<Decoded, Error<C>>;
type DecodeInto<C> = fn(&[u8], &mut [u8]) -> Result<Extent, Error<C>>;

/// What all of a format's decoders make of a stream.
#[track_caller]
pub(super) fn agreed(format: Format, stream: &[u8]) -> Result<Vec<u8>, String> {
    fn plainly<C: Display>(outcome: Outcome<C>) -> Result<Vec<u8>, String> {
        outcome.map(|(bytes, _)| bytes).map_err(|error| error.to_string())
    }
    match format {
        Format::Deflate => plainly(agreed_raw(stream)),
        Format::Zlib => {
            plainly(compare(stream, zlib::reference::decode, &[zlib::decode], zlib::decode_into))
        }
        Format::Gzip => {
            plainly(compare(stream, gzip::reference::decode, &[gzip::decode], gzip::decode_into))
        }
    }
}

fn agreed_raw(stream: &[u8]) -> Outcome<Corruption> {
    let decoders: [Decode<_>; 2] = [deflate::decode, inflate_portable];
    let expected = compare(stream, deflate::reference::decode, &decoders, deflate::decode_into);
    let mut inflater = Inflater::new();
    for (input_bytes, room_bytes) in [(1, 1), (usize::MAX, 7), (29, 4096)] {
        let outcome = in_pieces(&mut inflater, stream, input_bytes, room_bytes);
        assert!(outcome == expected, "pieces of {input_bytes} and {room_bytes}: {stream:02x?}");
        inflater.reset();
    }
    expected
}

/// With no limit, with the exact one, and with smaller ones.
fn compare<C: Clone + PartialEq>(
    stream: &[u8],
    reference: Decode<C>,
    decoders: &[Decode<C>],
    decode_into: DecodeInto<C>,
) -> Outcome<C> {
    let run =
        |decode: Decode<C>, limit| decode(stream, limit).map(|out| (out.bytes, out.consumed_bytes));
    let unlimited = run(reference, usize::MAX);
    let len = unlimited.as_ref().map_or(2000, |(bytes, _)| bytes.len());
    let any_len = Choices::from_seed(stream.len() as u64).range(0..=len);
    for limit in [usize::MAX, len, len.saturating_sub(1), any_len] {
        let fits = unlimited.is_ok() && limit >= len;
        let expected = if fits { unlimited.clone() } else { run(reference, limit) };
        for &decode in decoders {
            assert!(run(decode, limit) == expected, "limit {limit}: {stream:02x?}");
        }
        if limit <= len {
            let mut buffer = vec![0xa5; limit];
            let outcome = decode_into(stream, &mut buffer)
                .map(|extent| (buffer[..extent.written_bytes].to_vec(), extent.consumed_bytes));
            assert!(outcome == expected, "buffer of {limit}: {stream:02x?}");
        }
    }
    unlimited
}

fn in_pieces(
    inflater: &mut Inflater,
    stream: &[u8],
    input_bytes: usize,
    room_bytes: usize,
) -> Outcome<Corruption> {
    let (mut bytes, mut rest, mut room) = (Vec::new(), stream, vec![0; room_bytes]);
    loop {
        let progress = inflater.step(&rest[..rest.len().min(input_bytes)], &mut room)?;
        bytes.extend_from_slice(&room[..progress.written_bytes]);
        rest = &rest[progress.consumed_bytes..];
        if progress.is_done {
            return Ok((bytes, stream.len() - rest.len()));
        }
        if progress.consumed_bytes + progress.written_bytes == 0 {
            assert!(rest.is_empty(), "stalled with input and room");
            return Err(Error::Truncated);
        }
    }
}

#[test]
fn decoders_agree_on_mutated_streams() {
    for format in Format::ALL {
        let count = if format == Format::Deflate { 6000 } else { 1500 };
        let accepted =
            (0..count).filter(|&seed| agreed(format, &format.mutate(seed)).is_ok()).count();
        assert!((20..count as usize / 2).contains(&accepted), "{format:?} accepted {accepted}");
    }
}
