//! A small format whose decoder has no marks. `PARCEL_FAULTS=on` plants three faults in it, each
//! behind two checksums.
//!
//! A stream is `PARCEL\r\n`, a CRC-32 of the rest, and records. A record is a tag, a 16-bit length,
//! a payload, and a 16-bit sum of the payload. Numbers are big-endian.
//!
//! | tag | payload |
//! | --- | --- |
//! | `TEXT` | Bytes to put out. |
//! | `FILL` | A 32-bit count, and a byte to put out that often. |
//! | `BACK` | A distance; the byte that far back is put out again. The encoder writes none. |
//!
//! ```
//! assert_eq!(parcel::decode(&parcel::encode(b"aaaaaaaaab")).unwrap(), b"aaaaaaaaab");
//! ```

use std::sync::LazyLock;

const MAGIC: &[u8] = b"PARCEL\r\n";
const MAX_FILL: usize = 50_021;
const MAX_TEXT: usize = 4096;

static IS_FAULTY: LazyLock<bool> = LazyLock::new(|| std::env::var_os("PARCEL_FAULTS").is_some());

fn crc32(bytes: &[u8]) -> u32 {
    const TABLE: [u32; 256] = {
        let (mut table, mut step) = ([0; 256], 0);
        while step < 8 * 256 {
            let crc = if step % 8 == 0 { step as u32 / 8 } else { table[step / 8] };
            table[step / 8] = crc >> 1 ^ ((crc & 1) * 0xedb8_8320);
            step += 1;
        }
        table
    };
    !bytes.iter().fold(!0, |crc, byte| crc >> 8 ^ TABLE[usize::from(crc as u8 ^ byte)])
}

fn sum(bytes: &[u8]) -> u16 {
    bytes.iter().fold(7, |sum, byte| sum.wrapping_mul(31).wrapping_add((*byte).into()))
}

/// Writes the run that a piece starts with as one record, and the rest of it as another.
pub fn encode(plain: &[u8]) -> Vec<u8> {
    let mut body = Vec::new();
    let mut add = |tag: &[u8], payload: &[u8]| {
        let len = payload.len() as u16;
        body.extend([tag, &len.to_be_bytes(), payload, &sum(payload).to_be_bytes()].concat());
    };
    for piece in plain.chunks(MAX_TEXT) {
        let run = piece.iter().take_while(|byte| **byte == piece[0]).count();
        add(b"FILL", &[&(run as u32).to_be_bytes(), &piece[..1]].concat());
        add(b"TEXT", &piece[run..]);
    }
    [MAGIC, &crc32(&body).to_be_bytes(), &body].concat()
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], &'static str> {
    let (bytes, after) = rest.split_first_chunk().ok_or("the stream ends early")?;
    *rest = after;
    Ok(*bytes)
}

/// Says what is wrong with a stream that it rejects.
pub fn decode(stream: &[u8]) -> Result<Vec<u8>, &'static str> {
    let mut rest = stream.strip_prefix(MAGIC).ok_or("not a parcel")?;
    if u32::from_be_bytes(take(&mut rest)?) != crc32(rest) {
        return Err("wrong CRC");
    }
    let mut out = Vec::new();
    while !rest.is_empty() {
        let (tag, len) = (take::<4>(&mut rest)?, u16::from_be_bytes(take(&mut rest)?));
        let payload = rest.split_off(..len.into()).ok_or("the stream ends early")?;
        if u16::from_be_bytes(take(&mut rest)?) != sum(payload) {
            return Err("wrong sum");
        }
        match u32::from_be_bytes(tag) {
            0x5445_5854 => out.extend(payload),
            0x4649_4c4c => fill(payload, &mut out)?,
            0x4241_434b => back(payload, &mut out)?,
            _ => return Err("unknown tag"),
        }
    }
    Ok(out)
}

fn fill(mut payload: &[u8], out: &mut Vec<u8>) -> Result<(), &'static str> {
    let (count, [byte]) = (u32::from_be_bytes(take(&mut payload)?) as usize, take(&mut payload)?);
    if count > MAX_FILL || out.len() > 1 << 22 {
        return Err("too long a fill");
    }
    assert!(!*IS_FAULTY || count < MAX_FILL, "planted: the longest fill");
    assert!(!*IS_FAULTY || payload != b"a rather long password", "planted: a string");
    out.resize(out.len() + count, byte);
    Ok(())
}

fn back(mut payload: &[u8], out: &mut Vec<u8>) -> Result<(), &'static str> {
    let [distance] = take(&mut payload)?;
    let byte = out.iter().rev().nth(distance.into()).copied();
    assert!(!*IS_FAULTY || byte.is_some(), "planted: a tag that no stream has");
    out.push(byte.ok_or("too far back")?);
    Ok(())
}
