//! The four generators, and the container around their bodies. They share no code with the codecs.

mod bits;
mod flaw;
mod fse;
mod huffman;
mod range;
mod rans;
mod table;

use bitstomp::{Choices, Generated};
use flaw::Flaw;

use super::MAX_BLOCK_BYTES;

/// Bytes of a stream, and what they decode to unless they are flawed.
#[derive(Default)]
struct Piece {
    stream: Vec<u8>,
    plain: Vec<u8>,
}

pub(super) struct Format {
    tag: u8,
    /// The groups of flaws that this format's bodies can have.
    flaws: &'static [&'static [Flaw]],
    /// Writes a body for this many symbols, unless its choices leave no place for the flaw.
    body: fn(&mut Choices, usize, Option<Flaw>) -> Option<Piece>,
}

pub(super) use fse::FORMAT as FSE;
pub(super) use huffman::FORMAT as HUFFMAN;
pub(super) use range::FORMAT as RANGE;
pub(super) use rans::FORMAT as RANS;

impl Format {
    pub(super) fn flaws(&self) -> Vec<Flaw> {
        [&Flaw::OF_STREAM[..], &Flaw::OF_BLOCK, &self.flaws.concat()].concat()
    }

    pub(super) fn generate(&self, choices: &mut Choices) -> Generated {
        let flaw = choices.one_in(4).then(|| choices.pick(&self.flaws()));
        let Piece { stream, plain } = self.stream(choices, flaw);
        match flaw {
            None => Generated::valid(stream, plain),
            Some(flaw) => Generated::invalid(stream, flaw.name()),
        }
    }

    fn stream(&self, choices: &mut Choices, flaw: Option<Flaw>) -> Piece {
        let mut whole = Piece { stream: vec![self.tag, 1], plain: Vec::new() };
        let count = if choices.feature("several-blocks") { choices.range(0..=4) } else { 1 };
        let mut flaws = vec![None; count];
        if flaw.is_some_and(|flaw| !Flaw::OF_STREAM.contains(&flaw)) {
            flaws.insert(choices.range(0..=count), flaw);
        }
        for flaw in flaws {
            let block = self.block(choices, flaw);
            whole.stream.extend(block.stream);
            whole.plain.extend(block.plain);
        }
        let (stream, change) = (&mut whole.stream, choices.edgy(1..=255) as u8);
        match flaw {
            Some(Flaw::WrongTag) => stream[0] ^= change,
            Some(Flaw::UnsupportedVersion) => stream[1] ^= change,
            _ => {}
        }
        stream.push(0);
        let spoilt = u32::from(flaw == Some(Flaw::Checksum)) << choices.range(0..=31);
        stream.extend((crc32fast::hash(stream) ^ spoilt).to_le_bytes());
        match flaw {
            Some(Flaw::Cut) => stream.truncate(stream.len() - choices.edgy(1..=stream.len())),
            Some(Flaw::TrailingBytes) => stream.extend(choices.bytes(usize::from(change))),
            _ => {}
        }
        whole
    }

    fn block(&self, choices: &mut Choices, flaw: Option<Flaw>) -> Piece {
        let max_bytes = match choices.range(0..=24) {
            0 if choices.is_large() => MAX_BLOCK_BYTES,
            1..12 if choices.is_large() => 8000,
            _ => 500,
        };
        let len_bytes = match flaw {
            Some(Flaw::BlockLength) => choices.pick(&[0, MAX_BLOCK_BYTES + 1, (1 << 24) - 1]),
            _ => choices.edgy(1..=max_bytes),
        };
        let header = |kind: u8| [&[kind], &len_bytes.to_le_bytes()[..3]].concat();
        let (header, data) = match (flaw, choices.range(0..=5)) {
            (Some(Flaw::BlockLength), _) => {
                (header(2), Piece { stream: vec![0], plain: Vec::new() })
            }
            (Some(Flaw::ReservedBlockKind), _) => {
                (header(choices.edgy(4..=255) as u8), Piece::default())
            }
            (None, 0) if choices.feature("stored-blocks") => {
                let plain = choices.bytes(len_bytes);
                (header(1), Piece { stream: plain.clone(), plain })
            }
            (None, 1) if choices.feature("run-blocks") => {
                let stream = choices.bytes(1);
                (header(2), Piece { plain: stream.repeat(len_bytes), stream })
            }
            _ => return self.coded_block(choices, len_bytes, flaw),
        };
        Piece { stream: [header, data.stream].concat(), plain: data.plain }
    }

    fn coded_block(
        &self,
        choices: &mut Choices,
        mut len_bytes: usize,
        flaw: Option<Flaw>,
    ) -> Piece {
        let Piece { mut stream, plain } = loop {
            match (self.body)(choices, len_bytes, flaw) {
                Some(body) => break body,
                None => len_bytes = choices.range(1..=500),
            }
        };
        match flaw {
            Some(Flaw::ShortBody) => stream.truncate(stream.len() - choices.edgy(1..=stream.len())),
            Some(Flaw::LongBody) => stream.extend(vec![0; choices.edgy(1..=20)]),
            _ => {}
        }
        let [len, size] = [len_bytes, stream.len()].map(usize::to_le_bytes);
        Piece { stream: [&[3], &len[..3], &size[..3], &stream].concat(), plain }
    }
}

/// Symbols that are drawn evenly from `pool`, or in long runs.
fn symbols(choices: &mut Choices, pool: &[u8], len: usize) -> Vec<u8> {
    let (mut symbols, max_run) = (Vec::new(), if choices.feature("runs") { len } else { 1 });
    while symbols.len() < len {
        let symbol = choices.pick(pool);
        symbols.resize(len.min(symbols.len() + choices.edgy(1..=max_run)), symbol);
    }
    symbols
}
