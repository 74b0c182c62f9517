//! The numbers of the frame format, for the encoder and the fast decoder. The reference has its own.

use xxhash_rust::xxh32::xxh32;

pub(super) const MAGIC: u32 = 0x184D_2204;
pub(super) const LEGACY_MAGIC: u32 = 0x184C_2102;
pub(super) const FIRST_SKIPPABLE_MAGIC: u32 = 0x184D_2A50;
pub(super) const LAST_SKIPPABLE_MAGIC: u32 = 0x184D_2A5F;

pub(super) const VERSION: u8 = 1;
pub(super) const VERSION_SHIFT: u32 = 6;
pub(super) const INDEPENDENT_BLOCKS: u8 = 1 << 5;
pub(super) const BLOCK_CHECKSUMS: u8 = 1 << 4;
pub(super) const CONTENT_SIZE: u8 = 1 << 3;
pub(super) const CONTENT_CHECKSUM: u8 = 1 << 2;
pub(super) const RESERVED_FLAG: u8 = 1 << 1;
pub(super) const DICTIONARY_ID: u8 = 1;

pub(super) const BLOCK_SIZE_SHIFT: u32 = 4;
pub(super) const RESERVED_DESCRIPTOR_BITS: u8 = !(7 << BLOCK_SIZE_SHIFT);

pub(super) const END_MARK: u32 = 0;
/// Set in the size of a block that holds its bytes as they are.
pub(super) const STORED: u32 = 1 << 31;

pub(super) const LEGACY_BLOCK_BYTES: usize = 8 << 20;
/// The most that a legacy encoder writes for one block. Every magic number is larger.
pub(super) const LEGACY_DATA_BYTES: usize = LEGACY_BLOCK_BYTES + LEGACY_BLOCK_BYTES / 255 + 16;

/// The most that one block of a frame may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlockSize {
    /// 64 KiB.
    Kib64,
    /// 256 KiB.
    Kib256,
    /// 1 MiB.
    Mib1,
    /// 4 MiB.
    Mib4,
}

impl BlockSize {
    pub(super) fn from_code(code: u8) -> Option<Self> {
        [Self::Kib64, Self::Kib256, Self::Mib1, Self::Mib4].into_iter().find(|s| s.code() == code)
    }

    pub(super) fn code(self) -> u8 {
        4 + self as u8
    }

    pub(super) fn bytes(self) -> usize {
        1 << (8 + 2 * self.code())
    }
}

pub(super) fn hash(bytes: &[u8]) -> u32 {
    xxh32(bytes, 0)
}

pub(super) fn header_hash(descriptor: &[u8]) -> u8 {
    (hash(descriptor) >> 8) as u8
}
