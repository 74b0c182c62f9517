//! The header and its kinds of field, for the reference decoders.
#![forbid(unsafe_code)]

use std::ops::RangeInclusive;

use bitstomp_points::{point, position};

use crate::Decoded;
use crate::lz::reference::Reader;
use crate::lz::{Corruption, Error};

/// Returns the output's size.
pub(crate) fn read(
    input: &mut Reader,
    letters: &[u8; 3],
    limit_bytes: usize,
) -> Result<usize, Error> {
    let [a, b, c] = input.field()?;
    let magic = point!("header.magic", u32::from_le_bytes([a, b, c, 0]), bits = 24);
    if !magic.to_le_bytes().starts_with(letters) {
        return Err(Corruption::UnknownMagic { magic }.into());
    }
    match point!("header.version", input.u8()?) {
        1 => {}
        version => return Err(Corruption::UnsupportedVersion { version }.into()),
    }
    match point!("header.size", number(input)?, bits = 63) {
        size if size > limit_bytes as u64 => Err(Error::OverLimit { limit_bytes }),
        size => Ok(size as usize),
    }
}

/// Up to nine digits in base 128, lowest first. All but the last have 128 added.
pub(crate) fn number(input: &mut Reader) -> Result<u64, Error> {
    position!(input.rest, 0);
    let mut value = 0;
    for place in 0..9 {
        let [digit] = input.array()?;
        value += u64::from(digit % 128) * 128u64.pow(place);
        if digit < 128 {
            return Ok(value);
        }
    }
    Err(Corruption::LongNumber.into())
}

pub(crate) fn check_range(
    field: &'static str,
    value: u64,
    range: RangeInclusive<u64>,
) -> Result<usize, Corruption> {
    if !range.contains(&value) {
        return Err(Corruption::OutOfRange { field, value });
    }
    Ok(value as usize)
}

/// `rest` is what the decoder has not read of `stream`.
pub(crate) fn finish(bytes: Vec<u8>, stream: &[u8], rest: &[u8]) -> Result<Decoded, Error> {
    if !rest.is_empty() {
        return Err(Corruption::TrailingBytes { len_bytes: rest.len() }.into());
    }
    Ok(Decoded { bytes, consumed_bytes: stream.len() })
}
