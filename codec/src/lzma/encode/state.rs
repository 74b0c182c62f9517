//! What earlier packets leave behind, and how a packet's fields are spelt with it.

use crate::lz::history::byte_before;
use crate::lz::parse::{self, Source, Token};
use crate::lzma::model::Recent;

#[derive(Clone, Copy)]
pub(super) struct State {
    pub recent: Recent,
    repeats: [u32; 4],
}

impl State {
    pub(super) fn new() -> Self {
        Self { recent: Recent::default(), repeats: [1; 4] }
    }

    /// Calls `on_bit` with each bit of a literal that follows `before`, and its index in the trees.
    #[inline(always)]
    pub(super) fn spell_literal(
        &self,
        before: &[u8],
        byte: u8,
        mut on_bit: impl FnMut(usize, bool),
    ) {
        let path = 256 + usize::from(byte);
        let expected = usize::from(byte_before(before, self.repeats[0] as usize));
        let mut agrees = !self.recent.ends_in_literal();
        for place in (0..8).rev() {
            let (bit, expected_bit) = (path >> place & 1, expected >> place & 1);
            on_bit(256 * usize::from(agrees) * (1 + expected_bit) + (path >> place >> 1), bit == 1);
            agrees &= bit == expected_bit;
        }
    }
}

impl parse::State for State {
    #[inline(always)]
    fn repeats(&self) -> &[u32] {
        &self.repeats
    }

    #[inline(always)]
    fn after(self, token: Token) -> Self {
        let Token::Copy { source, len } = token else {
            return Self { recent: self.recent.after_literal(), ..self };
        };
        let recent = match source {
            Source::Distance(_) => self.recent.after_match(),
            Source::Repeat(_) if len == 1 => self.recent.after_short_repeat(),
            Source::Repeat(_) => self.recent.after_repeat(),
        };
        Self { recent, repeats: parse::promote(self.repeats, source) }
    }

    #[inline(always)]
    fn is_like(&self, other: &Self) -> bool {
        self.repeats[0] == other.repeats[0] && self.repeats[1] == other.repeats[1]
    }
}
