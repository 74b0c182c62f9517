//! LZH streams with small chunks and windows, whose matches often end right at the margin.

use bitstomp::Choices;

use super::Flaw::{self, *};
use super::lzh_code::Code;
use super::pieces::{self, Bits, append_copy};
use super::{Generator, Origin, Written};

pub(in crate::lz) const LZH: Generator = Generator {
    write,
    own_flaws: &[
        HeaderChecksum,
        DistanceTooFar,
        PastWindow,
        MatchInMargin,
        SpareLiteral,
        MissingLiteral,
        IncompleteCode,
        OverfullCode,
        SpareLaneByte,
    ],
    origin: Origin::Ours,
};

const MARGIN_BYTES: usize = 16;
/// The alphabets, in the order of their codes.
const LITERAL: usize = 0;
const PACKET: usize = 1;
const EXCESS: usize = 2;
const SOURCE: usize = 3;
const SYMBOL_COUNTS: [usize; 4] = [256, 256, 20, 51];

fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Written {
    let is_large = choices.is_large() && choices.one_in(4);
    let chunk_bits = if is_large { choices.edgy(12..=20) } else { choices.range(6..=9) };
    let window_bits =
        if flaw == Some(PastWindow) { choices.range(4..=5) } else { choices.edgy(4..=24) };
    // The last chunk holds any flaw, and is long enough for each of them.
    let last_bytes = choices.edgy(if flaw.is_some() { 64 } else { 0 }..=1 << chunk_bits.min(17));
    let whole_chunks =
        if chunk_bits < 16 && choices.feature("several-chunks") { choices.range(1..=3) } else { 0 };
    let size_bytes = (whole_chunks << chunk_bits) + last_bytes;

    let mut stream = pieces::header(choices, b"LZH", size_bytes, flaw);
    let mut fields = [chunk_bits as u8, window_bits as u8];
    if flaw == Some(HeaderField) {
        let (index, value) = choices.pick(&[(0, 5), (0, 21), (0, 255), (1, 3), (1, 25), (1, 64)]);
        fields[index] = value;
    }
    stream.extend(fields);
    stream.extend(pieces::crc(choices, &stream, flaw == Some(HeaderChecksum)));
    let mut plain = Vec::new();
    while plain.len() < size_bytes {
        let end = size_bytes.min(plain.len() + (1 << chunk_bits));
        let flaw = flaw.filter(|_| end == size_bytes);
        if flaw.is_none() && choices.feature("stored-chunks") && choices.one_in(3) {
            let bytes = choices.bytes(end - plain.len());
            stream.extend([pieces::number(choices, 0), bytes.clone()].concat());
            plain.extend(bytes);
            continue;
        }
        let mut chunk =
            Chunk { end, window_bytes: 1 << window_bits, repeats: [1, 4, 8], ..Chunk::default() };
        chunk.fill(choices, &mut plain, flaw);
        let body = chunk.spell(choices, flaw);
        stream.extend([pieces::number(choices, body.len()), body].concat());
    }
    Written { stream, plain, dispute: None }
}

/// A symbol, and the plain bits after it.
struct Symbol {
    alphabet: usize,
    value: usize,
    more: usize,
    more_bits: u32,
}

#[derive(Default)]
struct Chunk {
    end: usize,
    window_bytes: usize,
    repeats: [usize; 3],
    literals: Vec<u8>,
    /// The literals since the last match.
    run: usize,
    symbols: Vec<Symbol>,
}

