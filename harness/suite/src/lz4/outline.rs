//! Where a stream's blocks lie and how they end, found without decoding or checking them.

use super::generate::{LEGACY_MAGIC, MAGIC, SKIPPABLE_MAGIC};

#[derive(Default)]
pub(super) struct Outline<'a> {
    /// The data of each compressed block, up to the first frame that cannot be read.
    pub(super) blocks: Vec<&'a [u8]>,
    pub(super) is_content_checksum_cut: bool,
}

impl<'a> Outline<'a> {
    pub(super) fn of_block(block: &'a [u8]) -> Self {
        Self { blocks: vec![block], ..Self::default() }
    }

    pub(super) fn of_frames(mut rest: &'a [u8]) -> Self {
        let mut outline = Self::default();
        while outline.frame(&mut rest).is_some() {}
        outline
    }

    pub(super) fn has_ending(&self, wanted: Ending) -> bool {
        self.blocks.iter().any(|block| Ending::of(block) == Some(wanted))
    }

    fn frame(&mut self, rest: &mut &'a [u8]) -> Option<()> {
        match word(rest)? {
            MAGIC => self.standard_frame(rest),
            LEGACY_MAGIC => {
                // A magic number is too large to be the size of a block.
                while let Some(block) = sized(rest) {
                    self.blocks.push(block);
                }
                Some(())
            }
            magic if magic & !15 == SKIPPABLE_MAGIC => sized(rest).map(drop),
            _ => None,
        }
    }

    fn standard_frame(&mut self, rest: &mut &'a [u8]) -> Option<()> {
        let flags = *rest.first()?;
        let [dictionary_id, content_checksum, content_size, block_checksum] =
            [(0, 4), (2, 4), (3, 8), (4, 4)].map(|(bit, len)| usize::from(flags >> bit & 1) * len);
        rest.split_off(..3 + content_size + dictionary_id)?;
        while let size @ 1.. = word(rest)? {
            let data = rest.split_off(..(size & 0x7FFF_FFFF) as usize)?;
            self.blocks.extend((size >> 31 == 0).then_some(data));
            rest.split_off(..block_checksum)?;
        }
        self.is_content_checksum_cut = rest.len() < content_checksum;
        rest.split_off(..content_checksum).map(drop)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Literals,
    /// Literals, whose token gives a length for a match that never comes.
    SpareMatchLength,
    Match,
}

impl Ending {
    /// A block that stops within a sequence has none.
    fn of(mut rest: &[u8]) -> Option<Self> {
        loop {
            let token = *rest.split_off_first()?;
            let literal_bytes = length(token >> 4, &mut rest)?;
            rest.split_off(..literal_bytes)?;
            if rest.is_empty() {
                return Some(if token & 15 == 0 { Self::Literals } else { Self::SpareMatchLength });
            }
            rest.split_off(..2)?;
            length(token & 15, &mut rest)?;
            if rest.is_empty() {
                return Some(Self::Match);
            }
        }
    }
}

fn length(nibble: u8, rest: &mut &[u8]) -> Option<usize> {
    let count = if nibble == 15 { rest.iter().position(|&byte| byte != 255)? + 1 } else { 0 };
    Some(rest.split_off(..count)?.iter().chain([&nibble]).map(|&byte| usize::from(byte)).sum())
}

fn word(rest: &mut &[u8]) -> Option<u32> {
    rest.split_off(..4)?.try_into().ok().map(u32::from_le_bytes)
}

/// Takes a size and that many bytes, or else nothing.
fn sized<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let mut after = *rest;
    let len_bytes = word(&mut after)? as usize;
    let data = after.split_off(..len_bytes)?;
    *rest = after;
    Some(data)
}
