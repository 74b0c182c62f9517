//! One comparison that a decoder made.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// A place in the program's code. It is the same in every process of one program.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct CodeAddress(pub u32);

static ANCHOR: u8 = 0;

impl CodeAddress {
    #[inline]
    pub(super) fn of(address: usize) -> Self {
        Self(address.wrapping_sub((&raw const ANCHOR).addr()) as u32)
    }

    pub(super) fn absolute(self) -> usize {
        (&raw const ANCHOR).addr().wrapping_add_signed(self.0.cast_signed() as isize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operands {
    Variables,
    /// The first is a constant.
    Constant,
    /// The first is the nearest of these cases.
    Switch(&'static [u64]),
    /// Up to eight bytes of two strings, the first lowest, from where they differ.
    Bytes,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub site: CodeAddress,
    /// Counts every comparison of the call.
    pub index: u64,
    pub kind: Operands,
    pub operands: [u64; 2],
    pub len_bytes: u8,
    /// These three are known only of the first comparisons. A hash of the differences so far.
    pub history: u32,
    /// Of the site, in the whole call.
    pub site_count: u16,
    pub site_orderings: Orderings,
}

/// A set of ways in which the first operand stands to the second. The callbacks do not say whether
/// they are signed, so it has both readings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Orderings(u8);

impl Orderings {
    pub(crate) const EQUAL: Self = Self(1);

    #[inline]
    pub(super) fn of(operands: [u64; 2], len_bytes: u8) -> Self {
        let [a, b] = operands.map(|operand| operand << (64 - 8 * u32::from(len_bytes)));
        match a.cmp(&b) {
            Ordering::Equal => Self::EQUAL,
            _ => Self(2 << u8::from(a < b) | 8 << u8::from(a.cast_signed() < b.cast_signed())),
        }
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        self.with(other) == self
    }
}

impl Comparison {
    pub(crate) fn mask(&self) -> u64 {
        u64::MAX >> (64 - 8 * u32::from(self.len_bytes))
    }

    pub(crate) fn is_equal(&self) -> bool {
        self.operands[0] == self.operands[1]
    }

    pub(crate) fn ordering(&self) -> Orderings {
        Orderings::of(self.operands, self.len_bytes)
    }

    /// The first operand less the second, the shorter way round.
    pub(crate) fn difference(&self) -> i64 {
        let spare_bits = 64 - 8 * u32::from(self.len_bytes);
        (self.operands[0].wrapping_sub(self.operands[1]) << spare_bits).cast_signed() >> spare_bits
    }
}
