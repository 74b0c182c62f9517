//! What the nibbles mean.

pub(super) const MAGIC: [u8; 3] = *b"NIB";
pub(super) const MIN_MATCH_LEN: u32 = 3;

/// The last code of each kind is followed by an excess: one nibble, and while a tier is all ones,
/// the next tier added to it.
pub(super) const EXCESS_TIER_BITS: [u32; 3] = [4, 8, 40];

/// A distance's first nibble picks a class, and so how many more bits it has.
pub(super) const CLASS_BITS: [u32; 16] =
    [4, 8, 8, 8, 12, 12, 12, 12, 12, 16, 16, 16, 16, 16, 20, 24];

/// Each class starts where the one before ends.
pub(super) const CLASS_STARTS: [u32; 16] = {
    let (mut starts, mut class) = ([1; 16], 1);
    while class < 16 {
        starts[class] = starts[class - 1] + (1 << CLASS_BITS[class - 1]);
        class += 1;
    }
    starts
};

/// How many of a token's 16 codes are not matches. Both are 1 to 15.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Dividers {
    /// At the start and after a copy, the low codes are runs of literals.
    pub run_codes: u32,
    /// After literals, they are repeats of the last distance.
    pub repeat_codes: u32,
}
