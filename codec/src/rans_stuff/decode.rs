//! The fast decoder. Each word takes one group, and about one in 1,400 takes a second.

use bitstomp_points::{checksum, point};

use super::{
    CHECKSUM_MASK, Corruption, FLOOR, GROUP, STATE_GROUPS, VERSION, WORD_BITS, WORD_BYTES,
};
use crate::{Decoded, Error, Extent};

type Result<T> = std::result::Result<T, Error<Corruption>>;

/// Decodes a stream. Memory use follows the stream, not the limit.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded> {
    // The output is shorter than the stream, so only the limit can make this too small.
    let mut bytes = vec![0; stream.len().min(limit_bytes)];
    let Extent { consumed_bytes, written_bytes } = decode_into(stream, &mut bytes)?;
    bytes.truncate(written_bytes);
    Ok(Decoded { bytes, consumed_bytes })
}

/// Decodes a stream into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent> {
    let (first, mut groups) = open(stream)?.split_first_chunk().ok_or(Error::Truncated)?;
    let (mut state, mut written_bytes) = (first_state(first)?, 0);
    let over_limit = Error::OverLimit { limit_bytes: out.len() };
    while let Some(group) = groups.split_off_first() {
        let word = (state as u32) << (u32::BITS - WORD_BITS);
        match &mut out[written_bytes..] {
            // One wide store is cheaper, and the next word overwrites its last byte.
            room @ [_, _, _, _, ..] => room[..4].copy_from_slice(&word.to_be_bytes()),
            room @ [_, _, _] => room.copy_from_slice(&word.to_be_bytes()[..WORD_BYTES]),
            _ => return Err(over_limit),
        }
        written_bytes += WORD_BYTES;
        state = (state >> WORD_BITS) * GROUP + value(group);
        if state < FLOOR {
            std::hint::cold_path();
            state = state * GROUP + value(groups.split_off_first().ok_or(Error::Truncated)?);
        }
    }
    let marked = (state - FLOOR).to_be_bytes();
    let tail = match &marked {
        [0, 0, 0, 0, 0, 0, 0, 1] => &[][..],
        [0, 0, 0, 0, 0, 0, 1, tail @ ..] => tail,
        [0, 0, 0, 0, 0, 1, tail @ ..] => tail,
        _ => return Err(Corruption::LastState { state }.into()),
    };
    let room = out.get_mut(written_bytes..written_bytes + tail.len()).ok_or(over_limit)?;
    room.copy_from_slice(tail);
    Ok(Extent { consumed_bytes: stream.len(), written_bytes: written_bytes + tail.len() })
}

/// Checks all that needs no arithmetic, and returns the groups.
fn open(stream: &[u8]) -> Result<&[[u8; WORD_BYTES]]> {
    if let Some(offset_bytes) = memchr::memchr(0xFF, stream) {
        return Err(Corruption::ReservedByte { offset_bytes }.into());
    }
    let version = point!("version", *stream.first().ok_or(Error::Truncated)?);
    if version != VERSION {
        return Err(Corruption::UnsupportedVersion { version }.into());
    }
    let (digits, stored) = stream[1..].split_last_chunk().ok_or(Error::Truncated)?;
    let (groups, []) = digits.as_chunks() else { return Err(Error::Truncated) };
    let stored = u32::from_le_bytes(*stored);
    let computed = crc32fast::hash(&stream[..=digits.len()]) & CHECKSUM_MASK;
    if !checksum!("crc", stored, computed) {
        return Err(Corruption::Checksum { stored, computed }.into());
    }
    Ok(groups)
}

fn first_state(groups: &[[u8; WORD_BYTES]; STATE_GROUPS]) -> Result<u64> {
    let append = |state: u64, group| state.checked_mul(GROUP)?.checked_add(value(group));
    let state = groups.iter().try_fold(0, append);
    Ok(state
        .filter(|state| (FLOOR..GROUP * FLOOR).contains(state))
        .ok_or(Corruption::FirstState)?)
}

#[inline(always)]
fn value(group: &[u8; WORD_BYTES]) -> u64 {
    group.iter().fold(0, |value, &digit| value * 255 + u64::from(point!("digit", digit)))
}
