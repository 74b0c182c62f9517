//! Single bits of a stream, and what each adds to a value.

use serde::{Deserialize, Serialize};

use crate::model::case::Edit;

/// Eight times the byte's offset, plus the bit's significance within the byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BitPosition(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum BitOrder {
    LowFirst,
    HighFirst,
}

impl BitPosition {
    pub(super) fn new(byte: usize, bit: usize) -> Self {
        Self(byte * 8 + bit)
    }

    pub(crate) fn byte(self) -> usize {
        self.0 / 8
    }

    /// How many bits a reader of this order takes before this one.
    pub(crate) fn offset(self, order: BitOrder) -> usize {
        match order {
            BitOrder::LowFirst => self.0,
            BitOrder::HighFirst => self.0 ^ 7,
        }
    }

    pub(super) fn at_offset(offset: usize, order: BitOrder) -> Self {
        Self(Self(offset).offset(order))
    }

    pub(super) fn flip(self, stream: &mut [u8]) {
        if let Some(byte) = stream.get_mut(self.byte()) {
            *byte ^= 1 << (self.0 % 8);
        }
    }
}

impl BitOrder {
    pub(crate) const ALL: [Self; 2] = [Self::LowFirst, Self::HighFirst];

    /// The offset of the first of these bits, if a reader of this order takes them in one stretch.
    pub(crate) fn start_of_stretch(self, positions: &[BitPosition]) -> Option<usize> {
        let offsets = || positions.iter().map(|position| position.offset(self));
        let (first, last) = (offsets().min()?, offsets().max()?);
        (last - first + 1 == positions.len()).then_some(first)
    }
}

/// One edit per byte.
pub(super) fn flips(positions: impl IntoIterator<Item = BitPosition>) -> Vec<Edit> {
    let mut positions: Vec<_> = positions.into_iter().collect();
    positions.sort_unstable();
    let flip = |bits: &[BitPosition]| Edit::Flip {
        at: bits[0].byte(),
        mask: bits.iter().fold(0, |mask, bit| mask ^ 1 << (bit.0 % 8)),
    };
    positions.chunk_by(|a, b| a.byte() == b.byte()).map(flip).collect()
}

/// The bits whose flip moves a value by a power of two. That covers any bit order and byte order,
/// inverted bits, and a constant added after the read.
#[derive(Clone, Debug, Default)]
pub(super) struct Weights {
    bits: Vec<(BitPosition, u128)>,
    /// The weights that the value holds now, which a flip subtracts.
    held: u128,
}

impl Weights {
    /// For a value stored in whole bytes, given least significant first.
    pub(super) fn of_bytes(offsets: impl Iterator<Item = usize>, value: u128) -> Self {
        let positions = offsets.flat_map(|byte| (0..8).map(move |bit| BitPosition::new(byte, bit)));
        Self { bits: positions.zip((0..u128::BITS).map(|shift| 1 << shift)).collect(), held: value }
    }

    /// Keeps the bit if the change is a power of two that no earlier bit gave. Returns whether it did.
    pub(super) fn learn(&mut self, position: BitPosition, change: u128, mask: u128) -> bool {
        let (up, down) = (change & mask, change.wrapping_neg() & mask);
        let weight = up.min(down);
        let is_new = weight.is_power_of_two() && self.covered() & weight == 0;
        if is_new {
            self.bits.push((position, weight));
            self.held |= if up == weight { 0 } else { weight };
        }
        is_new
    }

    /// Drops the bit that gave the same change, unless it is worth keeping.
    pub(super) fn forget_unless(
        &mut self,
        change: u128,
        mask: u128,
        is_kept: impl Fn(BitPosition) -> bool,
    ) {
        let same = (change & mask).min(change.wrapping_neg() & mask);
        self.bits.retain(|(position, weight)| *weight != same || is_kept(*position));
        self.held &= self.covered();
    }

    pub(super) fn covered(&self) -> u128 {
        self.bits.iter().fold(0, |covered, (_, weight)| covered | weight)
    }

    pub(super) fn positions(&self) -> impl Iterator<Item = BitPosition> {
        self.bits.iter().map(|(position, _)| *position)
    }

    /// Edits that add `change` to the value.
    pub(super) fn edits(&self, change: u128, mask: u128) -> Option<Vec<Edit>> {
        self.toggling((self.held ^ self.held.wrapping_add(change)) & mask)
    }

    /// Edits that flip the bits of these weights.
    pub(super) fn toggling(&self, weights: u128) -> Option<Vec<Edit>> {
        let chosen = self.bits.iter().filter(|(_, weight)| weights & weight != 0);
        (weights & !self.covered() == 0).then(|| flips(chosen.map(|(position, _)| *position)))
    }
}

/// The ways to read `len` bytes at `at` that give `value`.
pub(super) fn whole_byte_readings(
    stream: &[u8],
    at: usize,
    len: usize,
    value: u128,
) -> impl Iterator<Item = Weights> {
    let (stored, wanted) =
        (stream.get(at..at + len).unwrap_or_default(), &value.to_le_bytes()[..len]);
    let little = (stored == wanted).then(|| Weights::of_bytes(at..at + len, value));
    let big = (len > 1 && stored.iter().rev().eq(wanted))
        .then(|| Weights::of_bytes((at..at + len).rev(), value));
    little.into_iter().chain(big)
}
