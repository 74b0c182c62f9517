//! The table of `fse` and `rans`: counts that add up to a power of two.

use bitstomp_points::point;

use super::{Reader, Result, read_gap, read_table_padding};
use crate::entropy::Corruption;

/// The symbols in order, each repeated as often as its count says.
pub(crate) fn read_slots(reader: &mut Reader) -> Result<Vec<u8>> {
    let log = point!("table.log", reader.bits(4)? as u8, bits = 4);
    if !(5..=12).contains(&log) {
        return Err(Corruption::TableLog { log });
    }
    let (mut slots, mut next_symbol, mut previous) = (Vec::new(), 0, 0u16);
    while slots.len() < 1 << log {
        let symbol = u8::try_from(next_symbol).or(Err(Corruption::IncompleteTable))?;
        let order = if previous < 4 { 0 } else { previous.ilog2() - 1 };
        let count = point!("table.count", reader.number(order)?);
        if slots.len() + usize::from(count) > 1 << log {
            return Err(Corruption::OverfullTable { symbol });
        }
        slots.extend(vec![symbol; count.into()]);
        next_symbol += if count == 0 { read_gap(reader)? } else { 1 };
        previous = count;
    }
    read_table_padding(reader)?;
    Ok(slots)
}
