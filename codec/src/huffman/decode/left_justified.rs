//! The decoder of Moffat and Turpin's "On the Implementation of Minimum Redundancy Prefix Codes".
//!
//! Shifted to the top of a word, canonical codewords ascend with their length. So one comparison
//! for each length finds the length, and one subtraction the symbol.

use bitstomp_points::point;

use super::{Code, Result, open};
use crate::huffman::MAX_CODE_BITS;

const LENGTHS: usize = MAX_CODE_BITS as usize + 1;
/// The search starts from the least length that this many leading bits allow.
const START_BITS: u32 = 6;

struct Search<'a> {
    code: &'a Code,
    /// For each length, the least window that starts with a longer codeword.
    limits: [u32; LENGTHS],
    /// For each length, a codeword less its symbol's rank.
    bases: [u32; LENGTHS],
    starts: [u8; 1 << START_BITS],
}

pub(in crate::huffman) fn left_justified(body: &[u8], out: &mut [u8]) -> Result<()> {
    let (code, lanes) = open(body, out)?;
    let search = Search::new(&code);
    lanes.into_iter().try_for_each(|lane| lane.finish(|word| search.look_up(word)))
}

impl<'a> Search<'a> {
    fn new(code: &'a Code) -> Self {
        let (mut limits, mut bases) = ([0; LENGTHS], [0; LENGTHS]);
        for len_bits in 1..=MAX_CODE_BITS {
            let (len, spare_bits) = (len_bits as usize, MAX_CODE_BITS - len_bits);
            limits[len] = limits[len - 1] + ((code.symbols(len_bits).len() as u32) << spare_bits);
            bases[len] = (limits[len - 1] >> spare_bits) - code.ends[len - 1] as u32;
        }
        let mut len = 0;
        let starts = std::array::from_fn(|prefix| {
            while (prefix as u32) << (MAX_CODE_BITS - START_BITS) >= limits[len] {
                len += 1;
            }
            len as u8
        });
        Self { code, limits, bases, starts }
    }

    #[inline]
    fn look_up(&self, word: u64) -> (u8, u8) {
        let window = point!("window", (word >> (64 - MAX_CODE_BITS)) as u32, bits = MAX_CODE_BITS);
        let mut len = usize::from(self.starts[(window >> (MAX_CODE_BITS - START_BITS)) as usize]);
        while window >= self.limits[len] {
            len += 1;
        }
        let rank = (window >> (MAX_CODE_BITS as usize - len)) - self.bases[len];
        (self.code.sorted[rank as usize], len as u8)
    }
}
