//! The reference: the format, read one bit at a time.
//!
//! Only its checksums are marked, so that a stream which the fast decoder misreads can be repaired.

use bitstomp_points::checksum;
use crc32fast::hash as crc32;

use crate::{
    END, Error, FILL, LONG_MATCH_BASE, MAGIC, MAX_PALETTE_LEN, PACKED, SHORT_MATCH_BASE, STORED,
    index_bits, require,
};

struct Reader<'a> {
    bytes: &'a [u8],
    pos_bits: usize,
}

impl<'a> Reader<'a> {
    fn bits(&mut self, count: u32) -> Result<usize, Error> {
        (0..count).try_fold(0, |value, _| {
            let byte = self.bytes.get(self.pos_bits / 8).ok_or(Error::Truncated)?;
            let bit = byte >> (7 - self.pos_bits % 8) & 1;
            self.pos_bits += 1;
            Ok(value << 1 | usize::from(bit))
        })
    }

    fn little_endian(&mut self, len_bytes: usize) -> Result<usize, Error> {
        (0..len_bytes).try_fold(0, |value, index| Ok(value | self.bits(8)? << (8 * index)))
    }

    fn read_so_far(&self) -> &'a [u8] {
        &self.bytes[..self.pos_bits / 8]
    }
}

pub fn decode(stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut input = Reader { bytes: stream, pos_bits: 0 };
    require(input.bits(32)? == u32::from_be_bytes(MAGIC) as usize, "magic")?;
    let total = total(&mut input)?;
    let header_crc = crc32(input.read_so_far()) as u16;
    require(checksum!("header.crc", input.bits(16)? as u16, header_crc), "header crc")?;
    let mut out = Vec::new();
    loop {
        let start = input.read_so_far().len();
        let kind = input.bits(8)? as u8;
        if kind == END {
            break;
        }
        let plain_len = input.bits(16)?;
        let body_len = input.little_endian(2)?;
        let body: Vec<u8> =
            (0..body_len).map(|_| Ok(input.bits(8)? as u8)).collect::<Result<_, _>>()?;
        let block_crc = crc32(&input.read_so_far()[start..]);
        require(checksum!("block.crc", input.little_endian(4)? as u32, block_crc), "block crc")?;
        match kind {
            STORED if body_len == plain_len => out.extend(body),
            FILL if body_len == 1 => out.extend(body.repeat(plain_len)),
            PACKED => unpack(Reader { bytes: &body, pos_bits: 0 }, plain_len, &mut out)?,
            _ => return Err(Error::Corrupt("block")),
        }
        require(out.len() <= total, "total")?;
    }
    require(out.len() == total, "total")?;
    require(checksum!("plain.crc", input.bits(32)? as u32, crc32(&out)), "plain crc")?;
    let stream_crc = crc32(input.read_so_far());
    require(checksum!("stream.crc", input.little_endian(4)? as u32, stream_crc), "stream crc")?;
    require(input.read_so_far() == stream, "end")?;
    Ok(out)
}

fn total(input: &mut Reader) -> Result<usize, Error> {
    let mut total = 0;
    for group in 0..5 {
        let is_last = input.bits(1)? == 0;
        total |= input.bits(7)? << (7 * group);
        if is_last {
            return Ok(total);
        }
    }
    Err(Error::Corrupt("total"))
}

fn unpack(mut body: Reader, plain_len: usize, out: &mut Vec<u8>) -> Result<(), Error> {
    let palette_len = body.bits(5)?;
    require(palette_len <= MAX_PALETTE_LEN, "palette length")?;
    let palette: Vec<usize> = (0..palette_len).map(|_| body.bits(8)).collect::<Result<_, _>>()?;
    let distance_bits = body.bits(4)? as u32;
    let end = out.len() + plain_len;
    while out.len() < end {
        if body.bits(1)? == 0 {
            let index = body.bits(index_bits(palette_len))?;
            out.push(*palette.get(index).ok_or(Error::Corrupt("palette index"))? as u8);
        } else if body.bits(1)? == 0 {
            out.push(body.bits(8)? as u8);
        } else {
            let (base, len_bits) =
                if body.bits(1)? == 0 { (SHORT_MATCH_BASE, 4) } else { (LONG_MATCH_BASE, 8) };
            let len = base + body.bits(len_bits)?;
            let distance = 1 + body.bits(distance_bits)?;
            require(out.len() + len <= end, "match length")?;
            require(distance <= out.len(), "match distance")?;
            for _ in 0..len {
                out.push(out[out.len() - distance]);
            }
        }
    }
    Ok(())
}
