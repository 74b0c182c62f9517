//! The literals and matches of a block, and the bytes that they make.

use bitstomp::Choices;

use super::bits::Bits;
use super::codes::Code;
use super::flaw::{Alphabet, Flaw};

pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const WINDOW_BYTES: usize = 32_768;

/// The least value of each symbol from 257 on, and of each distance symbol, then one past the most.
const LENGTH_STARTS: [usize; 29] = [
    3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 19, 23, 27, 31, 35, 43, 51, 59, 67, 83, 99, 115, 131,
    163, 195, 227, 259,
];
const DISTANCE_STARTS: [usize; 31] = [
    1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193, 257, 385, 513, 769, 1025, 1537,
    2049, 3073, 4097, 6145, 8193, 12_289, 16_385, 24_577, 32_769,
];

/// A symbol and the extra bits after it.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) symbol: usize,
    pub(super) extra: usize,
    pub(super) extra_bits: usize,
}

impl Field {
    pub(super) fn bare(symbol: usize) -> Self {
        Self { symbol, extra: 0, extra_bits: 0 }
    }

    fn spell(value: usize, starts: &[usize], first_symbol: usize) -> Self {
        let index = starts.partition_point(|&start| start <= value) - 1;
        let extra_bits = (starts[index + 1] - starts[index]).ilog2() as usize;
        Self { symbol: first_symbol + index, extra: value - starts[index], extra_bits }
    }

    pub(super) fn write(&self, bits: &mut Bits, code: &Code) {
        code.write(bits, self.symbol);
        bits.number(self.extra, self.extra_bits);
    }
}

pub(super) struct Token {
    pub(super) litlen: Field,
    pub(super) distance: Option<Field>,
}

/// What the blocks so far decode to.
#[derive(Default)]
pub(super) struct Plain {
    pub(super) bytes: Vec<u8>,
    pub(super) farthest_bytes: usize,
    pub(super) has_long_258: bool,
}

impl Plain {
    /// `count` tokens, and a few more if `flaw` lies among a block's tokens.
    pub(super) fn tokens(
        &mut self,
        choices: &mut Choices,
        count: usize,
        flaw: Option<Flaw>,
    ) -> Vec<Token> {
        // An unassigned codeword needs a distance code of one symbol: that of its own match.
        let has_matches = flaw != Some(Flaw::UnassignedCodeword) && !choices.one_in(6);
        let match_odds = choices.pick(&[1, 2, 2, 8]);
        let spread = choices.pick(&[0, 3, 40, 255, 255]);
        // A repeat at the start stands for the zero lengths of the first three literals.
        let lowest = if flaw == Some(Flaw::RepeatAtStart) { 3 } else { 0 };
        let first_literal = choices.range(lowest..=255 - spread);
        let only_distance = choices.one_in(6).then(|| self.distance(choices));
        let token = |plain: &mut Self, choices: &mut Choices| {
            if has_matches && !plain.bytes.is_empty() && choices.one_in(match_odds) {
                let distance_bytes = only_distance.unwrap_or_else(|| plain.distance(choices));
                let len_bytes = length(choices);
                plain.copy(choices, len_bytes, distance_bytes)
            } else {
                plain.literal(choices.range(first_literal..=255.min(first_literal + spread)))
            }
        };
        let before_flaw = choices.edgy(0..=count);
        let mut tokens: Vec<Token> = (0..before_flaw).map(|_| token(self, choices)).collect();
        if let Some(flaw) = flaw {
            self.push_flawed(choices, flaw, &mut tokens);
        }
        tokens.extend((before_flaw..count).map(|_| token(self, choices)));
        tokens
    }

    /// A match that overlaps itself, to end the output with.
    pub(super) fn overlap(&mut self, choices: &mut Choices) -> [Token; 2] {
        let literal = self.literal(choices.range(0..=255));
        let distance_bytes = choices.range(1..=self.bytes.len().min(33));
        let len_bytes = choices.edgy(3.max(distance_bytes + 1)..=258);
        [literal, self.copy(choices, len_bytes, distance_bytes)]
    }

    /// Long matches until the output passes `len_bytes`. The literals between them keep the output
    /// from repeating, so that a wrong distance gives wrong bytes.
    pub(super) fn fill(&mut self, choices: &mut Choices, len_bytes: usize) -> Vec<Token> {
        let mut tokens = Vec::new();
        while self.bytes.len() <= len_bytes {
            tokens.push(self.literal(choices.range(0..=255)));
            let distance_bytes = choices.range(1..=self.bytes.len().min(8));
            tokens.push(self.copy(choices, 258, distance_bytes));
        }
        tokens
    }

    fn push_flawed(&mut self, choices: &mut Choices, flaw: Flaw, tokens: &mut Vec<Token>) {
        match flaw {
            Flaw::DistanceTooFar => {
                let distance_bytes = choices.edgy(self.bytes.len() + 1..=WINDOW_BYTES);
                let len_bytes = length(choices);
                tokens.push(self.copy(choices, len_bytes, distance_bytes));
            }
            Flaw::UnderstatedWindow => {
                tokens.extend(self.fill(choices, 256));
                tokens.push(self.copy(choices, 3, self.bytes.len().min(WINDOW_BYTES)));
            }
            Flaw::UnassignedCodeword => tokens.extend(self.overlap(choices)),
            Flaw::ReservedSymbol(alphabet) => {
                tokens.push(self.literal(0));
                let mut token = self.copy(choices, 258, 1);
                match alphabet {
                    Alphabet::Distance => {
                        token.distance = Some(Field::bare(choices.range(30..=31)))
                    }
                    _ => token.litlen = Field::bare(choices.range(286..=287)),
                }
                tokens.push(token);
            }
            _ => {}
        }
    }

    fn distance(&self, choices: &mut Choices) -> usize {
        choices.edgy(1..=self.bytes.len().min(WINDOW_BYTES))
    }

    fn literal(&mut self, byte: usize) -> Token {
        self.bytes.push(byte as u8);
        Token { litlen: Field::bare(byte), distance: None }
    }

    /// Bytes from before the start are zeros, as in a window that nobody checks.
    fn copy(&mut self, choices: &mut Choices, len_bytes: usize, distance_bytes: usize) -> Token {
        for _ in 0..len_bytes {
            let source = self.bytes.len().checked_sub(distance_bytes);
            self.bytes.push(source.map_or(0, |source| self.bytes[source]));
        }
        self.farthest_bytes = self.farthest_bytes.max(distance_bytes);
        // The longest length has a symbol of its own, and is also the last value of the one before.
        let has_own_symbol =
            len_bytes == 258 && !(choices.feature("length-258-in-extra-bits") && choices.one_in(2));
        self.has_long_258 |= len_bytes == 258 && !has_own_symbol;
        let litlen = if has_own_symbol {
            Field::bare(285)
        } else {
            Field::spell(len_bytes, &LENGTH_STARTS, 257)
        };
        Token { litlen, distance: Some(Field::spell(distance_bytes, &DISTANCE_STARTS, 0)) }
    }
}

fn length(choices: &mut Choices) -> usize {
    let longest = if choices.feature("long-matches") { 258 } else { 18 };
    choices.edgy(3..=longest)
}

pub(super) fn write(bits: &mut Bits, tokens: &[Token], litlen: &Code, distance: &Code) {
    for token in tokens {
        token.litlen.write(bits, litlen);
        if let Some(field) = token.distance {
            field.write(bits, distance);
        }
    }
    litlen.write(bits, END_OF_BLOCK);
}
