//! Reads the table of `fse` and `rans`.

use bitstomp_points::point;

use super::{Bits, read_table};
use crate::entropy::{Corruption, MAX_TABLE_LOG, MIN_TABLE_LOG, Shares, order_after};

/// Also returns the bytes after the table.
pub(crate) fn read_shares(body: &[u8]) -> Result<(Shares, &[u8]), Corruption> {
    let mut bits = Bits::new(body);
    let log = u32::from(point!("table.log", bits.take(4)?, bits = 4));
    if !(MIN_TABLE_LOG..=MAX_TABLE_LOG).contains(&log) {
        return Err(Corruption::TableLog { log: log as u8 });
    }
    let (mut counts, mut count) = ([0; 256], 0u16);
    let rest = read_table(bits, 1 << log, |bits, symbol| {
        count = point!("table.count", bits.number(order_after(count.into()))?);
        counts[usize::from(symbol)] = count;
        Ok(count.into())
    })?;
    Ok((Shares { log, counts }, rest))
}
