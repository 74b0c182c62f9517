//! Tokens as nibbles.

use crate::lz::bits::BitWriter;
use crate::lz::header;
use crate::lz::parse::Source;
use crate::lz::sequence::{Sequence, Sequences};
use crate::lznib::layout::{
    CLASS_BITS, CLASS_STARTS, Dividers, EXCESS_TIER_BITS, MAGIC, MIN_MATCH_LEN,
};

#[inline(always)]
pub(super) fn excess_nibbles(excess: usize) -> u32 {
    match excess {
        0..15 => 1,
        15..270 => 3,
        _ => 13,
    }
}

/// For a length, less the least of its kind, where that kind has so many codes.
#[inline(always)]
pub(super) fn code_nibbles(value: usize, codes: u32) -> u32 {
    1 + value.checked_sub(codes as usize - 1).map_or(0, excess_nibbles)
}

#[inline(always)]
fn class_of(distance: u32) -> usize {
    CLASS_STARTS.partition_point(|&start| start <= distance) - 1
}

#[inline(always)]
pub(super) fn distance_nibbles(distance: u32) -> u32 {
    1 + CLASS_BITS[class_of(distance)] / 4
}

#[derive(Clone, Copy)]
enum Kind {
    Run,
    MatchAfterCopy,
    Repeat,
    MatchAfterRun,
}

/// Gives each token's kind, its length less the least of that kind, and a match's distance.
fn for_each_token(sequences: &Sequences<1>, mut visit: impl FnMut(Kind, usize, Option<u32>)) {
    for &Sequence { run, source, len } in &sequences.list {
        if run > 0 {
            visit(Kind::Run, run - 1, None);
        }
        let kind = if run > 0 { Kind::MatchAfterRun } else { Kind::MatchAfterCopy };
        match source {
            Source::Repeat(_) => visit(Kind::Repeat, len as usize - 1, None),
            Source::Distance(distance) => {
                visit(kind, (len - MIN_MATCH_LEN) as usize, Some(distance))
            }
        }
    }
    if sequences.state.run > 0 {
        visit(Kind::Run, sequences.state.run - 1, None);
    }
}

pub(super) fn best_dividers(sequences: &Sequences<1>) -> Dividers {
    // From here up, nearly every divider spells a length in as many nibbles.
    const MAX_COUNTED: usize = 30;
    let mut counts = [[0; MAX_COUNTED + 1]; 4];
    for_each_token(sequences, |kind, value, _| counts[kind as usize][value.min(MAX_COUNTED)] += 1);
    let nibbles = |kind: Kind, codes| -> u64 {
        let counts = counts[kind as usize].iter().enumerate();
        counts.map(|(value, count)| count * u64::from(code_nibbles(value, codes))).sum()
    };
    let best = |low, high| {
        (1..16).min_by_key(|&codes| nibbles(low, codes) + nibbles(high, 16 - codes)).unwrap_or(1)
    };
    Dividers {
        run_codes: best(Kind::Run, Kind::MatchAfterCopy),
        repeat_codes: best(Kind::Repeat, Kind::MatchAfterRun),
    }
}

pub(super) fn write(plain: &[u8], sequences: &Sequences<1>) -> Vec<u8> {
    let Dividers { run_codes, repeat_codes } = best_dividers(sequences);
    let mut nibbles = BitWriter::default();
    for_each_token(sequences, |kind, value, distance| {
        let codes = match kind {
            Kind::Run => 0..run_codes,
            Kind::MatchAfterCopy => run_codes..16,
            Kind::Repeat => 0..repeat_codes,
            Kind::MatchAfterRun => repeat_codes..16,
        };
        nibbles.put(codes.start + value.min(codes.len() - 1) as u32, 4);
        value.checked_sub(codes.len() - 1).inspect(|&excess| write_excess(&mut nibbles, excess));
        if let Some(distance) = distance {
            let class = class_of(distance);
            nibbles
                .put((distance - CLASS_STARTS[class]) << 4 | class as u32, 4 + CLASS_BITS[class]);
        }
    });
    let literals = sequences.literals(plain);
    let mut stream = header::write(MAGIC, plain.len());
    stream.push((repeat_codes << 4 | run_codes) as u8);
    header::write_number(&mut stream, literals.len());
    [stream, literals, nibbles.finish()].concat()
}

fn write_excess(nibbles: &mut BitWriter, excess: usize) {
    let mut rest = excess as u64;
    for len_bits in EXCESS_TIER_BITS {
        let all_ones = (1 << len_bits) - 1;
        let tier = rest.min(all_ones);
        nibbles.put(tier as u32, len_bits.min(32));
        nibbles.put((tier >> 32) as u32, len_bits.saturating_sub(32));
        if tier < all_ones {
            return;
        }
        rest -= tier;
    }
}
