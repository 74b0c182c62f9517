//! The format, decoded one digit at a time.
#![forbid(unsafe_code)]

use bitstomp_points::{checksum, point, position};

use super::Corruption;
use crate::{Decoded, Error};

type Result<T> = std::result::Result<T, Error<Corruption>>;

const FLOOR: u128 = 1 << 40;
const WORD: u128 = 1 << 24;

/// Decodes a stream, with the same result as [`rans_stuff::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded> {
    let digits = &mut digits_of(stream)?;
    let mut state = append_digits(0, digits, 9)?;
    if !(FLOOR..FLOOR * 255 * 255 * 255).contains(&state) {
        return Err(Corruption::FirstState.into());
    }
    let mut bytes = Vec::new();
    while !digits.is_empty() {
        append_bytes(&mut bytes, state % WORD, 3, limit_bytes)?;
        state /= WORD;
        while state < FLOOR {
            state = append_digits(state, digits, 3)?;
        }
    }
    // What is left above the floor is a 1, and then up to two last bytes.
    let tail = state - FLOOR;
    let Some(count) = (0..=2).find(|count| tail >> (8 * count) == 1) else {
        return Err(Corruption::LastState { state: state as u64 }.into());
    };
    append_bytes(&mut bytes, tail, count, limit_bytes)?;
    Ok(Decoded { bytes, consumed_bytes: stream.len() })
}

/// A stream is a version, digits in threes, and a checksum.
fn digits_of(stream: &[u8]) -> Result<&[u8]> {
    if let Some(offset_bytes) = stream.iter().position(|&byte| byte == 255) {
        return Err(Corruption::ReservedByte { offset_bytes }.into());
    }
    position!(stream, 0);
    let version = point!("version", *stream.first().ok_or(Error::Truncated)?);
    if version != 1 {
        return Err(Corruption::UnsupportedVersion { version }.into());
    }
    if stream.len() < 5 || !(stream.len() - 5).is_multiple_of(3) {
        return Err(Error::Truncated);
    }
    let (covered, trailer) = stream.split_at(stream.len() - 4);
    position!(trailer, 0);
    let stored = u32::from_le_bytes([trailer[0], trailer[1], trailer[2], trailer[3]]);
    let computed = crc32fast::hash(covered) & 0x7F7F_7F7F;
    if !checksum!("crc", stored, computed) {
        return Err(Corruption::Checksum { stored, computed }.into());
    }
    Ok(&covered[1..])
}

fn append_digits(mut state: u128, digits: &mut &[u8], count: usize) -> Result<u128> {
    for _ in 0..count {
        position!(digits, 0);
        let digit = point!("digit", *digits.split_off_first().ok_or(Error::Truncated)?);
        state = state * 255 + u128::from(digit);
    }
    Ok(state)
}

/// Appends the lowest `count` bytes of a value, highest first.
fn append_bytes(out: &mut Vec<u8>, value: u128, count: usize, limit_bytes: usize) -> Result<()> {
    if out.len() + count > limit_bytes {
        return Err(Error::OverLimit { limit_bytes });
    }
    out.extend_from_slice(&value.to_be_bytes()[16 - count..]);
    Ok(())
}
