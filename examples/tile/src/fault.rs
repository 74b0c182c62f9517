//! Mistakes planted in the fast decoder. `TILE_FAULT=NAME` switches one on.

use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The distance check is off by one.
    FarMatch,
    /// An index past the palette's end reads an unwritten entry.
    PaletteIndex,
    /// A palette of 17 entries passes the check, and overflows its table.
    PaletteOverflow,
    /// The declared total is allocated up front.
    DeclaredSize,
    /// A fill block's checksum is not compared.
    SkippedCrc,
    /// An empty fill block is taken for the end of the blocks.
    EmptyBlock,
    /// Bits past a body's end read as zeros.
    EndlessZeros,
    /// A long match that overlaps itself by one byte is copied as a block.
    Overlap,
    /// A stored body may be longer than its plain length, which shows only if the total fits too.
    StoredLength,
}

/// Each fault with its name.
pub const FAULTS: [(&str, Fault); 9] = [
    ("far-match", Fault::FarMatch),
    ("palette-index", Fault::PaletteIndex),
    ("palette-overflow", Fault::PaletteOverflow),
    ("declared-size", Fault::DeclaredSize),
    ("skipped-crc", Fault::SkippedCrc),
    ("empty-block", Fault::EmptyBlock),
    ("endless-zeros", Fault::EndlessZeros),
    ("overlap", Fault::Overlap),
    ("stored-length", Fault::StoredLength),
];

static PLANTED: LazyLock<Option<Fault>> = LazyLock::new(|| {
    let name = std::env::var("TILE_FAULT").ok().filter(|name| !name.is_empty())?;
    let known = FAULTS.iter().find(|(known, _)| *known == name);
    Some(known.unwrap_or_else(|| panic!("TILE_FAULT names no fault: {name}")).1)
});

impl Fault {
    pub(crate) fn is_planted(self) -> bool {
        *PLANTED == Some(self)
    }
}
