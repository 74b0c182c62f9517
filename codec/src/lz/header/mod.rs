//! The start of each of our own LZ formats: three letters, a version, and the output's size.

pub(crate) mod reference;

use std::ops::RangeInclusive;

use bitstomp_points::point;

use super::{Corruption, Error};
use crate::output::Output;

const VERSION: u8 = 1;
/// A number has seven bits in each byte, lowest first. A set top bit says that another follows.
pub(crate) const MAX_NUMBER_BYTES: usize = 9;
pub(crate) const NUMBER_BITS: u32 = 7 * MAX_NUMBER_BYTES as u32;
pub(crate) const MAX_BYTES: usize = 4 + MAX_NUMBER_BYTES;

pub(crate) fn write(magic: [u8; 3], size_bytes: usize) -> Vec<u8> {
    let mut stream = [&magic[..], &[VERSION]].concat();
    write_number(&mut stream, size_bytes);
    stream
}

pub(crate) fn write_number(stream: &mut Vec<u8>, mut value: usize) {
    while value >= 0x80 {
        stream.push(value as u8 | 0x80);
        value >>= 7;
    }
    stream.push(value as u8);
}

/// Returns the size, which fits the output.
pub(crate) fn read(input: &mut &[u8], wanted: [u8; 3], output: &Output) -> Result<usize, Error> {
    let number_of = |[a, b, c]: [u8; 3]| u32::from_le_bytes([a, b, c, 0]);
    let magic = point!("header.magic", number_of(array(input)?), bits = 24);
    if magic != number_of(wanted) {
        return Err(Corruption::UnknownMagic { magic }.into());
    }
    let version = point!("header.version", byte(input)?);
    if version != VERSION {
        return Err(Corruption::UnsupportedVersion { version }.into());
    }
    Ok(output.admit(point!("header.size", number(input)?, bits = NUMBER_BITS))?)
}

pub(crate) fn array<const N: usize>(input: &mut &[u8]) -> Result<[u8; N], Error> {
    let (array, rest) = input.split_first_chunk().ok_or(Error::Truncated)?;
    *input = rest;
    Ok(*array)
}

pub(crate) fn byte(input: &mut &[u8]) -> Result<u8, Error> {
    array(input).map(u8::from_le_bytes)
}

pub(crate) fn number(input: &mut &[u8]) -> Result<u64, Error> {
    let mut value = 0;
    for shift in (0..NUMBER_BITS).step_by(7) {
        let byte = byte(input)?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Corruption::LongNumber.into())
}

pub(crate) fn split<'a>(input: &mut &'a [u8], len_bytes: u64) -> Option<&'a [u8]> {
    input.split_off(..usize::try_from(len_bytes).ok()?)
}

pub(crate) fn within(
    field: &'static str,
    value: impl Into<u64>,
    range: RangeInclusive<usize>,
) -> Result<usize, Corruption> {
    let value = value.into();
    let checked = usize::try_from(value).ok().filter(|value| range.contains(value));
    checked.ok_or(Corruption::OutOfRange { field, value })
}

/// A stream is consumed whole.
pub(crate) fn check_end(unread_bytes: usize) -> Result<(), Error> {
    match unread_bytes {
        0 => Ok(()),
        len_bytes => Err(Corruption::TrailingBytes { len_bytes }.into()),
    }
}
