//! Faults that each need one particular plan.

use bitstomp::Target;
use bitstomp_points::{checksum, point};

use crate::toy::{self, Chunk, array};

/// A header of five fields, which say nothing of the data after them, and a checksum of it all.
struct Header {
    width: u32,
    height: u8,
    depth: u16,
    flags: u8,
    planes: u8,
}

const MAX_WIDTH: u32 = 1_000_003;

fn encode(plain: &[u8]) -> Vec<u8> {
    let body = [&[64, 0, 0, 0, 9, 8, 0, 5, 3], plain].concat();
    [&crc32fast::hash(&body).to_le_bytes(), &body[..]].concat()
}

fn parse(stream: &[u8]) -> toy::Result<(Header, &[u8])> {
    let rest = &mut &stream[..];
    let stored = u32::from_le_bytes(array(rest)?);
    checksum!("crc", stored, crc32fast::hash(rest)).then_some(()).ok_or("wrong checksum")?;
    let width = point!("width", u32::from_le_bytes(array(rest)?));
    if width > MAX_WIDTH {
        return Err("too wide");
    }
    let header = Header {
        width,
        height: point!("height", u8::from_le_bytes(array(rest)?)),
        depth: point!("depth", u16::from_le_bytes(array(rest)?)),
        flags: point!("flags", u8::from_le_bytes(array(rest)?)),
        planes: point!("planes", u8::from_le_bytes(array(rest)?)),
    };
    Ok((header, rest))
}

fn panicking_if(name: &str, is_fatal: fn(&Header) -> bool) -> Target {
    let decode = move |stream: &[u8]| {
        let (header, data) = parse(stream)?;
        assert!(!is_fatal(&header));
        toy::Result::Ok(data.to_vec())
    };
    Target::new(name).encoder("default", encode).decoder("fast", decode).modules([module_path!()])
}

/// No point covers the bytes of a literal.
fn choking_on_ff_word(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    let is_fatal =
        |chunk: &Chunk| matches!(chunk, Chunk::Literal(bytes) if bytes.starts_with(&[0xff; 4]));
    assert!(!parsed.chunks.iter().any(is_fatal));
    Ok(parsed.render())
}

fn forgiving_last_byte(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let padded = [stream, &[0]].concat();
    match (toy::decode(stream), toy::parse_unchecked(&padded)) {
        (Err("truncated"), Ok(parsed)) => Ok(parsed.render()),
        (result, _) => result,
    }
}

pub(crate) fn targets() -> Vec<Target> {
    vec![
        panicking_if("limit", |header| header.width == MAX_WIDTH),
        panicking_if("narrow-value", |header| header.flags == 0x6b),
        panicking_if("neighbours", |header| header.height == 0 && header.depth == u16::MAX),
        panicking_if("distant-pair", |header| header.width == 1 && header.planes == u8::MAX),
        toy::target("ff-word").decoder("fast", choking_on_ff_word),
        toy::target("short-checksum").decoder("fast", forgiving_last_byte),
    ]
}