impl Chunk {
    fn fill(&mut self, choices: &mut Choices, plain: &mut Vec<u8>, flaw: Option<Flaw>) {
        // A flawed match has the last four bytes before the margin.
        let limit = self.end.saturating_sub(MARGIN_BYTES + if flaw.is_some() { 4 } else { 0 });
        let (is_matching, most_len) = (!choices.one_in(20), 36.max((self.end - plain.len()) / 6));
        while is_matching && plain.len() + 3 <= limit {
            let most_run = if choices.one_in(4) { 40 } else { 4 }.min(limit - plain.len() - 2);
            let run = choices.edgy(usize::from(plain.is_empty())..=most_run);
            self.literals_to(choices, plain, plain.len() + run);
            let history_bytes = plain.len().min(self.window_bytes);
            let repeat = choices.pick(&self.repeats);
            let is_repeat =
                repeat <= history_bytes && choices.feature("repeats") && choices.one_in(2);
            let distance =
                if is_repeat { repeat } else { pieces::distance(choices, history_bytes) };
            let len = choices.edgy(2..=most_len).min(limit - plain.len());
            self.copy(plain, distance, len, is_repeat);
        }
        if flaw.is_some() {
            self.literals_to(choices, plain, limit);
        }
        match flaw {
            Some(DistanceTooFar) => self.copy(plain, plain.len() + 1, 2, false),
            Some(PastWindow) => self.copy(plain, self.window_bytes + 1, 2, false),
            Some(MatchInMargin) => {
                self.copy(plain, 1, 4 + choices.edgy(1..=2 * MARGIN_BYTES), false)
            }
            // So that a spare literal does not also make them more than the chunk is long.
            Some(SpareLiteral) => self.copy(plain, 1, 2, false),
            _ => {}
        }
        let end = self.end + usize::from(flaw == Some(SpareLiteral))
            - usize::from(flaw == Some(MissingLiteral));
        self.literals_to(choices, plain, end);
        plain.resize(self.end, 0);
    }

    fn literals_to(&mut self, choices: &mut Choices, plain: &mut Vec<u8>, end: usize) {
        while plain.len() < end {
            let byte = pieces::literal(choices);
            plain.push(byte);
            self.literals.push(byte);
            self.run += 1;
        }
    }

    fn copy(&mut self, plain: &mut Vec<u8>, distance: usize, len: usize, is_repeat: bool) {
        let run = std::mem::take(&mut self.run);
        self.push(PACKET, 32 * run.min(7) + (len - 2).min(31), 0, 0);
        for excess in [run.checked_sub(7), len.checked_sub(33)].into_iter().flatten() {
            let more_bits = (excess + 1).ilog2();
            self.push(EXCESS, more_bits as usize, excess + 1, more_bits);
        }
        let index = self.repeats.iter().position(|&old| is_repeat && old == distance);
        let (slot, low, low_bits) = pieces::slot(distance - 1);
        match index {
            Some(index) => self.push(SOURCE, index, 0, 0),
            None => self.push(SOURCE, 3 + slot, low, low_bits),
        }
        self.repeats[..=index.unwrap_or(2)].rotate_right(1);
        self.repeats[0] = distance;
        append_copy(plain, distance, len);
    }

    fn push(&mut self, alphabet: usize, value: usize, more: usize, more_bits: u32) {
        self.symbols.push(Symbol { alphabet, value, more, more_bits });
    }

    fn spell(&self, choices: &mut Choices, flaw: Option<Flaw>) -> Vec<u8> {
        let used = |alphabet| {
            self.symbols.iter().filter(move |it| it.alphabet == alphabet).map(|it| it.value)
        };
        let codes = [LITERAL, PACKET, EXCESS, SOURCE].map(|alphabet| {
            let literals =
                self.literals.iter().filter(|_| alphabet == LITERAL).map(|&byte| byte.into());
            Code::new(choices, SYMBOL_COUNTS[alphabet], used(alphabet).chain(literals))
        });
        // Four lanes of literals, and then the codes and the sequences.
        let mut lanes: [Bits; 5] = Default::default();
        for (index, &byte) in self.literals.iter().enumerate() {
            codes[LITERAL].put(&mut lanes[index % 4], byte.into());
        }
        let flawed_code = choices.range(0..=3);
        for (index, code) in codes.iter().enumerate() {
            code.put_lengths(choices, &mut lanes[4], flaw.filter(|_| index == flawed_code));
        }
        for symbol in &self.symbols {
            codes[symbol.alphabet].put(&mut lanes[4], symbol.value);
            lanes[4].put(symbol.more, symbol.more_bits);
        }
        let mut lanes = lanes.map(|lane| lane.finish(choices));
        if flaw == Some(SpareLaneByte) {
            lanes[choices.range(0..=4)].push(0);
        }
        let mut body = pieces::number(choices, self.literals.len());
        body.extend(pieces::number(choices, used(PACKET).count()));
        for lane in &lanes[..4] {
            body.extend(pieces::number(choices, lane.len()));
            body.extend(lane);
        }
        body.extend(&lanes[4]);
        body
    }
}
