//! The encoder's side of the range coder, and the choice of a model.

use bitstomp_points::point;

use super::model::{self, Deferred, Fenwick, Model, TwoRate};
use super::{MIN_RANGE, TAG, WINDOW_BITS, WORD_BITS};
use crate::Level;
use crate::entropy::encode::{Block, Coder};

pub(super) const CODER: Coder = Coder { tag: TAG, estimate: None, write_body };

/// A model's kind and setting.
type Choice = (u8, u8);

const FAST: Choice = (model::DEFERRED, 8);
const DEFAULT: Choice = (model::FENWICK, 16);
/// The slow counts suit steady data, and the binary model data that drifts.
const BEST: [Choice; 4] = [FAST, DEFAULT, (model::FENWICK, 4), (model::TWO_RATE, 0x47)];

fn write_body(block: Block, out: &mut Vec<u8>) {
    let choices: &[Choice] = match block.level {
        Level::Fast => &[FAST],
        Level::Default => &[DEFAULT],
        Level::Best => &BEST,
    };
    // Marked once, before the trials, so that a munge is in whichever body wins.
    let symbols: Vec<u8> = block.bytes.iter().map(|&byte| point!("symbol", byte)).collect();
    let bodies = choices.iter().filter_map(|&(kind, setting)| {
        let setting = point!("model.setting", setting);
        let encoder = Encoder::new(vec![kind, setting]);
        Some(match kind {
            model::FENWICK => encoder.code(&mut Fenwick::new(setting), &symbols),
            model::DEFERRED => encoder.code(&mut Deferred::new(setting), &symbols),
            _ => encoder.code(&mut TwoRate::new(setting).ok()?, &symbols),
        })
    });
    out.extend(bodies.min_by_key(Vec::len).unwrap_or_default());
}

pub(super) struct Encoder {
    out: Vec<u8>,
    /// The start of the range, in the window. The bit above it is a carry into `out`.
    low: u64,
    range: u64,
}

impl Encoder {
    /// No carry reaches what `out` holds already, since ranges nest inside the first.
    fn new(out: Vec<u8>) -> Self {
        Self { out, low: 0, range: 1 << WINDOW_BITS }
    }

    #[inline(never)]
    fn code(mut self, model: &mut impl Model, symbols: &[u8]) -> Vec<u8> {
        self.out.reserve(symbols.len());
        symbols.iter().for_each(|&symbol| model.encode(&mut self, symbol));
        self.finish()
    }

    #[inline(always)]
    pub(super) fn unit(&self, total: u32) -> u64 {
        self.range / u64::from(total)
    }

    #[inline(always)]
    pub(super) fn narrow(&mut self, unit: u64, start: u32, count: u32) {
        self.low += unit * u64::from(start);
        self.range = unit * u64::from(count);
        if self.range < MIN_RANGE {
            self.shift();
            self.range <<= WORD_BITS;
        }
    }

    /// Moves the window on. Both `low` and the range are then below 2^48, so the carry is one bit.
    #[inline(always)]
    fn shift(&mut self) {
        let carry = (self.low >> WINDOW_BITS) as u8;
        for byte in self.out.iter_mut().rev() {
            let is_passed_on;
            (*byte, is_passed_on) = byte.overflowing_add(carry);
            if !is_passed_on {
                break;
            }
        }
        self.out.extend(((self.low >> (WINDOW_BITS - WORD_BITS)) as u16).to_be_bytes());
        self.low = (self.low % MIN_RANGE) << WORD_BITS;
    }

    /// Writes the very start of the range, so that the decoder ends with a value of zero.
    fn finish(mut self) -> Vec<u8> {
        self.low += point!("value.last", 0, bits = WORD_BITS);
        (0..WINDOW_BITS / WORD_BITS).for_each(|_| self.shift());
        self.out
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::{huffman, prefix};

    /// The claim of the essay "Huffman - Arithmetic Equivalence".
    #[test]
    fn at_sorted_powers_of_two_the_range_coder_writes_the_huffman_bits() {
        let rng = &mut ChaCha8Rng::seed_from_u64(2);
        for _ in 0..300 {
            let alphabet = rng.random_range(2..=256);
            let mut counts = [0; 256];
            counts[..alphabet].fill_with(|| 1 + (rng.random::<u32>() >> rng.random_range(12..32)));
            let lengths = prefix::lengths(&counts, 11);
            let len = rng.random_range(0..400);
            let symbols: Vec<u8> = (0..len).map(|_| rng.random_range(0..alphabet) as u8).collect();
            let mut prefix_coded = Vec::new();
            huffman::Codes::new(&lengths).write(&symbols, &mut prefix_coded);

            let mut encoder = Encoder::new(Vec::new());
            for symbol in symbols.into_iter().map(usize::from) {
                let weight = |symbol: usize| 1u32 << (11 - lengths[symbol]);
                let before = (0..alphabet).filter(|&s| (lengths[s], s) < (lengths[symbol], symbol));
                encoder.narrow(encoder.unit(1 << 11), before.map(weight).sum(), weight(symbol));
            }
            let range_coded = encoder.finish();
            // The rest of the last window is zeros.
            assert!((4..=6).contains(&(range_coded.len() - prefix_coded.len())));
            prefix_coded.resize(range_coded.len(), 0);
            assert_eq!(range_coded, prefix_coded);
        }
    }

    #[test]
    fn a_carry_runs_through_every_full_byte() {
        let mut encoder = Encoder::new(vec![7, 0xFF, 0xFF, 0xFF]);
        encoder.low = (1 << WINDOW_BITS) + 5;
        assert_eq!(encoder.finish(), [8, 0, 0, 0, 0, 0, 0, 0, 0, 5]);
    }
}
