//! Chooses where blocks end: cut the tokens into chunks, then keep joining the neighbours that
//! gain most from sharing a code.

use std::ops::Range;

use super::block::Block;
use super::costs::entropy_bits;
use super::histogram::Histogram;
use super::token::Token;

/// Roughly what a dynamic header takes: a base, and a share for each symbol in use.
const HEADER_BASE_BITS: usize = 100;
const HEADER_SYMBOL_BITS: usize = 4;

struct Span {
    tokens: Range<usize>,
    histogram: Box<Histogram>,
    estimate_bits: usize,
}

/// At least one block. Smaller chunks find better ends, and take longer.
pub(super) fn blocks(tokens: &[Token], chunk_tokens: usize) -> Vec<Block> {
    if tokens.len() <= chunk_tokens {
        return vec![Block::new(tokens.to_vec())];
    }
    let chunk = |start: usize| {
        let range = start..tokens.len().min(start + chunk_tokens);
        Span::new(range.clone(), Histogram::of(&tokens[range]))
    };
    let mut spans: Vec<Span> = (0..tokens.len()).step_by(chunk_tokens).map(chunk).collect();
    let mut gains: Vec<usize> = spans.windows(2).map(gain_bits).collect();
    while let Some(at) = (0..gains.len()).max_by_key(|&at| gains[at]).filter(|&at| gains[at] > 0) {
        spans[at] = spans[at].join(&spans[at + 1]);
        spans.remove(at + 1);
        gains.remove(at);
        for changed in at.saturating_sub(1)..gains.len().min(at + 1) {
            gains[changed] = gain_bits(&spans[changed..]);
        }
    }
    let block =
        |span: Span| Block { tokens: tokens[span.tokens].to_vec(), histogram: *span.histogram };
    spans.into_iter().map(block).collect()
}

/// What joining the first two spans saves, if anything.
fn gain_bits(spans: &[Span]) -> usize {
    let joined_bits = estimate_bits(&spans[0].histogram.join(&spans[1].histogram));
    (spans[0].estimate_bits + spans[1].estimate_bits).saturating_sub(joined_bits)
}

impl Span {
    fn new(tokens: Range<usize>, histogram: Histogram) -> Self {
        Self { tokens, estimate_bits: estimate_bits(&histogram), histogram: Box::new(histogram) }
    }

    fn join(&self, next: &Self) -> Self {
        Self::new(self.tokens.start..next.tokens.end, self.histogram.join(&next.histogram))
    }
}

/// Leaves out extra bits, which no split changes.
fn estimate_bits(histogram: &Histogram) -> usize {
    let code_bits = |counts: &[u32]| {
        entropy_bits(counts)
            + HEADER_SYMBOL_BITS * counts.iter().filter(|&&count| count > 0).count()
    };
    HEADER_BASE_BITS + code_bits(&histogram.litlen) + code_bits(&histogram.distance)
}
