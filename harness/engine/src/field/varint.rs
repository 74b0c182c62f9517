//! Integers whose length in bytes depends on their value, which no flip of bits can grow.

use serde::{Deserialize, Serialize};

use crate::model::case::Edit;

const MORE: u8 = 0x80;
const MAX_RUN_BYTES: u128 = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Varint {
    Leb128,
    BigEndianBase128,
    RunOf255,
}

impl Varint {
    pub(super) const ALL: [Self; 3] = [Self::Leb128, Self::BigEndianBase128, Self::RunOf255];

    pub(super) fn spell(self, value: u128) -> Option<Vec<u8>> {
        match self {
            Self::Leb128 => leb128(value),
            Self::BigEndianBase128 => big_endian_base128(value),
            Self::RunOf255 => run_of_255(value),
        }
    }
}

fn groups_low_first(value: u128) -> Vec<u8> {
    (0..=value.checked_ilog2().unwrap_or(0) / 7)
        .map(|group| (value >> (7 * group)) as u8 | MORE)
        .collect()
}

fn ended(mut groups: Vec<u8>) -> Option<Vec<u8>> {
    *groups.last_mut()? &= !MORE;
    Some(groups)
}

fn leb128(value: u128) -> Option<Vec<u8>> {
    ended(groups_low_first(value))
}

fn big_endian_base128(value: u128) -> Option<Vec<u8>> {
    ended(groups_low_first(value).into_iter().rev().collect())
}

/// A sum of bytes that ends at the first one below 255.
fn run_of_255(value: u128) -> Option<Vec<u8>> {
    let run = Some(value / 255).filter(|run| *run <= MAX_RUN_BYTES)?;
    Some(std::iter::repeat_n(255, run as usize).chain([(value % 255) as u8]).collect())
}

/// For each spelling in which the bytes up to `last_byte` mean `old`, the edit that makes them `new`.
pub(super) fn respell(
    stream: &[u8],
    last_byte: usize,
    old: u128,
    new: u128,
) -> Option<Vec<Vec<Edit>>> {
    let before = stream.get(..=last_byte)?;
    let respelt = |varint: Varint| {
        let len = varint.spell(old).filter(|old| before.ends_with(old))?.len();
        Some(vec![Edit::Splice { at: before.len() - len, len, bytes: varint.spell(new)? }])
    };
    Some(Varint::ALL.into_iter().filter_map(respelt).collect())
}
