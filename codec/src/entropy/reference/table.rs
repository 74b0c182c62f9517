//! The parts that every table has.

use bitstomp_points::point;

use super::{Reader, Result};
use crate::entropy::Corruption;

/// How many symbols in a row do not occur.
pub(crate) fn read_gap(reader: &mut Reader) -> Result<usize> {
    Ok(1 + usize::from(point!("table.gap", reader.number(0)?)))
}

pub(crate) fn read_table_padding(reader: &mut Reader) -> Result<()> {
    let count = reader.bits_to_byte_boundary();
    if point!("table.padding", reader.bits(count)?, bits = count) != 0 {
        return Err(Corruption::Padding);
    }
    Ok(())
}
