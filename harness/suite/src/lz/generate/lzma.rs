//! LZMA streams with any properties, dictionary size and ending.

use bitstomp::Choices;

use super::Flaw::{self, *};
use super::pieces::{self, append_copy, back};
use super::range::Range;
use super::{Generator, Origin, Written};
use crate::lz::leniencies::{
    SIZE_AND_MARKER, UNUSUAL_DICTIONARY, WIDE_LITERAL_CONTEXT, has_unusual_dictionary,
};

pub(in crate::lz) const LZMA: Generator = Generator {
    write,
    own_flaws: &[
        RangeStart,
        RangeEnd,
        DistanceTooFar,
        PastWindow,
        PastSize,
        EarlyMarker,
        MissingMarker,
    ],
    origin: Origin::Public,
};

const MAX_LEN: usize = 273;
const MIN_DICTIONARY_BYTES: usize = 4096;
const MARKER_DISTANCE: usize = 1 << 32;

fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Written {
    let is_wide = choices.feature("wide-literal-context") && choices.one_in(8);
    let lc = choices.range(0..=if is_wide { 8 } else { 4 });
    let (lp, pb) = (choices.range(0..=if is_wide { 4 } else { 4 - lc }), choices.range(0..=4));
    let dictionary_bytes = dictionary(choices, flaw);
    let window_bytes = dictionary_bytes.max(MIN_DICTIONARY_BYTES);
    let mut packets =
        Packets { range: Range::new(), plain: Vec::new(), lc, lp, pb, state: 0, repeats: [1; 4] };
    if flaw == Some(PastWindow) || choices.is_large() {
        packets.fill(choices, window_bytes.min(2 * MIN_DICTIONARY_BYTES) + 1);
    }
    for _ in 0..pieces::token_count(choices) + usize::from(flaw == Some(PastSize)) {
        packets.any(choices, window_bytes);
    }
    match flaw {
        Some(DistanceTooFar) if packets.plain.is_empty() => packets.repeat(choices.range(0..=3), 2),
        Some(DistanceTooFar) => {
            packets.new_match(packets.plain.len() + choices.edgy(1..=1 << 31), 2)
        }
        Some(PastWindow) => packets.new_match(window_bytes + 1, choices.edgy(2..=MAX_LEN)),
        _ => {}
    }

    let (has_size, has_marker) = match flaw {
        Some(PastSize | EarlyMarker) => (true, true),
        Some(MissingMarker) => (false, false),
        Some(RangeEnd) => (false, true),
        _ => choices.pick(&[
            (true, false),
            (true, false),
            (false, true),
            (false, true),
            (true, true),
        ]),
    };
    let len_bytes = packets.plain.len() as u64;
    let size = match flaw {
        Some(PastSize) => len_bytes - 1,
        Some(EarlyMarker) => len_bytes + choices.edgy(1..=1 << 20) as u64,
        _ if has_size => len_bytes,
        _ => u64::MAX,
    };
    if has_marker {
        packets.spell_match(
            MARKER_DISTANCE,
            if choices.one_in(4) { choices.edgy(2..=MAX_LEN) } else { 2 },
        );
    }
    let properties =
        if flaw == Some(HeaderField) { choices.edgy(225..=255) } else { (pb * 5 + lp) * 9 + lc };
    let start = if flaw == Some(RangeStart) { choices.edgy(1..=255) } else { 0 };
    let stream = [
        &[properties as u8][..],
        &(dictionary_bytes as u32).to_le_bytes(),
        &size.to_le_bytes(),
        &[start as u8],
        &packets.range.finish(flaw == Some(RangeEnd)),
    ];
    let stream = stream.concat();
    let dispute = (lc + lp > 4)
        .then_some(WIDE_LITERAL_CONTEXT)
        .or(has_unusual_dictionary(&stream).then_some(UNUSUAL_DICTIONARY))
        .or((has_size && has_marker).then_some(SIZE_AND_MARKER));
    Written { stream, plain: packets.plain, dispute }
}

fn dictionary(choices: &mut Choices, flaw: Option<Flaw>) -> usize {
    if flaw == Some(PastWindow) {
        choices.pick(&[1, 4096, 6144, 8192])
    } else if choices.feature("unusual-dictionary") && choices.one_in(4) {
        choices.edgy(0..=u32::MAX as usize)
    } else {
        choices.pick(&[2, 3]) << choices.edgy(10..=22)
    }
}

