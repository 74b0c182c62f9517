//! What `huffman`, `fse`, `rans` and `range` share: the container of blocks around each one's
//! coded bodies, and the spelling of tables.

mod corruption;
pub(crate) mod encode;
pub(crate) mod fast;
pub(crate) mod reference;

pub use corruption::Corruption;

pub(crate) type Result<T> = std::result::Result<T, crate::Error<Corruption>>;

const VERSION: u8 = 1;
pub(crate) const MAX_BLOCK_BYTES: usize = 128 << 10;

/// The kinds of block.
const END: u8 = 0;
const STORED: u8 = 1;
const RUN: u8 = 2;
const CODED: u8 = 3;

/// The counts of `fse` and `rans` add up to a power of two with an exponent in this range.
pub(crate) const MIN_TABLE_LOG: u32 = 5;
pub(crate) const MAX_TABLE_LOG: u32 = 12;

/// How often each byte occurs.
pub(crate) type Counts = [u32; 256];

/// A distribution in whole shares of a table.
pub(crate) struct Shares {
    pub log: u32,
    /// They add up to `1 << log`.
    pub counts: [u16; 256],
}

impl Shares {
    /// Each symbol that occurs, with its count.
    pub(crate) fn present(&self) -> impl Iterator<Item = (u8, u32)> {
        (0..=u8::MAX).zip(self.counts.iter().map(|&count| count.into())).filter(|it| it.1 > 0)
    }
}

/// The order of the number that spells the count after this one. Neighbours are alike in size.
fn order_after(count: u32) -> u32 {
    count.max(2).ilog2() - 1
}
