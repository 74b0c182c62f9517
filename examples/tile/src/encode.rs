//! A greedy encoder.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crc32fast::hash as crc32;

use crate::{
    END, FILL, LONG_MATCH_BASE, MAGIC, MAX_PALETTE_LEN, PACKED, SHORT_MATCH_BASE, STORED,
    index_bits,
};

const BLOCK_BYTES: usize = 4096;
const MAX_MATCH_BYTES: usize = LONG_MATCH_BASE + 255;

pub fn encode(plain: &[u8]) -> Vec<u8> {
    let mut stream = MAGIC.to_vec();
    let mut total = plain.len();
    while total >= 0x80 {
        stream.push(total as u8 | 0x80);
        total >>= 7;
    }
    stream.push(total as u8);
    stream.extend((crc32(&stream) as u16).to_be_bytes());
    for block in plain.chunks(BLOCK_BYTES) {
        let (kind, body) = if block.iter().all(|byte| *byte == block[0]) {
            (FILL, vec![block[0]])
        } else {
            let packed = pack(block);
            if packed.len() < block.len() { (PACKED, packed) } else { (STORED, block.to_vec()) }
        };
        let start = stream.len();
        stream.push(kind);
        stream.extend((block.len() as u16).to_be_bytes());
        stream.extend((body.len() as u16).to_le_bytes());
        stream.extend(body);
        stream.extend(crc32(&stream[start..]).to_le_bytes());
    }
    stream.push(END);
    stream.extend(crc32(plain).to_be_bytes());
    stream.extend(crc32(&stream).to_le_bytes());
    stream
}

/// The commonest bytes, of those that occur often enough to pay for an entry.
fn palette(block: &[u8]) -> Vec<u8> {
    let mut counts = [0; 256];
    block.iter().for_each(|byte| counts[usize::from(*byte)] += 1);
    let mut palette: Vec<u8> = (0..=255).filter(|byte| counts[usize::from(*byte)] > 4).collect();
    palette.sort_by_key(|byte| Reverse(counts[usize::from(*byte)]));
    palette.truncate(MAX_PALETTE_LEN);
    palette
}

fn pack(block: &[u8]) -> Vec<u8> {
    let (palette, distance_bits) = (palette(block), index_bits(block.len()));
    let mut bits = BitWriter::default();
    bits.put(palette.len(), 5);
    palette.iter().for_each(|byte| bits.put((*byte).into(), 8));
    bits.put(distance_bits as usize, 4);
    let mut last_seen: BTreeMap<&[u8], usize> = BTreeMap::new();
    let mut pos = 0;
    while pos < block.len() {
        let start = block.get(pos..pos + SHORT_MATCH_BASE);
        let Some(from) = start.and_then(|start| last_seen.insert(start, pos)) else {
            match palette.iter().position(|byte| *byte == block[pos]) {
                Some(index) => bits.put(index, 1 + index_bits(palette.len())),
                None => bits.put(0b10 << 8 | usize::from(block[pos]), 10),
            }
            pos += 1;
            continue;
        };
        let pairs = block[pos..].iter().zip(&block[from..]).take(MAX_MATCH_BYTES);
        let len = pairs.take_while(|(a, b)| a == b).count();
        match len.checked_sub(LONG_MATCH_BASE) {
            None => bits.put(0b110 << 4 | (len - SHORT_MATCH_BASE), 7),
            Some(excess) => bits.put(0b111 << 8 | excess, 11),
        }
        bits.put(pos - from - 1, distance_bits);
        pos += len;
    }
    bits.bytes
}

#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    len_bits: usize,
}

impl BitWriter {
    fn put(&mut self, value: usize, count: u32) {
        for shift in (0..count).rev() {
            self.bytes.resize(self.len_bits / 8 + 1, 0);
            self.bytes[self.len_bits / 8] |=
                ((value >> shift & 1) as u8) << (7 - self.len_bits % 8);
            self.len_bits += 1;
        }
    }
}
