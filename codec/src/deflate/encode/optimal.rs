//! A parser that finds the cheapest path under some prices, reprices from that path, and repeats.

use std::ops::Range;

use super::block::Block;
use super::codes::Codes;
use super::costs::Costs;
use super::token::Token;
use super::trees::Candidates;
use super::{path, split};

const CHUNK_TOKENS: usize = 256;
/// Passes before the blocks are chosen again, and after, for each kind of price.
const DRAFT_PASSES: usize = 2;
const FINAL_PASSES: usize = 4;
/// With more tokens than this, a dynamic header pays for itself.
const MAX_FIXED_TOKENS: usize = 512;

/// Blocks for `data[start..]`.
pub(super) fn parse(data: &[u8], start: usize) -> Vec<Block> {
    let parser = Parser { plain: &data[start..], candidates: Candidates::find(data, start) };
    // The fixed codes favour no habit of a greedy parse, so later passes are not led into one.
    let neutral = parser.path(0..parser.plain.len(), &Costs::exact(&Codes::fixed()));
    let draft = parser.improve(&neutral, DRAFT_PASSES);
    let tokens: Vec<Token> = draft.into_iter().flat_map(|block| block.tokens).collect();
    parser.improve(&tokens, FINAL_PASSES)
}

struct Parser<'a> {
    plain: &'a [u8],
    candidates: Candidates,
}

impl Parser<'_> {
    fn path(&self, span: Range<usize>, costs: &Costs) -> Vec<Token> {
        path::cheapest(self.plain, &self.candidates, span, costs)
    }

    fn improve(&self, tokens: &[Token], passes: usize) -> Vec<Block> {
        let mut end = 0;
        let improve = |block: Block| {
            let span = end..end + block.histogram.plain_bytes;
            end = span.end;
            self.improve_block(block, span, passes)
        };
        split::blocks(tokens, CHUNK_TOKENS).into_iter().map(improve).collect()
    }

    /// The result is never larger than `best`.
    fn improve_block(&self, mut best: Block, span: Range<usize>, passes: usize) -> Block {
        let mut best_bits = best.coded_bits();
        let pricings: [fn(&Block) -> Option<Costs>; 3] = [
            |block| Some(Costs::ideal(&block.histogram)),
            |block| Some(Costs::exact(&Codes::fitted(&block.histogram))),
            |block| (block.tokens.len() <= MAX_FIXED_TOKENS).then(|| Costs::exact(&Codes::fixed())),
        ];
        for pricing in pricings {
            for _ in 0..passes {
                let Some(costs) = pricing(&best) else { break };
                let block = Block::new(self.path(span.clone(), &costs));
                let block_bits = block.coded_bits();
                if block_bits >= best_bits {
                    break;
                }
                (best, best_bits) = (block, block_bits);
            }
        }
        best
    }
}
