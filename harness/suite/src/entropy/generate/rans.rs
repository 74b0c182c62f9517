//! Bodies with any table of counts.

use bitstomp::Choices;

use super::table::Shares;
use super::{Flaw, Format, Piece};

const WORD: usize = 1 << 16;

pub(in crate::entropy) const FORMAT: Format = Format {
    tag: b'A',
    flaws: &[&Flaw::OF_TABLE, &[Flaw::TableLog, Flaw::FirstState, Flaw::LastState]],
    body,
};

fn body(choices: &mut Choices, len: usize, flaw: Option<Flaw>) -> Option<Piece> {
    let shares = Shares::random(choices, flaw)?;
    let (plain, total) = (shares.symbols(choices, len), 1 << shares.log);
    let (mut spans, mut start) = ([(0, 0); 256], 0);
    for &(symbol, count) in &shares.counts {
        spans[usize::from(symbol)] = (start, count);
        start += count;
    }
    let (mut states, mut words) = ([WORD; 4], Vec::new());
    if flaw == Some(Flaw::LastState) {
        states[choices.range(0..=3)] = choices.edgy(WORD + 1..=WORD * WORD - 1);
    }
    for (index, &symbol) in plain.iter().enumerate().rev() {
        let (state, (start, count)) = (&mut states[index % 4], spans[usize::from(symbol)]);
        if *state / count * total >= WORD * WORD {
            words.push(*state as u16);
            *state /= WORD;
        }
        *state = *state / count * total + start + *state % count;
    }
    if flaw == Some(Flaw::FirstState) {
        states[choices.range(0..=3)] = choices.edgy(0..=WORD - 1);
    }
    let mut stream = shares.table;
    stream.extend(states.into_iter().flat_map(|state| (state as u32).to_be_bytes()));
    stream.extend(words.into_iter().rev().flat_map(u16::to_be_bytes));
    Some(Piece { stream, plain })
}
