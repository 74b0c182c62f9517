//! The encoder's settings, and the header.

mod prices;
mod state;
mod writer;

use writer::Writer;

use super::model::{MIN_DICTIONARY_BYTES, Properties, UNKNOWN_SIZE};
use crate::lz::parse;
use crate::{Level, matching};

/// How to lay a stream out. The defaults are those of `xz --format=lzma -6`, with a stated size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    properties: Properties,
    dictionary_bytes: u32,
    has_end_marker: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// `lc` 3, `lp` 0, `pb` 2, a dictionary of 8 MiB, and a stated size.
    pub const fn new() -> Self {
        let properties = Properties { lc: 3, lp: 0, pb: 2 };
        Self { properties, dictionary_bytes: 8 << 20, has_end_marker: false }
    }

    /// Sets how many high bits of the previous byte (`lc`) and low bits of the position (`lp`) a
    /// literal depends on, and how many of the position the other packets do (`pb`). Gives `None`
    /// if `lc` is above 8, or another above 4. liblzma decodes only where `lc + lp` is at most 4.
    #[must_use]
    pub fn properties(self, lc: u8, lp: u8, pb: u8) -> Option<Self> {
        let properties = Properties { lc, lp, pb };
        (lc <= 8 && lp <= 4 && pb <= 4).then_some(Self { properties, ..self })
    }

    /// Sets how far back a match may reach. It is kept within 4 KiB to 1 GiB, and rounded up to a
    /// power of two. A shorter input gets a smaller one, which spares the decoder's memory.
    pub const fn dictionary(self, dictionary_bytes: u32) -> Self {
        Self { dictionary_bytes, ..self }
    }

    /// Sets whether the stream ends with a marker, and leaves the size in the header unknown.
    pub const fn end_marker(self, is_on: bool) -> Self {
        Self { has_end_marker: is_on, ..self }
    }

    /// Compresses `plain`.
    #[must_use]
    pub fn encode(self, plain: &[u8], level: Level) -> Vec<u8> {
        let needed_bytes = plain.len().min(self.dictionary_bytes as usize) as u32;
        let dictionary_bytes =
            needed_bytes.clamp(MIN_DICTIONARY_BYTES, 1 << 30).next_power_of_two();
        let mut finder = matching::for_level(plain, parse::limits(dictionary_bytes), level);
        let mut writer = Writer::new(plain, self.properties);
        parse::parse(plain, 0, &mut finder, level, &mut writer);
        let (len_bytes, body) = writer.finish(self.has_end_marker);
        let size = if self.has_end_marker { UNKNOWN_SIZE } else { len_bytes as u64 };
        let properties = [self.properties.to_byte()];
        [&properties[..], &dictionary_bytes.to_le_bytes(), &size.to_le_bytes(), &body].concat()
    }
}
