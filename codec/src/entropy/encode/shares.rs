//! Count normalisation for `fse` and `rans`: scaling counts to add up to a power of two.

use std::collections::BinaryHeap;

use bitstomp_points::point;

use super::{BitSink, BitWriter, Block, bit_count, write_table};
use crate::Level;
use crate::entropy::{Counts, MAX_BLOCK_BYTES, MAX_TABLE_LOG, MIN_TABLE_LOG, Shares, order_after};
use crate::logarithm::log2_fixed;

const COUNT_BITS: u32 = MAX_BLOCK_BYTES.ilog2() + 1;
const FRACTION_BITS: u32 = 16;

/// The binary logarithm of each share, in fixed point.
static LOGS: [u32; (1 << MAX_TABLE_LOG) + 1] = {
    let mut logs = [0; (1 << MAX_TABLE_LOG) + 1];
    let mut share = 1;
    while share < logs.len() {
        logs[share] = log2_fixed(share, FRACTION_BITS);
        share += 1;
    }
    logs
};

/// Writes a block's table. Returns the symbols to code and their shares.
///
/// The points here come before the table is made, so a munge gives a valid stream: one with another
/// symbol, or with a table that no encoder would choose.
pub(crate) fn write_shares(block: Block, out: &mut Vec<u8>) -> (Vec<u8>, Shares) {
    let (mut symbols, mut counts) = (block.bytes.to_vec(), *block.counts);
    for symbol in &mut symbols {
        let marked = point!("symbol", *symbol);
        if marked != *symbol {
            *symbol = marked;
            counts[usize::from(marked)] += 1;
        }
    }
    for count in counts.iter_mut().filter(|count| **count > 0) {
        *count = point!("histogram.count", *count, bits = COUNT_BITS).max(1);
    }
    let logs = least_log(&counts)..=MAX_TABLE_LOG;
    let cheapest = || logs.min_by_key(|&log| Shares::new(&counts, log).cost_bits(&counts));
    let log = (block.level == Level::Best).then(cheapest).flatten().unwrap_or(usual_log(&counts));
    let shares = Shares::new(&counts, point!("table.log", log, bits = 4));
    let mut writer = BitWriter::new(out);
    shares.spell(&mut writer);
    writer.finish();
    (symbols, shares)
}

fn least_log(counts: &Counts) -> u32 {
    let present = counts.iter().filter(|&&count| count > 0).count();
    present.next_power_of_two().ilog2().max(MIN_TABLE_LOG)
}

/// Finer shares than this cost a short block more to spell than they save.
fn usual_log(counts: &Counts) -> u32 {
    let total: u32 = counts.iter().sum();
    total.ilog2().saturating_sub(2).clamp(least_log(counts) + 1, MAX_TABLE_LOG)
}

impl Shares {
    /// Every symbol that occurs keeps a share. A `log` with no room for that is raised.
    fn new(counts: &Counts, log: u32) -> Self {
        let log = log.clamp(least_log(counts), MAX_TABLE_LOG);
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let mut shares = counts.map(|count| match count {
            0 => 0,
            _ => (((u64::from(count) << log) + total / 2) / total).max(1) as u16,
        });
        let missing = (1 << log) - shares.iter().map(|&share| i32::from(share)).sum::<i32>();
        let step = missing.signum() as i16;
        // A step from share n saves about count / (n + step / 2), with the sign of the step.
        let offer = |symbol: usize, share: u16| {
            let (count, next) = (i64::from(counts[symbol]), share.saturating_add_signed(step));
            (count > 0 && next > 0)
                .then(|| (i64::from(step) * (count << 24) / i64::from(share + next), symbol))
        };
        let mut offers: BinaryHeap<_> =
            (0..256).filter_map(|symbol| offer(symbol, shares[symbol])).collect();
        for _ in 0..missing.abs() {
            let (_, symbol) = offers.pop().expect("the table has room for every symbol");
            shares[symbol] = shares[symbol].saturating_add_signed(step);
            offers.extend(offer(symbol, shares[symbol]));
        }
        Self { log, counts: shares }
    }

    /// The size of the table and the symbols.
    pub(crate) fn estimate_bytes(counts: &Counts) -> usize {
        Self::new(counts, usual_log(counts)).cost_bits(counts).div_ceil(8)
    }

    fn spell(&self, sink: &mut impl BitSink) {
        sink.put(self.log, 4);
        let mut previous = 0;
        write_table(&self.counts, sink, |count| {
            (count, order_after(std::mem::replace(&mut previous, count)))
        });
    }

    fn cost_bits(&self, counts: &Counts) -> usize {
        let cost = |(symbol, share): (u8, u32)| {
            let each = (self.log << FRACTION_BITS) - LOGS[share as usize];
            u64::from(counts[usize::from(symbol)]) * u64::from(each)
        };
        let symbol_bits = self.present().map(cost).sum::<u64>() >> FRACTION_BITS;
        symbol_bits as usize + bit_count(|counter| self.spell(counter))
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn logarithms_are_right_to_the_last_bit_but_one() {
        for (share, &log) in LOGS.iter().enumerate().skip(1) {
            assert!(((share as f64).log2() * 65536.0 - f64::from(log)).abs() < 2.0, "{share}");
        }
    }

    #[test]
    fn shares_fill_the_table_keep_every_symbol_and_gain_from_no_exchange() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for _ in 0..500 {
            let (mut counts, max_bits) = ([0; 256], rng.random_range(0..=17));
            for _ in 0..rng.random_range(1..=600) >> rng.random_range(0..8) | 1 {
                let bits = rng.random_range(0..=max_bits);
                counts[rng.random_range(0..256)] = rng.random_range(1..=1 << bits);
            }
            let shares = Shares::new(&counts, rng.random_range(0..=15));
            assert_eq!(shares.counts.iter().sum::<u16>(), 1 << shares.log);
            assert_eq!(shares.counts.map(|share| share > 0), counts.map(|count| count > 0));
            let worth = |(symbol, share): (u8, u32)| {
                f64::from(counts[usize::from(symbol)]) * (1.0 + 1.0 / f64::from(share)).ln()
            };
            let gain = shares.present().map(worth).fold(0.0, f64::max);
            let lowered = shares.present().map(|(symbol, share)| (symbol, share - 1));
            let loss = lowered.map(worth).fold(f64::INFINITY, f64::min);
            // At a share of 1, the estimate of a step's worth is 4% off.
            assert!(gain <= loss * 1.04, "{gain} for {loss}");
        }
    }
}
