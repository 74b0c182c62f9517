//! For the `agree` and `known` oracles, and for leniencies.

use bitstomp::{Decoded, Decoder, Leniency, Target};

use crate::toy::{self, Chunk};

fn wrong_byte(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    let mut plain = parsed.render();
    if let Some(byte) = plain.get_mut(5).filter(|_| parsed.has_empty_run()) {
        *byte ^= 0xff;
    }
    Ok(plain)
}

fn strict(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    if parsed.has_empty_run() { Err("an empty run") } else { Ok(parsed.render()) }
}

/// Skips the checksum only in a state that another munge must reach first.
fn skipping_checksum(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse_unchecked(stream)?;
    if parsed.has_empty_run() { Ok(parsed.render()) } else { toy::decode(stream) }
}

fn never_checking(stream: &[u8]) -> toy::Result<Vec<u8>> {
    toy::parse_unchecked(stream).map(|parsed| parsed.render())
}

fn consuming_more(stream: &[u8]) -> toy::Result<Decoded> {
    let parsed = toy::parse(stream)?;
    Ok(Decoded::new(parsed.render(), stream.len().min(parsed.consumed_bytes + 1)))
}

fn refusing_longest_run(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    let is_longest = |chunk: &Chunk| matches!(chunk, Chunk::Run { len: 0xffff, .. });
    if parsed.chunks.iter().any(is_longest) { Err("run too long") } else { Ok(parsed.render()) }
}

fn taking_reserved_for_empty(stream: &[u8]) -> toy::Result<Vec<u8>> {
    toy::decode(stream).or_else(|error| (error == "reserved kind").then(Vec::new).ok_or(error))
}

/// Gives the right verdict on a reserved kind, but for another reason.
fn stumbling_over_reserved(stream: &[u8]) -> toy::Result<Vec<u8>> {
    toy::decode(stream).map_err(|error| if error == "reserved kind" { "truncated" } else { error })
}

pub(crate) fn targets() -> Vec<Target> {
    let empty_run = || Leniency::new("empty-run", "the format is silent").on_error("an empty run");
    let generated = |name| toy::encoded(name).generator(toy::generate);
    vec![
        toy::target("wrong-byte").decoder("fast", wrong_byte),
        toy::target("strict").decoder("fast", strict),
        toy::target("skipped-checksum").decoder("fast", skipping_checksum),
        toy::encoded("unchecked-checksum").decoder("fast", never_checking),
        toy::target("consumes-more").with_decoder(Decoder::new("fast", consuming_more)),
        toy::target("wrong-error")
            .with_decoder(Decoder::new("fast", stumbling_over_reserved).same_errors()),
        toy::target("sound-errors")
            .with_decoder(Decoder::new("same", toy::decode).same_errors())
            .decoder("other", stumbling_over_reserved),
        generated("longest-run").decoder("fast", refusing_longest_run),
        generated("reserved-kind").decoder("fast", taking_reserved_for_empty),
        toy::target("sound-lenient").decoder("fast", strict).leniency(empty_run()),
        toy::target("lenient-wrong-byte")
            .decoder("fast", wrong_byte)
            .leniency(empty_run().on_stream(|_| true)),
    ]
}
