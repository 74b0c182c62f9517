//! The header that describes a block's dynamic codes.

use super::bit_writer::BitWriter;
use super::codes::Codes;
use crate::prefix;

const PRECODE_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const MAX_PRECODE_BITS: u8 = 7;

/// A symbol that stands for `min` or more equal code lengths.
struct RunSymbol {
    symbol: u8,
    min: usize,
    extra_bits: u8,
}

const REPEAT: RunSymbol = RunSymbol { symbol: 16, min: 3, extra_bits: 2 };
const SHORT_ZEROS: RunSymbol = RunSymbol { symbol: 17, min: 3, extra_bits: 3 };
const LONG_ZEROS: RunSymbol = RunSymbol { symbol: 18, min: 11, extra_bits: 7 };

#[derive(Clone, Copy)]
struct Item {
    symbol: u8,
    extra: u8,
    extra_bits: u8,
}

pub(super) struct Header {
    litlen_count: usize,
    distance_count: usize,
    precode_count: usize,
    precode: [u8; PRECODE_ORDER.len()],
    items: Vec<Item>,
}

impl Header {
    pub(super) fn new(codes: &Codes) -> Self {
        let (litlen_count, distance_count) = (used(&codes.litlen), used(&codes.distance));
        let items =
            spell(&[&codes.litlen[..litlen_count], &codes.distance[..distance_count]].concat());
        let mut counts = [0; _];
        for item in &items {
            counts[usize::from(item.symbol)] += 1;
        }
        let precode = prefix::lengths(&counts, MAX_PRECODE_BITS);
        // Some length is not zero, and those all come after the four that must be sent.
        let precode_count = used(&PRECODE_ORDER.map(|symbol| precode[symbol]));
        Self { litlen_count, distance_count, precode_count, precode, items }
    }

    pub(super) fn len_bits(&self) -> usize {
        let item_bits = |item: &Item| self.precode[usize::from(item.symbol)] + item.extra_bits;
        let items_bits: usize = self.items.iter().map(item_bits).map(usize::from).sum();
        5 + 5 + 4 + 3 * self.precode_count + items_bits
    }

    pub(super) fn write(&self, writer: &mut BitWriter) {
        let counts = [
            (self.litlen_count - 257, 5),
            (self.distance_count - 1, 5),
            (self.precode_count - 4, 4),
        ];
        let counts = counts.map(|(count, count_bits)| (count as u64, count_bits));
        let order = &PRECODE_ORDER[..self.precode_count];
        let precode = order.iter().map(|&symbol| (self.precode[symbol].into(), 3));
        let codewords = prefix::codewords(&self.precode);
        let items = self.items.iter().map(|item| {
            let symbol = usize::from(item.symbol);
            let value =
                u64::from(codewords[symbol]) | u64::from(item.extra) << self.precode[symbol];
            (value, (self.precode[symbol] + item.extra_bits).into())
        });
        writer.put_all(self.len_bits(), counts.into_iter().chain(precode).chain(items));
    }
}

/// The length without trailing zeros.
fn used(lengths: &[u8]) -> usize {
    lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1)
}

fn spell(lengths: &[u8]) -> Vec<Item> {
    let mut items = Vec::with_capacity(lengths.len());
    for run in lengths.chunk_by(u8::eq) {
        let single = Item { symbol: run[0], extra: 0, extra_bits: 0 };
        let left = if run[0] == 0 {
            let left = LONG_ZEROS.cover(run.len(), &mut items);
            SHORT_ZEROS.cover(left, &mut items)
        } else {
            items.push(single);
            REPEAT.cover(run.len() - 1, &mut items)
        };
        items.extend(std::iter::repeat_n(single, left));
    }
    items
}

impl RunSymbol {
    /// Spells as much of a run as this symbol can, and returns how much is left.
    fn cover(&self, mut left: usize, items: &mut Vec<Item>) -> usize {
        while left >= self.min {
            let extra = (left - self.min).min((1 << self.extra_bits) - 1);
            items.push(Item {
                symbol: self.symbol,
                extra: extra as u8,
                extra_bits: self.extra_bits,
            });
            left -= self.min + extra;
        }
        left
    }
}