struct Packets {
    range: Range,
    plain: Vec<u8>,
    lc: usize,
    lp: usize,
    pb: usize,
    state: usize,
    repeats: [usize; 4],
}

impl Packets {
    /// Quickly makes the output at least this long.
    fn fill(&mut self, choices: &mut Choices, len_bytes: usize) {
        while self.plain.len() < len_bytes {
            self.literal(pieces::literal(choices));
            self.new_match(
                pieces::distance(choices, self.plain.len().min(MIN_DICTIONARY_BYTES)),
                MAX_LEN,
            );
        }
    }

    fn any(&mut self, choices: &mut Choices, window_bytes: usize) {
        let len = if choices.feature("long-copies") {
            choices.edgy(2..=MAX_LEN)
        } else {
            choices.edgy(2..=18)
        };
        match if self.plain.is_empty() { 0 } else { choices.range(0..=9) } {
            1..=3 => {
                self.new_match(pieces::distance(choices, self.plain.len().min(window_bytes)), len)
            }
            4 | 5 if choices.feature("repeats") => self.repeat(choices.range(0..=3), len),
            6 if choices.feature("short-repeats") => self.repeat(0, 1),
            // One that parts from the expected byte at any bit, or never does.
            7 => {
                self.literal(back(&self.plain, self.repeats[0]) ^ (1 << choices.range(0..=8)) as u8)
            }
            _ => self.literal(pieces::literal(choices)),
        }
    }

    fn pos_state(&self) -> usize {
        self.plain.len() % (1 << self.pb)
    }

    fn literal(&mut self, byte: u8) {
        self.range.node(("is_match", self.state), self.pos_state(), false);
        let previous = usize::from(back(&self.plain, 1));
        let context =
            ((self.plain.len() % (1 << self.lp)) << self.lc) + (previous >> (8 - self.lc));
        let expected = back(&self.plain, self.repeats[0]);
        for place in (0..8).rev() {
            let agrees = self.state >= 7 && u16::from(byte ^ expected) >> (place + 1) == 0;
            let tree = if agrees { 1 + usize::from(expected >> place & 1) } else { 0 };
            let node = 256 * tree + ((256 + usize::from(byte)) >> (place + 1));
            self.range.node(("literal", context), node, byte >> place & 1 == 1);
        }
        self.state = self.state.saturating_sub(if self.state < 10 { 3 } else { 6 });
        self.plain.push(byte);
    }

    fn new_match(&mut self, distance: usize, len: usize) {
        self.spell_match(distance, len);
        self.repeats = [distance, self.repeats[0], self.repeats[1], self.repeats[2]];
        self.state = if self.state < 7 { 7 } else { 10 };
        append_copy(&mut self.plain, distance, len);
    }

    fn spell_match(&mut self, distance: usize, len: usize) {
        self.range.node(("is_match", self.state), self.pos_state(), true);
        self.range.bit(("is_repeat", self.state), false);
        self.len("match_len", len);
        let (slot, low, low_bits) = pieces::slot(distance - 1);
        self.range.tree(("slot", len.min(5)), slot, 6);
        if slot < 14 {
            self.range.reverse_tree(("footer", slot), low, low_bits);
        } else {
            self.range.direct(low >> 4, low_bits - 4);
            self.range.reverse_tree(("align", 0), low, 4);
        }
    }

    /// Only index 0 may have length 1.
    fn repeat(&mut self, index: usize, len: usize) {
        self.range.node(("is_match", self.state), self.pos_state(), true);
        self.range.bit(("is_repeat", self.state), true);
        for passed in 0..=index.min(2) {
            self.range.node(("is_older", self.state), passed, index > passed);
        }
        if index == 0 {
            self.range.node(("is_long", self.state), self.pos_state(), len > 1);
        }
        if len > 1 {
            self.len("repeat_len", len);
        }
        self.repeats[..=index].rotate_right(1);
        self.state = if self.state >= 7 { 11 } else { 8 + usize::from(len == 1) };
        append_copy(&mut self.plain, self.repeats[0], len);
    }

    /// Contexts 0 to 15 are the low trees, 16 to 31 the middle ones, and 32 the high one.
    fn len(&mut self, name: &'static str, len: usize) {
        let tier = ((len - 2) / 8).min(2);
        (0..=tier.min(1)).for_each(|passed| self.range.node((name, 33), passed, tier > passed));
        match tier {
            2 => self.range.tree((name, 32), len - 18, 8),
            _ => self.range.tree((name, 16 * tier + self.pos_state()), len - 2, 3),
        }
    }
}
