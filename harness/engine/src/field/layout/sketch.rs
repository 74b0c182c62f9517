//! A layout for a stream whose fields have no marks.
//!
//! A survey takes hundreds of calls, so its result is kept with the stream, and handed down to its
//! children with each edit's shifts.

use serde::{Deserialize, Serialize};

use super::align::Placed;
use super::bit_string::BitString;
use super::grammar::Grammar;
use super::spelling::Spelling;
use super::{Layout, spans};
use crate::base::seed::Seed;
use crate::call::{Hit, NameId};
use crate::field::bits::BitOrder;
use crate::field::prober::Prober;
use crate::field::unmarked::Found;

/// The guessed fields of one stream.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sketch {
    /// In which the bits are counted. Missing before the first survey.
    order: Option<BitOrder>,
    /// In the order of their places.
    guesses: Vec<Guess>,
    /// The generations since the survey.
    age: u8,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Guess {
    name: NameId,
    start: u32,
    width_bits: u8,
    spelling: Spelling,
}

fn order_of(grammar: &Grammar) -> BitOrder {
    grammar.order.unwrap_or(BitOrder::HighFirst)
}

impl Found {
    fn is_bytewise(&self) -> bool {
        self.bits.start.is_multiple_of(8) && self.bits.end.is_multiple_of(8)
    }

    fn is_within_byte(&self) -> bool {
        self.bits.start / 8 == (self.bits.end - 1) / 8
    }

    /// Gives nothing if a reader of this order would not take its bits in a row.
    fn guess(&self, order: BitOrder) -> Option<Guess> {
        let (start, width_bits) = (self.bits.start, self.bits.len());
        let bits = Spelling::Bits { is_top_first: order == BitOrder::HighFirst, width: None };
        let (start, spelling) = if self.is_bytewise() {
            (
                start,
                Spelling::Bytes { is_big_endian: self.order == BitOrder::HighFirst, count: None },
            )
        } else if self.order == order {
            (start, bits)
        } else {
            self.is_within_byte().then(|| (start / 8 * 8 + 8 - start % 8 - width_bits, bits))?
        };
        Some(Guess { name: self.name, start: start as u32, width_bits: width_bits as u8, spelling })
    }
}

impl Sketch {
    pub(crate) fn survey(prober: &mut Prober, grammar: &mut Grammar, stream: &[u8]) -> Self {
        let finds = prober.survey(stream);
        let telling = finds.iter().filter(|found| !found.is_bytewise() && !found.is_within_byte());
        let count = |order| telling.clone().filter(|found| found.order == order).count();
        let likeliest = BitOrder::ALL.into_iter().max_by_key(|order| count(*order));
        grammar.order = grammar.order.or(likeliest.filter(|order| count(*order) > 0));
        let order = order_of(grammar);
        let mut guesses: Vec<Guess> = finds.iter().filter_map(|found| found.guess(order)).collect();
        guesses.sort_by_key(|guess| guess.start);
        for guess in &guesses {
            grammar.habits_mut(guess.name).starts_within_byte |= !guess.start.is_multiple_of(8);
        }
        Self { order: Some(order), guesses, age: 0 }
    }

    /// How much a survey would tell.
    pub(crate) fn staleness(&self, grammar: &Grammar) -> u8 {
        if self.order == Some(order_of(grammar)) { self.age } else { u8::MAX }
    }

    /// The sketch of a child, which has this layout.
    pub(crate) fn handed_down(&self, layout: &Layout) -> Self {
        let guess = |(piece, start): (&super::Piece, usize)| {
            let slot = piece.slot().filter(|slot| slot.point.is_guessed())?;
            let (name, spelling) = (slot.name(), slot.spelling);
            Some(Guess { name, start: start as u32, width_bits: slot.width_bits as u8, spelling })
        };
        let guesses: Vec<Guess> =
            layout.pieces.iter().zip(layout.starts()).filter_map(guess).collect();
        let order = self.order.filter(|order| *order == layout.order && !guesses.is_empty());
        Self { order, guesses, age: self.age.saturating_add(1) }
    }

    /// `chance` decides the doubtful lengths.
    pub(crate) fn lay_out(
        &self,
        grammar: &mut Grammar,
        stream: &[u8],
        is_accepted: bool,
        chance: Seed,
    ) -> Layout {
        let order = order_of(grammar);
        let (bits, mut cursor) = (BitString::of_stream(stream, order), 0);
        let place = |(guess, index): (&Guess, u64)| {
            let range = guess.start as usize..guess.start as usize + usize::from(guess.width_bits);
            (range.end <= bits.len()
                && (self.order == Some(order) || guess.spelling.is_bytewise()))
            .then_some(())?;
            grammar.habits_mut(guess.name);
            let hit = Hit {
                point: guess.name.guessed_point()?,
                index,
                nth: 0,
                value: guess.spelling.read(&bits, range.clone(), order)?.into(),
                width_bits: guess.width_bits.into(),
                hinted_bit: None,
                path_hash: 0,
                values_hash: 0,
            };
            let is_jump = std::mem::replace(&mut cursor, range.end) + 8 <= range.start;
            Some(Placed { hit, bits: range, spelling: guess.spelling, is_jump })
        };
        let placed: Vec<Placed> = self.guesses.iter().zip(0..).filter_map(place).collect();
        if is_accepted {
            spans::learn(grammar, &placed, stream.len());
        }
        Layout::of_placed(grammar, &placed, bits, order, chance)
    }
}
