//! Writes the container: cuts the input into blocks, and picks each one's kind.

mod bits;
mod shares;
mod split;

pub(crate) use bits::{BackwardBits, BitSink, BitWriter, bit_count, write_table};
pub(crate) use shares::write_shares;

use super::{CODED, Counts, END, MAX_BLOCK_BYTES, RUN, STORED, VERSION};
use crate::Level;

/// The tag, the version, the end mark and the checksum.
const FRAME_BYTES: usize = 7;
/// A length or a size.
const FIELD_BYTES: usize = 3;
const HEADER_BYTES: usize = 1 + FIELD_BYTES;

/// A block to code. It holds at least two different bytes.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub bytes: &'a [u8],
    pub counts: &'a Counts,
    pub level: Level,
}

/// The size in bytes of the body that a coder would write for these counts.
pub(crate) type Estimate = fn(&Counts) -> usize;

pub(crate) struct Coder {
    pub tag: u8,
    /// An adaptive coder has none, and gets the largest blocks.
    pub estimate: Option<Estimate>,
    pub write_body: fn(Block, &mut Vec<u8>),
}

pub(crate) fn bound(plain_bytes: usize) -> usize {
    plain_bytes.saturating_add(FRAME_BYTES + HEADER_BYTES * plain_bytes.div_ceil(MAX_BLOCK_BYTES))
}

impl Coder {
    pub(crate) fn encode(&self, plain: &[u8], level: Level) -> Vec<u8> {
        let mut stream = Vec::with_capacity(bound(plain.len()));
        stream.extend([self.tag, VERSION]);
        for chunk in plain.chunks(MAX_BLOCK_BYTES) {
            let start = stream.len();
            for (bytes, counts) in &split::split(chunk, level, self.estimate) {
                self.write_block(Block { bytes, counts, level }, &mut stream);
            }
            // The split rests on estimates, and the bound does not.
            if stream.len() - start > HEADER_BYTES + chunk.len() {
                stream.truncate(start);
                write_stored(chunk, &mut stream);
            }
        }
        stream.push(END);
        stream.extend(crc32fast::hash(&stream).to_le_bytes());
        stream
    }

    fn write_block(&self, block: Block, stream: &mut Vec<u8>) {
        let (start, len_bytes) = (stream.len(), block.bytes.len());
        if is_run(block.bytes, block.counts) {
            write_header(RUN, len_bytes, stream);
            return stream.push(block.bytes[0]);
        }
        write_header(CODED, len_bytes, stream);
        stream.extend([0; FIELD_BYTES]);
        let body_start = stream.len();
        (self.write_body)(block, stream);
        let size_bytes = stream.len() - body_start;
        if FIELD_BYTES + size_bytes < len_bytes {
            stream[body_start - FIELD_BYTES..body_start].copy_from_slice(&field(size_bytes));
        } else {
            stream.truncate(start);
            write_stored(block.bytes, stream);
        }
    }
}

fn is_run(bytes: &[u8], counts: &Counts) -> bool {
    counts[usize::from(bytes[0])] as usize == bytes.len()
}

fn field(value: usize) -> [u8; FIELD_BYTES] {
    let [low, middle, high, ..] = value.to_le_bytes();
    [low, middle, high]
}

fn write_header(kind: u8, len_bytes: usize, stream: &mut Vec<u8>) {
    stream.push(kind);
    stream.extend(field(len_bytes));
}

fn write_stored(bytes: &[u8], stream: &mut Vec<u8>) {
    write_header(STORED, bytes.len(), stream);
    stream.extend_from_slice(bytes);
}

fn count(bytes: &[u8]) -> Counts {
    // With one table, a run of equal bytes would wait for each increment in turn.
    let mut tables = [[0u32; 256]; 4];
    let (quads, rest) = bytes.as_chunks();
    for &[a, b, c, d] in quads {
        tables[0][usize::from(a)] += 1;
        tables[1][usize::from(b)] += 1;
        tables[2][usize::from(c)] += 1;
        tables[3][usize::from(d)] += 1;
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    let [a, b, c, d] = &tables;
    std::array::from_fn(|symbol| a[symbol] + b[symbol] + c[symbol] + d[symbol])
}
