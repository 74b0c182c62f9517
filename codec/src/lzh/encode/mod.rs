//! The header, and the choice of each chunk's tokens.

mod body;
mod codes;
mod parser;

use std::cmp::min_by_key;
use std::ops::Range;

use codes::Lengths;
use parser::Parser;

use super::layout::{END_MARGIN_BYTES, MAGIC, WINDOW_BITS};
use crate::Level;
use crate::lz::{header, parse};
use crate::matching::{self, Finder, Recording};

pub(super) const CHUNK_BYTES: usize = 1 << 17;
const MAX_WINDOW_BYTES: usize = 8 << 20;
/// At the best level, each parse has the prices of the one before.
const MAX_PASSES: usize = 3;
/// Prices leave out the code tables. Up to this length those can cost more than a few matches
/// save, so the best level also tries parses with fewer.
const SHORT_CHUNK_BYTES: usize = 4096;

pub(super) fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    let window_bytes =
        plain.len().clamp(1 << WINDOW_BITS.start(), MAX_WINDOW_BYTES).next_power_of_two();
    let mut stream = header::write(MAGIC, plain.len());
    stream.extend([CHUNK_BYTES, window_bytes].map(|bytes| bytes.ilog2() as u8));
    stream.extend(crc32fast::hash(&stream).to_le_bytes());
    let mut finder = matching::for_level(plain, parse::limits(window_bytes as u32), level);
    for start in (0..plain.len()).step_by(CHUNK_BYTES) {
        let chunk = start..plain.len().min(start + CHUNK_BYTES);
        let body = match level {
            Level::Best => best_body(plain, &chunk, &mut finder),
            _ => body(plain, &chunk, &mut finder, level, &Lengths::usual()).0,
        };
        // The size of a body takes up to three bytes, and that of a stored chunk one.
        let is_stored = body.len() + 2 >= chunk.len();
        header::write_number(&mut stream, if is_stored { 0 } else { body.len() });
        stream.extend_from_slice(if is_stored { &plain[chunk] } else { &body });
    }
    stream
}

/// Where a chunk's matches may lie.
fn matchable(chunk: &Range<usize>) -> Range<usize> {
    chunk.start..chunk.end.saturating_sub(END_MARGIN_BYTES).max(chunk.start)
}

fn body(
    plain: &[u8],
    chunk: &Range<usize>,
    finder: &mut dyn Finder,
    level: Level,
    prices: &Lengths,
) -> (Vec<u8>, Lengths) {
    let mut parser = Parser::new(plain, prices);
    parse::parse(&plain[..matchable(chunk).end], chunk.start, finder, level, &mut parser);
    body::write(&parser.sequences.literals(&plain[chunk.clone()]), &parser.sequences.list)
}

fn best_body(plain: &[u8], chunk: &Range<usize>, finder: &mut dyn Finder) -> Vec<u8> {
    let mut recording = Recording::new(finder, matchable(chunk));
    let (mut best, mut prices) = body(plain, chunk, &mut recording, Level::Best, &Lengths::usual());
    for _ in 1..MAX_PASSES {
        let (next, lengths) = body(plain, chunk, &mut recording, Level::Best, &prices);
        if next.len() >= best.len() {
            break;
        }
        (best, prices) = (next, lengths);
    }
    if chunk.len() > SHORT_CHUNK_BYTES {
        return best;
    }
    let (lazy, _) = body(plain, chunk, &mut recording, Level::Default, &Lengths::usual());
    let (unmatched, _) = body::write(&plain[chunk.clone()], &[]);
    [lazy, unmatched].into_iter().fold(best, |best, other| min_by_key(best, other, Vec::len))
}
