//! A parser that finds the cheapest path under some prices, reprices from that path, and repeats.

use std::ops::{Range, RangeInclusive};

use super::block::Block;
use super::codes::Codes;
use super::costs::Costs;
use super::lazy::{self, Effort};
use super::matches::{MAX_MATCH_BYTES, MIN_MATCH_BYTES, Match};
use super::split;
use super::token::Token;
use super::trees::{Candidate, Candidates};

const CHUNK_TOKENS: usize = 256;
/// Passes before the blocks are chosen again, and after, for each kind of price.
const DRAFT_PASSES: usize = 2;
const FINAL_PASSES: usize = 4;
/// With more tokens than this, a dynamic header pays for itself.
const MAX_FIXED_TOKENS: usize = 512;

/// Blocks for `data[start..]`.
pub(super) fn parse(data: &[u8], start: usize) -> Vec<Block> {
    let parser = Parser { plain: &data[start..], candidates: Candidates::find(data, start) };
    let draft = parser.improve(&lazy::parse(data, start, &Effort::DEFAULT), DRAFT_PASSES);
    let tokens: Vec<Token> = draft.into_iter().flat_map(|block| block.tokens).collect();
    parser.improve(&tokens, FINAL_PASSES)
}

struct Parser<'a> {
    plain: &'a [u8],
    candidates: Candidates,
}

impl Parser<'_> {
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
                let block = Block::new(self.cheapest_path(span.clone(), &costs));
                let block_bits = block.coded_bits();
                if block_bits >= best_bits {
                    break;
                }
                (best, best_bits) = (block, block_bits);
            }
        }
        best
    }

    /// Prices the way to the end from each position, backwards. Only the walk forwards asks which
    /// choice gave a price, so the inner loop is a bare minimum over two slices.
    fn cheapest_path(&self, span: Range<usize>, costs: &Costs) -> Vec<Token> {
        let mut to_end = vec![0; span.len() + 1];
        for pos in span.clone().rev() {
            let ahead = &mut to_end[pos - span.start..];
            let mut least = costs.literal[usize::from(self.plain[pos])] + ahead[1];
            for (candidate, lengths) in self.choices(pos, span.end) {
                let pairs = costs.length[lengths.clone()].iter().zip(&ahead[lengths]);
                let rest = pairs.fold(i32::MAX, |least, (length, rest)| least.min(length + rest));
                least = least.min(rest + costs.distance[usize::from(candidate.distance_symbol)]);
            }
            ahead[0] = least;
        }
        let (mut tokens, mut pos) = (Vec::new(), span.start);
        while pos < span.end {
            let found = self.cheapest_match(pos, &to_end[pos - span.start..], costs);
            tokens.push(found.map_or(Token::literal(self.plain[pos]), Token::copy));
            pos += found.map_or(1, |found| found.len_bytes);
        }
        tokens
    }

    /// The match that gave `pos` its price, which is `ahead[0]`, unless a literal did.
    fn cheapest_match(&self, pos: usize, ahead: &[i32], costs: &Costs) -> Option<Match> {
        self.choices(pos, pos + ahead.len() - 1).find_map(|(candidate, lengths)| {
            let rest = ahead[0] - costs.distance[usize::from(candidate.distance_symbol)];
            let len_bytes = lengths.rev().find(|&len| costs.length[len] + ahead[len] == rest)?;
            Some(Match { len_bytes, distance_bytes: candidate.distance_bytes.into() })
        })
    }

    /// Each candidate with the lengths worth trying, none of which passes `end`.
    #[inline(always)]
    fn choices(
        &self,
        pos: usize,
        end: usize,
    ) -> impl Iterator<Item = (Candidate, RangeInclusive<usize>)> {
        let mut untried = MIN_MATCH_BYTES;
        self.candidates.at(pos).iter().map_while(move |&candidate| {
            let longest = usize::from(candidate.len_bytes).min(end - pos);
            // Inside a long repeat, cutting a match short gains little and costs 256 tries a byte.
            let shortest = if longest == MAX_MATCH_BYTES { longest } else { untried };
            untried = longest + 1;
            (shortest <= longest).then_some((candidate, shortest..=longest))
        })
    }
}
