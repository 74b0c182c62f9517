//! The block encoder: a parser for each level, and one writer.

mod compare;
mod greedy;
mod optimal;
mod tree;
mod writer;

use std::ops::Range;

use crate::Level;
use greedy::Greedy;
use optimal::Optimal;
use writer::Writer;
pub(super) use writer::extra_len_bytes;

/// A repeat of earlier bytes. A length of zero stands for none.
#[derive(Clone, Copy, Default)]
struct Match {
    len_bytes: usize,
    offset_bytes: u16,
}

enum Parser {
    Greedy(Greedy),
    Optimal(Optimal),
}

/// Encodes consecutive blocks of one input. Each may refer to those before it.
pub(in crate::lz4) struct Encoder<'a> {
    plain: &'a [u8],
    parser: Parser,
}

impl<'a> Encoder<'a> {
    pub(in crate::lz4) fn new(plain: &'a [u8], level: Level) -> Self {
        let parser = match level {
            Level::Fast => Parser::Greedy(Greedy::new(plain.len(), greedy::FAST)),
            Level::Default => Parser::Greedy(Greedy::new(plain.len(), greedy::DEFAULT)),
            Level::Best => Parser::Optimal(Optimal::new(plain.len())),
        };
        Self { plain, parser }
    }

    /// Appends the block for `plain[block]`, which starts where the one before it ended.
    pub(in crate::lz4) fn write_block(&mut self, block: Range<usize>, stream: &mut Vec<u8>) {
        let mut writer = Writer::new(self.plain, block.clone(), stream);
        match &mut self.parser {
            Parser::Greedy(parser) => parser.parse(self.plain, block, &mut writer),
            Parser::Optimal(parser) => parser.parse(self.plain, block, &mut writer),
        }
        writer.finish();
    }
}
