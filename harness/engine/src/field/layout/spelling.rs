//! The usual ways to write a number as bits.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::bit_string::BitString;
use crate::field::bits::BitOrder;
use crate::field::varint::Varint;

/// A longer unary code only makes the stream slow.
const MAX_UNARY: u64 = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Spelling {
    /// Whole bytes. With no count, as many as the hit is wide.
    Bytes {
        is_big_endian: bool,
        count: Option<u8>,
    },
    /// With no width, as many bits as the hit is wide.
    Bits {
        is_top_first: bool,
        width: Option<u8>,
    },
    Unary {
        stop: bool,
        bias: u8,
    },
    ExpGolomb(Signs),
    Varint(Varint),
    /// A code of the stream's own, which can be copied but not made.
    Prefix,
}

/// How a signed value is folded into an unsigned one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Signs {
    None,
    PositiveFirst,
    NegativeFirst,
}

pub(crate) fn signed(value: u64, width_bits: u32) -> i64 {
    (value << (64 - width_bits)).cast_signed() >> (64 - width_bits)
}

impl Spelling {
    /// The likeliest first. A hit as wide as its type may come from a narrower field.
    pub(super) fn candidates(width_bits: u32, order: BitOrder) -> Vec<Self> {
        let natural = order == BitOrder::HighFirst;
        let bytes =
            |count| [natural, !natural].map(|is_big_endian| Self::Bytes { is_big_endian, count });
        let bits =
            |width| [natural, !natural].map(|is_top_first| Self::Bits { is_top_first, width });
        if !width_bits.is_multiple_of(8) {
            return bits(None).into();
        }
        let mut all = Vec::from(bytes(None));
        all.extend(bits(None));
        all.extend(Varint::ALL.map(Self::Varint));
        all.extend([Signs::None, Signs::PositiveFirst, Signs::NegativeFirst].map(Self::ExpGolomb));
        all.extend(
            [0, 1]
                .into_iter()
                .flat_map(|bias| [true, false].map(|stop| Self::Unary { stop, bias })),
        );
        all.extend((1..width_bits.min(40) / 8).rev().flat_map(|count| bytes(Some(count as u8))));
        all.extend((1..width_bits.min(25)).rev().map(|width| bits(Some(width as u8))[0]));
        all
    }

    /// Whether it reads the same in either order of bits.
    pub(super) fn is_bytewise(self) -> bool {
        matches!(self, Self::Bytes { .. } | Self::Varint(_))
    }

    pub(super) fn is_variable(self) -> bool {
        !matches!(self, Self::Bytes { .. } | Self::Bits { .. })
    }

    /// The largest value that is worth writing, short of those that are negative.
    pub(super) fn max_value(self, width_bits: u32) -> u64 {
        let mask = |bits: u32| u64::MAX >> (64 - bits.min(width_bits));
        match self {
            Self::Bytes { count: Some(count), .. } => mask(8 * u32::from(count)),
            Self::Bits { width: Some(width), .. } => mask(width.into()),
            Self::Unary { .. } | Self::Varint(Varint::RunOf255) => MAX_UNARY.min(mask(64)),
            _ => mask(64),
        }
    }

    /// A value whose code tells this spelling from the others.
    pub(super) fn test_value(self, width_bits: u32, unlike: u64) -> u64 {
        let [first, second] = match self {
            Self::Unary { .. } => [5, 6],
            Self::ExpGolomb(_) => [10, 12],
            Self::Varint(_) => [300, 310],
            _ => {
                let max = self.max_value(width_bits);
                // Its top bit is set, which no narrower field can give.
                let value = 0x0f1e_2d3c_4b5a_6972 & max | (max / 2 + 1);
                [value, value ^ 1]
            }
        }
        .map(|value| value & self.max_value(width_bits));
        if first == unlike { second } else { first }
    }

    /// Only of a code that is as wide as its value.
    pub(super) fn read(
        self,
        bits: &BitString,
        range: Range<usize>,
        order: BitOrder,
    ) -> Option<u64> {
        let (len, low_len) = (range.len(), range.len().min(32));
        let first_lowest =
            bits.read(range.start, low_len) | bits.read(range.start + low_len, len - low_len) << 32;
        let value = |is_top_first| {
            if is_top_first { first_lowest.reverse_bits() >> (64 - len) } else { first_lowest }
        };
        match self {
            Self::Bits { is_top_first, width: None } => Some(value(is_top_first)),
            Self::Bytes { is_big_endian, count: None } => {
                let is_top_first = order == BitOrder::HighFirst;
                let value = value(is_top_first);
                Some(if is_big_endian == is_top_first {
                    value
                } else {
                    value.swap_bytes() >> (64 - len)
                })
            }
            _ => None,
        }
    }

    /// Writes nothing, and returns false, if the value has no code.
    pub(super) fn write(
        self,
        value: u64,
        width_bits: u32,
        order: BitOrder,
        out: &mut BitString,
    ) -> bool {
        if value > self.max_value(width_bits) {
            return false;
        }
        match self {
            // A point whose width varies may have shown only whole bytes so far.
            Self::Bytes { is_big_endian: is_top_first, count: None }
                if !width_bits.is_multiple_of(8) =>
            {
                return Self::Bits { is_top_first, width: None }
                    .write(value, width_bits, order, out);
            }
            Self::Bytes { is_big_endian, count } => {
                let count = count.map_or(width_bits as usize / 8, usize::from);
                let is_top_first = order == BitOrder::HighFirst;
                let value = if is_big_endian == is_top_first {
                    value
                } else {
                    value.swap_bytes() >> (64 - 8 * count)
                };
                Self::Bits { is_top_first, width: None }.write(value, 8 * count as u32, order, out);
            }
            Self::Bits { is_top_first, width } => {
                let len = width.map_or(width_bits as usize, usize::from);
                if is_top_first { out.push_top_first(value, len) } else { out.push(value, len) }
            }
            Self::Unary { stop, bias } => {
                let Some(len) = value.checked_sub(bias.into()) else { return false };
                out.push_run(!stop, len as usize);
                out.push(stop.into(), 1);
            }
            Self::ExpGolomb(signs) => {
                let zigzag = |value: i64| (value << 1 ^ value >> 63).cast_unsigned();
                let folded = match signs {
                    Signs::None => value,
                    Signs::PositiveFirst => zigzag(signed(value, width_bits).wrapping_neg()),
                    Signs::NegativeFirst => zigzag(signed(value, width_bits)),
                };
                let Some(code) = folded.checked_add(1) else { return false };
                out.push_run(false, code.ilog2() as usize);
                out.push_top_first(code, code.ilog2() as usize + 1);
            }
            Self::Varint(varint) => match varint.spell(value.into()) {
                Some(bytes) => out.push_bytes(&bytes, order),
                None => return false,
            },
            Self::Prefix => return false,
        }
        true
    }
}
