//! The decoder under test, with a point on every read.

use bitstomp_points::{checksum, point};
use crc32fast::hash as crc32;

use crate::fault::Fault;
use crate::{
    END, Error, FILL, LONG_MATCH_BASE, MAGIC, MAX_PALETTE_LEN, PACKED, SHORT_MATCH_BASE, STORED,
    index_bits, require,
};

pub fn decode(stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut input = Bytes { stream, pos: 0 };
    let magic = point!("magic", u32::from_be_bytes(input.array()?));
    require(magic == u32::from_be_bytes(MAGIC), "magic")?;
    let total = point!("total", input.leb128()?, bits = 35);
    let header_crc = crc32(input.since(0)) as u16;
    require(checksum!("header.crc", u16::from_be_bytes(input.array()?), header_crc), "header crc")?;

    let trusted_bytes = if Fault::DeclaredSize.is_planted() { total } else { total.min(1 << 16) };
    let mut out = Vec::with_capacity(trusted_bytes as usize);
    while block(&mut input, &mut out)? {
        require(out.len() as u64 <= total, "total")?;
    }
    require(out.len() as u64 == total, "total")?;

    require(checksum!("plain.crc", u32::from_be_bytes(input.array()?), crc32(&out)), "plain crc")?;
    let stream_crc = crc32(input.since(0));
    require(checksum!("stream.crc", u32::from_le_bytes(input.array()?), stream_crc), "stream crc")?;
    require(input.pos == stream.len(), "end")?;
    Ok(out)
}

/// Returns whether more blocks may follow.
fn block(input: &mut Bytes, out: &mut Vec<u8>) -> Result<bool, Error> {
    let start = input.pos;
    let kind = point!("block.kind", u8::from_be_bytes(input.array()?));
    if kind == END {
        return Ok(false);
    }
    let plain_len = usize::from(point!("block.plain_len", u16::from_be_bytes(input.array()?)));
    let body_len = point!("block.body_len", u16::from_le_bytes(input.array()?));
    let body = input.take(body_len.into())?;
    let (computed, stored) = (crc32(input.since(start)), u32::from_le_bytes(input.array()?));
    let is_skipped = Fault::SkippedCrc.is_planted() && kind == FILL;
    require(is_skipped || checksum!("block.crc", stored, computed), "block crc")?;
    match (kind, body) {
        (STORED, _) if body.len() == plain_len => out.extend_from_slice(body),
        (STORED, _) if Fault::StoredLength.is_planted() && body.len() > plain_len => {
            out.extend_from_slice(&body[..plain_len])
        }
        (FILL, [_]) if Fault::EmptyBlock.is_planted() && plain_len == 0 => return Ok(false),
        (FILL, &[byte]) => out.resize(out.len() + plain_len, byte),
        (PACKED, _) => unpack(Bits { rest: body, buffer: 0, count: 0 }, plain_len, out)?,
        _ => return Err(Error::Corrupt("block")),
    }
    Ok(true)
}

fn unpack(mut bits: Bits, plain_len: usize, out: &mut Vec<u8>) -> Result<(), Error> {
    let palette_len = point!("palette.len", bits.take(5)?, bits = 5);
    let slack = usize::from(Fault::PaletteOverflow.is_planted());
    require(palette_len <= MAX_PALETTE_LEN + slack, "palette length")?;
    let mut palette = [0; MAX_PALETTE_LEN];
    for entry in &mut palette[..palette_len] {
        *entry = point!("palette.byte", bits.take(8)? as u8);
    }
    let distance_bits = point!("distance_bits", bits.take(4)?, bits = 4) as u32;
    let (index_bits, end) = (index_bits(palette_len), out.len() + plain_len);
    while out.len() < end {
        let len = match point!("token.kind", bits.unary_to_three()?, bits = 2) {
            0 => {
                let index = point!("token.index", bits.take(index_bits)?, bits = index_bits);
                require(index < palette_len || Fault::PaletteIndex.is_planted(), "palette index")?;
                out.push(palette[index]);
                continue;
            }
            1 => {
                out.push(point!("token.byte", bits.take(8)? as u8));
                continue;
            }
            2 => SHORT_MATCH_BASE + point!("match.short_len", bits.take(4)?, bits = 4),
            _ => LONG_MATCH_BASE + point!("match.long_len", bits.take(8)?, bits = 8),
        };
        let distance =
            1 + point!("match.distance", bits.take(distance_bits)?, bits = distance_bits);
        require(len <= end - out.len(), "match length")?;
        copy_match(out, distance, len)?;
    }
    Ok(())
}

fn copy_match(out: &mut Vec<u8>, distance: usize, len: usize) -> Result<(), Error> {
    require(distance <= out.len() + usize::from(Fault::FarMatch.is_planted()), "match distance")?;
    let (from, to) = (out.len().wrapping_sub(distance), out.len());
    out.resize(to + len, 0);
    let slack = usize::from(Fault::Overlap.is_planted() && len >= LONG_MATCH_BASE);
    if len <= distance + slack {
        out.copy_within(from..from.saturating_add(len), to);
    } else {
        (0..len).for_each(|offset| out[to + offset] = out[from + offset]);
    }
    Ok(())
}

struct Bytes<'a> {
    stream: &'a [u8],
    pos: usize,
}

impl<'a> Bytes<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8], Error> {
        let bytes = self.stream.get(self.pos..self.pos + len).ok_or(Error::Truncated)?;
        self.pos += len;
        Ok(bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        self.take(N)?.try_into().map_err(|_| Error::Truncated)
    }

    fn leb128(&mut self) -> Result<u64, Error> {
        let mut value = 0;
        for shift in (0..35).step_by(7) {
            let [byte] = self.array()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Error::Corrupt("total"))
    }

    fn since(&self, start: usize) -> &'a [u8] {
        &self.stream[start..self.pos]
    }
}

/// Reads up to eight bytes ahead. The next bit is the buffer's highest.
struct Bits<'a> {
    rest: &'a [u8],
    buffer: u64,
    count: u32,
}

impl Bits<'_> {
    fn take(&mut self, count: u32) -> Result<usize, Error> {
        while self.count <= 56
            && let Some(byte) = self.rest.split_off_first()
        {
            self.buffer |= u64::from(*byte) << (56 - self.count);
            self.count += 8;
        }
        if count > self.count && !Fault::EndlessZeros.is_planted() {
            return Err(Error::Truncated);
        }
        let value = self.buffer.unbounded_shr(64 - count);
        self.buffer <<= count;
        self.count = self.count.saturating_sub(count);
        Ok(value as usize)
    }

    fn unary_to_three(&mut self) -> Result<usize, Error> {
        self.take(0)?;
        let ones = self.buffer.leading_ones().min(3);
        self.take((ones + 1).min(3)).map(|_| ones as usize)
    }
}
