//! Members of bit-packed words, each fetched with an unaligned load.

use bitstomp_points::point;

use crate::format::GROUP_WORDS;
use crate::read::{Reader, load};
use crate::{Error, ensure, fault};

pub fn unpack(stored: &[u8], size: usize, out: &mut Vec<u8>) -> Result<(), Error> {
    let mut r = Reader::new(stored);
    match point!("columns.word_log", r.u8()?) {
        0 => words::<1>(&mut r, size, out)?,
        1 => words::<2>(&mut r, size / 2, out)?,
        2 => words::<4>(&mut r, size / 4, out)?,
        3 => words::<8>(&mut r, size / 8, out)?,
        _ => return Err(Error::Invalid("word size")),
    }
    out.extend_from_slice(r.rest());
    Ok(())
}

fn words<const N: usize>(r: &mut Reader, total: usize, out: &mut Vec<u8>) -> Result<(), Error> {
    let mut word = 0u64;
    for first in (0..total).step_by(GROUP_WORDS) {
        let count = GROUP_WORDS.min(total - first);
        let head = point!("group.head", r.u8()?);
        let width = usize::from(head & 0x7f);
        ensure(width <= N * 8, "width")?;
        let floor = point!("group.floor", r.var64()?);
        let packed = r.take((count * width).div_ceil(8))?;
        let value_mask = u64::MAX.unbounded_shr(64 - width as u32);
        let delta_mask = if head >= 0x80 { u64::MAX } else { 0 };
        for pos_bits in (0..count).map(|index| index * width) {
            let (pos, shift) = (pos_bits / 8, pos_bits % 8);
            let mut value = load(packed, pos) >> shift;
            if shift + width > 64 && !fault(5) {
                value |= load(packed, pos + 8) << (64 - shift);
            }
            word = (word & delta_mask).wrapping_add(floor).wrapping_add(value & value_mask);
            out.extend_from_slice(&word.to_le_bytes()[..N]);
        }
    }
    Ok(())
}
