//! Deferred summation: the sums are redone only now and then, and scaled to a power of two. In
//! between, a symbol is found by table, and a unit by a shift.

use super::{Corruption, Counts, Decoder, Encoder, MAX_TOTAL, Model};

const FIRST_PERIOD: usize = 16;
const MAX_PERIOD: usize = 512;
const BUCKETS: usize = 1024;
const BUCKET_UNITS: u32 = MAX_TOTAL / BUCKETS as u32;

pub(in crate::range) struct Deferred {
    counts: Counts,
    /// Where each symbol starts, and where the last one ends.
    starts: [u32; 257],
    /// The symbol at the start of each bucket of units. Only a decoder fills it in.
    buckets: [u8; BUCKETS + 8],
    are_buckets_stale: bool,
    seen: usize,
    next_sum_at: usize,
}

impl Deferred {
    pub(in crate::range) fn new(increment: u8) -> Self {
        let mut model = Self {
            counts: Counts::new(increment),
            starts: [0; 257],
            buckets: [0; _],
            are_buckets_stale: true,
            seen: 0,
            next_sum_at: 0,
        };
        model.sum();
        model
    }

    #[inline(always)]
    fn count(&mut self, symbol: u8) -> (u32, u32) {
        let [start, end] = [0, 1].map(|side| self.starts[usize::from(symbol) + side]);
        self.counts.add(symbol);
        self.seen += 1;
        if self.seen == self.next_sum_at {
            self.sum();
        }
        (start, end - start)
    }

    #[cold]
    fn sum(&mut self) {
        // One unit is set aside for each symbol. No count exceeds the total, so products fit.
        let (scale, mut end) = ((MAX_TOTAL - 256) * MAX_TOTAL / self.counts.total, 0);
        for (count, next_start) in self.counts.each.iter().zip(&mut self.starts[1..]) {
            end += 1 + count * scale / MAX_TOTAL;
            *next_start = end;
        }
        self.next_sum_at += self.seen.clamp(FIRST_PERIOD, MAX_PERIOD);
        self.are_buckets_stale = true;
    }

    #[cold]
    fn fill_buckets(&mut self) {
        let mut bucket = 0;
        for (symbol, end) in (0..=u8::MAX).zip(&self.starts[1..]) {
            let end = end.div_ceil(BUCKET_UNITS) as usize;
            // Most symbols have few buckets or none. The next symbol overwrites the excess.
            loop {
                self.buckets[bucket..bucket + 8].copy_from_slice(&[symbol; 8]);
                bucket += 8;
                if bucket >= end {
                    break;
                }
            }
            bucket = end;
        }
        self.are_buckets_stale = false;
    }
}

impl Model for Deferred {
    #[inline(always)]
    fn encode(&mut self, encoder: &mut Encoder, symbol: u8) {
        let (start, count) = self.count(symbol);
        encoder.narrow(encoder.unit(MAX_TOTAL), start, count);
    }

    #[inline(always)]
    fn decode(&mut self, decoder: &mut Decoder) -> Result<u8, Corruption> {
        if self.are_buckets_stale {
            self.fill_buckets();
        }
        let unit = decoder.unit(MAX_TOTAL);
        let target = decoder.target(unit, self.starts[256])?;
        let mut symbol = self.buckets[(target / BUCKET_UNITS) as usize];
        while self.starts[usize::from(symbol) + 1] <= target {
            symbol += 1;
        }
        let (start, count) = self.count(symbol);
        decoder.narrow(unit, start, count).map(|()| symbol)
    }
}
