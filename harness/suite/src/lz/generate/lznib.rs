//! LZNib streams with any dividers.

use bitstomp::Choices;

use super::Flaw::{self, *};
use super::pieces::{self, Bits, append_copy};
use super::{Generator, Origin, Written};

pub(in crate::lz) const LZNIB: Generator = Generator {
    write,
    own_flaws: &[DistanceTooFar, PastSize, SpareLiteral, MissingLiteral],
    origin: Origin::Ours,
};

const CLASS_BITS: [u32; 16] = [4, 8, 8, 8, 12, 12, 12, 12, 12, 16, 16, 16, 16, 16, 20, 24];

fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Written {
    let (run_codes, repeat_codes) = (choices.edgy(1..=15), choices.edgy(1..=15));
    let mut tokens = Tokens { run_codes, repeat_codes, distance: 1, ..Tokens::default() };
    let is_token_needed = matches!(flaw, Some(PastSize | MissingLiteral));
    for _ in 0..pieces::token_count(choices) + usize::from(is_token_needed) {
        tokens.any(choices);
    }
    match flaw {
        Some(DistanceTooFar) => tokens.new_match(tokens.plain.len() + choices.edgy(1..=1 << 23), 3),
        Some(PastSize) => tokens.new_match(1, pieces::copy_len(choices, 3)),
        Some(SpareLiteral) => tokens.literals.push(0),
        Some(MissingLiteral) => tokens.literals.truncate(tokens.literals.len() - 1),
        _ => {}
    }
    let size_bytes = tokens.plain.len() - usize::from(flaw == Some(PastSize));
    let mut stream = pieces::header(choices, b"NIB", size_bytes, flaw);
    let kept = if flaw == Some(HeaderField) { choices.pick(&[0x0F, 0xF0]) } else { 0xFF };
    stream.push((16 * repeat_codes + run_codes) as u8 & kept);
    stream.extend(pieces::number(choices, tokens.literals.len()));
    stream.extend(tokens.literals);
    stream.extend(tokens.nibbles.finish(choices));
    Written { stream, plain: tokens.plain, dispute: None }
}

#[derive(Default)]
struct Tokens {
    nibbles: Bits,
    literals: Vec<u8>,
    plain: Vec<u8>,
    run_codes: usize,
    repeat_codes: usize,
    is_after_run: bool,
    distance: usize,
}

impl Tokens {
    fn any(&mut self, choices: &mut Choices) {
        if !self.plain.is_empty() && choices.one_in(2) {
            let distance = pieces::distance(choices, self.plain.len());
            return self.new_match(distance, pieces::copy_len(choices, 3));
        }
        let len = pieces::copy_len(choices, 1);
        if self.is_after_run {
            self.code(0..self.repeat_codes, len - 1);
            append_copy(&mut self.plain, self.distance, len);
        } else {
            let len = if choices.one_in(8) { len } else { 1 + len % 18 };
            let run = choices.bytes(len);
            self.code(0..self.run_codes, run.len() - 1);
            self.plain.extend(&run);
            self.literals.extend(run);
        }
        self.is_after_run = !self.is_after_run;
    }

    fn new_match(&mut self, distance: usize, len: usize) {
        self.code(if self.is_after_run { self.repeat_codes } else { self.run_codes }..16, len - 3);
        let (mut class, mut low) = (0, distance - 1);
        while low >> CLASS_BITS[class] != 0 {
            low -= 1 << CLASS_BITS[class];
            class += 1;
        }
        self.nibbles.put(class, 4);
        self.nibbles.put(low, CLASS_BITS[class]);
        append_copy(&mut self.plain, distance, len);
        (self.distance, self.is_after_run) = (distance, false);
    }

    /// Each field takes what it can hold, and is followed by the next only if that fills it.
    fn code(&mut self, codes: std::ops::Range<usize>, mut value: usize) {
        let fields =
            [(codes.start, codes.len() - 1, 4), (0, 15, 4), (0, 255, 8), (0, usize::MAX, 40)];
        for (first, most, len_bits) in fields {
            self.nibbles.put(first + value.min(most), len_bits);
            let Some(rest) = value.checked_sub(most) else { return };
            value = rest;
        }
    }
}
