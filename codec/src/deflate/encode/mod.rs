//! The encoder: find matches, parse into tokens, split into blocks, and write each in its
//! smallest form.

mod bit_writer;
mod block;
mod chains;
mod codes;
mod costs;
mod header;
mod histogram;
mod lazy;
mod matches;
mod optimal;
mod path;
mod split;
mod token;
mod trees;

use crate::Level;
use bit_writer::BitWriter;
use block::{Block, MAX_STORED_BYTES, Place};
use lazy::Effort;
use matches::WINDOW_BYTES;

/// Input is parsed this much at a time, which bounds memory and lets positions be `u32`. Whole
/// stored blocks fit, so noise costs no short one.
const SEGMENT_BYTES: usize = 8 * MAX_STORED_BYTES;

/// Appends the DEFLATE stream of `plain` to `stream`.
pub(crate) fn append(stream: Vec<u8>, plain: &[u8], level: Level) -> Vec<u8> {
    let prefix_bytes = stream.len();
    let mut writer = BitWriter::new(stream);
    for start in (0..plain.len().max(1)).step_by(SEGMENT_BYTES) {
        let history_bytes = start.min(WINDOW_BYTES);
        let end = plain.len().min(start + SEGMENT_BYTES);
        let mut pos = start;
        for block in parse(&plain[start - history_bytes..end], history_bytes, level) {
            let bytes = &plain[pos..][..block.histogram.plain_bytes];
            pos += bytes.len();
            block.write(
                &mut writer,
                bytes,
                if pos == plain.len() { Place::Final } else { Place::Inner },
            );
        }
    }
    let mut stream = writer.finish();
    // Each block is at its smallest, but many blocks can still cost more than a few stored ones.
    if stream.len() - prefix_bytes > stored_bytes(plain.len()) {
        stream.truncate(prefix_bytes);
        let mut writer = BitWriter::new(stream);
        block::write_stored(&mut writer, plain, Place::Final);
        stream = writer.finish();
    }
    stream
}

/// The length of a stream of full stored blocks, each with a header of five bytes.
pub(super) fn stored_bytes(plain_bytes: usize) -> usize {
    plain_bytes.saturating_add(5 * plain_bytes.div_ceil(MAX_STORED_BYTES).max(1))
}

/// At least one block, for `data[start..]`. What precedes that is history.
fn parse(data: &[u8], start: usize, level: Level) -> Vec<Block> {
    match level {
        Level::Fast => split::blocks(&lazy::parse(data, start, &Effort::FAST), 4096),
        Level::Default => split::blocks(&lazy::parse(data, start, &Effort::DEFAULT), 1024),
        Level::Best => optimal::parse(data, start),
    }
}
