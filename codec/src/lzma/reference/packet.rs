//! One packet, and the probabilities that it is read with.

use bitstomp_points::point;

use crate::lz::binary::reference::{HALF, RangeDecoder};
use crate::lz::reference::Truncated;

type Result<T> = std::result::Result<T, Truncated>;

pub(super) enum Packet {
    Literal(u8),
    Copy { distance: u32, len: u32 },
    Marker,
}

pub(super) struct Model {
    lc: u8,
    lp: u8,
    pb: u8,
    /// Below 7 after a literal.
    state: usize,
    /// The last four distances, each less one.
    reps: [u32; 4],
    /// Each context's probabilities are made when it is first used.
    literal: Vec<Vec<u16>>,
    is_match: [[u16; 16]; 12],
    is_rep: [u16; 12],
    is_rep_g0: [u16; 12],
    is_rep_g1: [u16; 12],
    is_rep_g2: [u16; 12],
    is_rep0_long: [[u16; 16]; 12],
    len: LenModel,
    rep_len: LenModel,
    pos_slot: [[u16; 64]; 4],
    pos_special: [u16; 115],
    align: [u16; 16],
}

impl Model {
    pub(super) fn new(lc: u8, lp: u8, pb: u8) -> Self {
        Self {
            lc,
            lp,
            pb,
            state: 0,
            reps: [0; 4],
            literal: vec![Vec::new(); 1 << (lc + lp)],
            is_match: [[HALF; 16]; 12],
            is_rep: [HALF; 12],
            is_rep_g0: [HALF; 12],
            is_rep_g1: [HALF; 12],
            is_rep_g2: [HALF; 12],
            is_rep0_long: [[HALF; 16]; 12],
            len: LenModel::NEW,
            rep_len: LenModel::NEW,
            pos_slot: [[HALF; 64]; 4],
            pos_special: [HALF; 115],
            align: [HALF; 16],
        }
    }

    /// `out` is the output so far. The caller has checked the distance of each copy in it.
    pub(super) fn packet(&mut self, range: &mut RangeDecoder, out: &[u8]) -> Result<Packet> {
        let (state, pos_state) = (self.state, out.len() % (1 << self.pb));
        if point!("packet.is_copy", range.bit(&mut self.is_match[state][pos_state])?, bits = 1) == 0
        {
            let byte = self.literal(range, out)?;
            self.state = match state {
                0..4 => 0,
                4..10 => state - 3,
                _ => state - 6,
            };
            return Ok(Packet::Literal(byte));
        }
        if point!("packet.is_repeat", range.bit(&mut self.is_rep[state])?, bits = 1) == 0 {
            let len = 2 + point!("match.len", self.len.read(range, pos_state)?, bits = 9);
            self.reps.rotate_right(1);
            self.reps[0] = self.distance(range, len)?;
            self.state = if state < 7 { 7 } else { 10 };
            return Ok(match self.reps[0] {
                u32::MAX => Packet::Marker,
                rep => Packet::Copy { distance: rep + 1, len },
            });
        }
        let index = self.rep_index(range)?;
        self.reps[..=index].rotate_right(1);
        let is_long = &mut self.is_rep0_long[state][pos_state];
        let len = if index == 0 && point!("repeat.is_long", range.bit(is_long)?, bits = 1) == 0 {
            self.state = if state < 7 { 9 } else { 11 };
            1
        } else {
            self.state = if state < 7 { 8 } else { 11 };
            2 + point!("repeat.len", self.rep_len.read(range, pos_state)?, bits = 9)
        };
        Ok(Packet::Copy { distance: self.reps[0] + 1, len })
    }

    fn literal(&mut self, range: &mut RangeDecoder, out: &[u8]) -> Result<u8> {
        let previous = usize::from(*out.last().unwrap_or(&0));
        let context = ((out.len() % (1 << self.lp)) << self.lc) + (previous >> (8 - self.lc));
        let probabilities = &mut self.literal[context];
        if probabilities.is_empty() {
            probabilities.extend_from_slice(&[HALF; 0x300]);
        }
        if self.state < 7 {
            return Ok(point!("literal", range.tree(probabilities, 8)? as u8));
        }
        // While the bits agree with the byte after the last copy's source, they have their own trees.
        let match_byte = u32::from(out[out.len() - 1 - self.reps[0] as usize]);
        let (mut symbol, mut agrees) = (1, true);
        for place in (0..8).rev() {
            let match_bit = match_byte >> place & 1;
            let tree = if agrees { 1 + match_bit } else { 0 };
            let bit = range.bit(&mut probabilities[(0x100 * tree + symbol) as usize])?;
            symbol = 2 * symbol + bit;
            agrees &= bit == match_bit;
        }
        Ok(point!("literal.matched", symbol as u8))
    }

    fn rep_index(&mut self, range: &mut RangeDecoder) -> Result<usize> {
        if point!("repeat.past_0", range.bit(&mut self.is_rep_g0[self.state])?, bits = 1) == 0 {
            return Ok(0);
        }
        if point!("repeat.past_1", range.bit(&mut self.is_rep_g1[self.state])?, bits = 1) == 0 {
            return Ok(1);
        }
        Ok(2 + point!("repeat.past_2", range.bit(&mut self.is_rep_g2[self.state])?, bits = 1)
            as usize)
    }

    /// Less one. A slot gives the two highest bits and their place.
    fn distance(&mut self, range: &mut RangeDecoder, len: u32) -> Result<u32> {
        let slots = &mut self.pos_slot[(len as usize - 2).min(3)];
        let slot = point!("distance.slot", range.tree(slots, 6)?, bits = 6);
        if slot < 4 {
            return Ok(slot);
        }
        let low_bits = (slot >> 1) - 1;
        let base = (2 | slot & 1) << low_bits;
        if slot < 14 {
            let tree = &mut self.pos_special[(base - slot) as usize..];
            let footer = reverse_tree(range, tree, low_bits)?;
            return Ok(base + point!("distance.footer", footer, bits = low_bits));
        }
        let direct = point!("distance.direct", range.direct(low_bits - 4)?, bits = low_bits - 4);
        let align = point!("distance.align", reverse_tree(range, &mut self.align, 4)?, bits = 4);
        Ok(base + (direct << 4) + align)
    }
}

/// Like a tree, with the lowest bit first.
fn reverse_tree(range: &mut RangeDecoder, tree: &mut [u16], len_bits: u32) -> Result<u32> {
    Ok(range.tree(tree, len_bits)?.reverse_bits() >> (32 - len_bits))
}

struct LenModel {
    choice: u16,
    choice_2: u16,
    low: [[u16; 8]; 16],
    mid: [[u16; 8]; 16],
    high: [u16; 256],
}

impl LenModel {
    const NEW: Self = Self {
        choice: HALF,
        choice_2: HALF,
        low: [[HALF; 8]; 16],
        mid: [[HALF; 8]; 16],
        high: [HALF; 256],
    };

    /// 0 to 271.
    fn read(&mut self, range: &mut RangeDecoder, pos_state: usize) -> Result<u32> {
        if range.bit(&mut self.choice)? == 0 {
            range.tree(&mut self.low[pos_state], 3)
        } else if range.bit(&mut self.choice_2)? == 0 {
            Ok(8 + range.tree(&mut self.mid[pos_state], 3)?)
        } else {
            Ok(16 + range.tree(&mut self.high, 8)?)
        }
    }
}
