//! Bodies with any table of counts.

use bitstomp::Choices;

use super::bits::Bits;
use super::table::Shares;
use super::{Flaw, Format, Piece};

pub(in crate::entropy) const FORMAT: Format = Format {
    tag: b'F',
    flaws: &[&Flaw::OF_TABLE, &[Flaw::TableLog, Flaw::DataPadding, Flaw::LastState]],
    body,
};

fn body(choices: &mut Choices, len: usize, flaw: Option<Flaw>) -> Option<Piece> {
    let shares = Shares::random(choices, flaw)?;
    let (plain, total) = (shares.symbols(choices, len), 1 << shares.log);
    let mut states_of = vec![Vec::new(); 256];
    for (index, symbol) in shares.slots().into_iter().enumerate() {
        states_of[usize::from(symbol)].push(index * (total * 5 / 8 + 3) % total);
    }
    states_of.iter_mut().for_each(|states| states.sort_unstable());

    let (mut states, mut fields) = ([0; 4], Vec::new());
    if flaw == Some(Flaw::LastState) {
        states[choices.range(0..=3)] = choices.edgy(1..=total - 1);
    }
    for (index, &symbol) in plain.iter().enumerate().rev() {
        let (own, number) = (&states_of[usize::from(symbol)], total + states[index % 4]);
        let count = (0..).find(|count| number >> count < 2 * own.len())?;
        fields.push((number, count));
        states[index % 4] = own[(number >> count) - own.len()];
    }
    fields.extend(states.into_iter().rev().map(|state| (state, shares.log)));
    fields.push((1, 1));
    let len_bits: u32 = fields.iter().map(|&(_, count)| count).sum();
    fields.push((0, len_bits.wrapping_neg() % 8 + 8 * u32::from(flaw == Some(Flaw::DataPadding))));
    let mut bits = Bits::default();
    fields.into_iter().rev().for_each(|(value, count)| bits.put(value, count));
    Some(Piece { stream: [shares.table, bits.padded(false)?].concat(), plain })
}
