//! Reads tables. One that is returned is complete, so no loop that uses it needs a check.

use bitstomp_points::point;

use super::Bits;
use crate::entropy::Corruption;

type Result<T> = std::result::Result<T, Corruption>;

/// Reads entries until they fill `space`, and returns the bytes after the table. `read_entry` gives
/// the space that a symbol takes, or zero where a gap starts.
#[inline(always)]
pub(crate) fn read_table<'a>(
    mut bits: Bits<'a>,
    mut space: u32,
    mut read_entry: impl FnMut(&mut Bits, u8) -> Result<u32>,
) -> Result<&'a [u8]> {
    let mut next = 0u32;
    while space > 0 {
        let symbol = u8::try_from(next).map_err(|_| Corruption::IncompleteTable)?;
        match read_entry(&mut bits, symbol)? {
            0 => next += u32::from(point!("table.gap", bits.number(0)?)),
            taken => {
                space = space.checked_sub(taken).ok_or(Corruption::OverfullTable { symbol })?
            }
        }
        next += 1;
    }
    let len_bits = bits.padding_bits();
    match point!("table.padding", bits.take(len_bits)?, bits = len_bits) {
        0 => Ok(bits.rest()),
        _ => Err(Corruption::Padding),
    }
}
