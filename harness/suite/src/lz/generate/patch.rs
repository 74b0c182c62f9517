//! Patches against the target's base, with copies from its ends and across into the output.

use bitstomp::Choices;

use super::Flaw::{self, *};
use super::pieces::{self, append_copy, back};
use super::range::Range;
use super::{Generator, Origin, Written};

pub(in crate::lz) const PATCH: Generator = Generator {
    write,
    own_flaws: &[WrongBase, ContentChecksum, DistanceTooFar, DistanceBelowOne, PastSize, RangeEnd],
    origin: Origin::Ours,
};

fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Written {
    let base = choices.base();
    let mut tokens = Tokens {
        range: Range::new(),
        history: base.to_vec(),
        base_bytes: base.len(),
        literal_bits: choices.edgy(0..=8),
        repeats: [base.len().max(1); 4],
        was_copy: true,
    };
    for _ in 0..pieces::token_count(choices) {
        tokens.any(choices);
    }
    let index = choices.range(0..=3);
    match flaw {
        Some(DistanceTooFar) => {
            let distance = tokens.history.len() + choices.edgy(1..=1 << 31);
            tokens.copy(choices.pick(&[None, Some(index)]), distance, 1);
        }
        Some(DistanceBelowOne) => tokens.copy(Some(index), 0, 1),
        Some(PastSize) => {
            tokens.literal(0);
            tokens.copy(None, 1, pieces::copy_len(choices, 2));
        }
        _ => {}
    }
    let plain = tokens.history.split_off(base.len());
    let size_bytes = plain.len() - usize::from(flaw == Some(PastSize));
    let mut stream = pieces::header(choices, b"PAT", size_bytes, flaw);
    let is_longer = flaw == Some(WrongBase) && choices.one_in(2);
    stream.extend(pieces::number(choices, base.len() + usize::from(is_longer)));
    stream.extend(pieces::crc(choices, &base, flaw == Some(WrongBase) && !is_longer));
    stream.extend(pieces::crc(choices, &plain, flaw == Some(ContentChecksum)));
    stream
        .push(if flaw == Some(HeaderField) { choices.edgy(9..=255) } else { tokens.literal_bits }
            as u8);
    stream.extend(tokens.range.finish(flaw == Some(RangeEnd)));
    Written { stream, plain, dispute: None }
}

struct Tokens {
    range: Range,
    /// The base, and then the output.
    history: Vec<u8>,
    base_bytes: usize,
    literal_bits: usize,
    repeats: [usize; 4],
    was_copy: bool,
}

impl Tokens {
    fn any(&mut self, choices: &mut Choices) {
        let history_bytes = self.history.len();
        if history_bytes == 0 || choices.one_in(3) {
            return self.literal(pieces::literal(choices));
        }
        let index = choices.range(0..=3);
        let distance = match choices.range(0..=3) {
            0 => self.repeats[index],
            // Within a few bytes of where the base ends and the output starts.
            1 => (history_bytes - self.base_bytes + choices.range(0..=16)).saturating_sub(4),
            _ => pieces::distance(choices, history_bytes),
        };
        let index = (choices.feature("repeats") && !choices.one_in(3)).then_some(index);
        self.copy(index, distance.clamp(1, history_bytes), pieces::copy_len(choices, 1));
    }

    fn literal(&mut self, byte: u8) {
        self.range.bit(("is_copy", self.was_copy.into()), false);
        let previous = usize::from(back(&self.history[self.base_bytes..], 1));
        self.range.tree(("literal", previous >> (8 - self.literal_bits)), byte.into(), 8);
        self.history.push(byte);
        self.was_copy = false;
    }

    /// The distance is sent whole, or relative to the repeat at `index`.
    fn copy(&mut self, index: Option<usize>, distance: usize, len: usize) {
        let last = usize::from(self.was_copy);
        let kind = index.map_or(0, |index| match distance.cmp(&self.repeats[index]) {
            std::cmp::Ordering::Equal => 1,
            std::cmp::Ordering::Greater => 2,
            std::cmp::Ordering::Less => 3,
        });
        self.range.bit(("is_copy", last), true);
        self.range.tree(("kind", last), kind, 2);
        match index {
            None => self.range.number(("distance", 0), distance - 1),
            Some(index) => self.range.tree(("repeat", last), index, 2),
        }
        if let (2.., Some(index)) = (kind, index) {
            self.range.number(("shift", 0), distance.abs_diff(self.repeats[index]) - 1);
        }
        self.range.number(("len", kind.min(1)), len - 1);
        self.repeats[..=index.filter(|_| kind == 1).unwrap_or(3)].rotate_right(1);
        self.repeats[0] = distance;
        append_copy(&mut self.history, distance, len);
        self.was_copy = true;
    }
}
