//! The sound format that most faults are added to: chunks, a zero byte, then a CRC-32 of all that.
//!
//! A chunk is a kind, a 16-bit length, and either that many bytes or one byte to repeat. The
//! encoder writes no empty chunk and no kind past [`RUN`]. Bytes after the checksum are ignored.

use bitstomp::{Choices, Decoded, Decoder, Generated, Target};
use bitstomp_points::{checksum, point};

const END: u8 = 0;
const LITERAL: u8 = 1;
const RUN: u8 = 2;
const MAX_CHUNK_BYTES: usize = 60_000;
const MAX_PLAIN_BYTES: usize = 8 << 20;

pub(crate) type Result<T> = std::result::Result<T, &'static str>;

#[derive(Clone, Copy)]
pub(crate) enum Chunk<'a> {
    Literal(&'a [u8]),
    Run { len: usize, byte: u8 },
}

pub(crate) struct Parsed<'a> {
    pub chunks: Vec<Chunk<'a>>,
    pub consumed_bytes: usize,
    pub is_intact: bool,
}

pub(crate) fn targets() -> Vec<Target> {
    let reference = Decoder::new("slow", decode_counting);
    let sound = encoded("sound").with_reference(reference).decoder("fast", decode);
    let bare = Target::new("sound-bare").decoder("only", decode).modules([module_path!()]);
    vec![
        sound.with_decoder(Decoder::buffer("buffer", decode_into)).generator(generate).bound(bound),
        bare,
    ]
}

/// With the sound encoder and no decoder.
pub(crate) fn encoded(name: &str) -> Target {
    Target::new(name).encoder("default", encode).modules([module_path!()])
}

/// With the sound encoder and reference.
pub(crate) fn target(name: &str) -> Target {
    encoded(name).with_reference(Decoder::new("slow", decode_counting))
}

pub(crate) fn bound(plain_bytes: usize) -> usize {
    2 * plain_bytes + 8
}

pub(crate) fn write(chunks: &[Chunk]) -> Vec<u8> {
    let mut stream = Vec::new();
    for chunk in chunks {
        let (kind, len, body) = match chunk {
            Chunk::Literal(bytes) => (LITERAL, bytes.len(), *bytes),
            Chunk::Run { len, byte } => (RUN, *len, std::slice::from_ref(byte)),
        };
        stream.extend([&[kind], &(len as u16).to_le_bytes()[..], body].concat());
    }
    stream.push(END);
    stream.extend(crc32fast::hash(&stream).to_le_bytes());
    stream
}

pub(crate) fn split(plain: &[u8]) -> Vec<Chunk<'_>> {
    let (mut chunks, mut literal_start, mut pos) = (Vec::new(), 0, 0);
    for run in plain.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(MAX_CHUNK_BYTES)) {
        if run.len() >= 8 {
            chunks.extend(plain[literal_start..pos].chunks(MAX_CHUNK_BYTES).map(Chunk::Literal));
            chunks.push(Chunk::Run { len: run.len(), byte: run[0] });
            literal_start = pos + run.len();
        }
        pos += run.len();
    }
    chunks.extend(plain[literal_start..].chunks(MAX_CHUNK_BYTES).map(Chunk::Literal));
    chunks
}

pub(crate) fn encode(plain: &[u8]) -> Vec<u8> {
    write(&split(plain))
}

pub(crate) fn take<'a>(rest: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    rest.split_off(..len).ok_or("truncated")
}

pub(crate) fn array<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N]> {
    take(rest, N)?.try_into().map_err(|_| "truncated")
}

/// Leaves the checksum's verdict to the caller.
pub(crate) fn parse_unchecked(stream: &[u8]) -> Result<Parsed<'_>> {
    let (rest, mut chunks, mut total_bytes) = (&mut &stream[..], Vec::new(), 0);
    loop {
        let kind = point!("chunk.kind", u8::from_le_bytes(array(rest)?));
        if kind == END {
            break;
        }
        let len = usize::from(point!("chunk.len", u16::from_le_bytes(array(rest)?)));
        total_bytes += len;
        if total_bytes > MAX_PLAIN_BYTES {
            return Err("too much output");
        }
        chunks.push(match kind {
            LITERAL => Chunk::Literal(take(rest, len)?),
            RUN => Chunk::Run { len, byte: point!("run.byte", u8::from_le_bytes(array(rest)?)) },
            _ => return Err("reserved kind"),
        });
    }
    let computed = crc32fast::hash(&stream[..stream.len() - rest.len()]);
    let is_intact = checksum!("crc", u32::from_le_bytes(array(rest)?), computed);
    Ok(Parsed { chunks, consumed_bytes: stream.len() - rest.len(), is_intact })
}

pub(crate) fn parse(stream: &[u8]) -> Result<Parsed<'_>> {
    let parsed = parse_unchecked(stream)?;
    if parsed.is_intact { Ok(parsed) } else { Err("wrong checksum") }
}

impl Parsed<'_> {
    pub(crate) fn render(&self) -> Vec<u8> {
        let mut plain = Vec::new();
        for chunk in &self.chunks {
            match *chunk {
                Chunk::Literal(bytes) => plain.extend_from_slice(bytes),
                Chunk::Run { len, byte } => plain.resize(plain.len() + len, byte),
            }
        }
        plain
    }

    /// What sets off most faults: no encoder writes it, and it lies behind the checksum.
    pub(crate) fn has_empty_run(&self) -> bool {
        self.chunks.iter().any(|chunk| matches!(chunk, Chunk::Run { len: 0, .. }))
    }
}

pub(crate) fn decode(stream: &[u8]) -> Result<Vec<u8>> {
    parse(stream).map(|parsed| parsed.render())
}

fn decode_counting(stream: &[u8]) -> Result<Decoded> {
    parse(stream).map(|parsed| Decoded::new(parsed.render(), parsed.consumed_bytes))
}

pub(crate) fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<usize> {
    let plain = decode(stream)?;
    out.get_mut(..plain.len()).ok_or("no room")?.copy_from_slice(&plain);
    Ok(plain.len())
}

/// Sometimes writes the largest legal run, or a reserved kind.
pub(crate) fn generate(choices: &mut Choices) -> Generated {
    let lengths: Vec<usize> = (0..choices.range(1..=4)).map(|_| choices.edgy(0..=0xffff)).collect();
    let chunks: Vec<Chunk> = lengths.iter().map(|&len| Chunk::Run { len, byte: b'g' }).collect();
    let mut stream = write(&chunks);
    if choices.one_in(8) {
        stream[0] = RUN + 1;
        let end = stream.len() - 4;
        let crc = crc32fast::hash(&stream[..end]);
        stream[end..].copy_from_slice(&crc.to_le_bytes());
        return Generated::invalid(stream, "reserved-kind");
    }
    Generated::valid(stream, vec![b'g'; lengths.iter().sum()])
}
