//! Reading the codes into look-up tables.

use bitstomp_points::point;

use crate::lz::Corruption;
use crate::lz::bits::Bits;
use crate::lzh::layout::{
    EXCESS_SYMBOLS, FEW_ZEROS, LITERAL_SYMBOLS, MANY_ZEROS, MAX_CODE_BITS, ONLY_ZEROS,
    PACKET_SYMBOLS, SOURCE_SYMBOLS,
};

const MAX_ENTRIES: usize = 1 << MAX_CODE_BITS;

/// Only as much of it is filled as the longest codeword needs, which keeps small chunks cheap.
pub(super) struct Table {
    /// A symbol times 256, plus the length of its codeword.
    entries: [u16; MAX_ENTRIES],
    mask: usize,
}

pub(super) struct Tables {
    pub literal: Table,
    pub packet: Table,
    pub excess: Table,
    pub source: Table,
}

impl Tables {
    pub(super) fn new() -> Self {
        const EMPTY: Table = Table { entries: [0; _], mask: 0 };
        Self { literal: EMPTY, packet: EMPTY, excess: EMPTY, source: EMPTY }
    }

    pub(super) fn read(&mut self, bits: &mut Bits) -> Result<(), Corruption> {
        self.literal.read(bits, LITERAL_SYMBOLS)?;
        self.packet.read(bits, PACKET_SYMBOLS)?;
        self.excess.read(bits, EXCESS_SYMBOLS)?;
        self.source.read(bits, SOURCE_SYMBOLS)
    }
}

impl Table {
    #[inline(always)]
    pub(super) fn symbol(&self, bits: &mut Bits) -> u8 {
        let entry = self.entries[(bits.peek() as usize & self.mask) % MAX_ENTRIES];
        bits.take(u32::from(entry) % 64);
        (entry >> 8) as u8
    }

    fn read(&mut self, bits: &mut Bits, symbol_count: usize) -> Result<(), Corruption> {
        let mut groups = Groups { symbols: [[0; _]; _], counts: [0; _] };
        let mut symbol = 0;
        while symbol < symbol_count {
            bits.refill();
            let nibble = point!("code.length", bits.take(4) as u32, bits = 4);
            let zeros = match nibble {
                0..=MAX_CODE_BITS => {
                    groups.push(nibble as usize, symbol as u8);
                    symbol += 1;
                    continue;
                }
                ONLY_ZEROS => break,
                _ if nibble == FEW_ZEROS.nibble => FEW_ZEROS,
                _ if nibble == MANY_ZEROS.nibble => MANY_ZEROS,
                _ => {
                    return Err(Corruption::OutOfRange {
                        field: "code.length",
                        value: nibble.into(),
                    });
                }
            };
            let more = point!("code.zeros", bits.take(zeros.more_bits), bits = zeros.more_bits);
            symbol += zeros.least + more as usize;
            if symbol > symbol_count {
                return Err(Corruption::OutOfRange { field: "code.zeros", value: more });
            }
        }
        self.fill(&groups)
    }

    /// The table doubles with each length, so each codeword is entered once.
    fn fill(&mut self, Groups { symbols, counts }: &Groups) -> Result<(), Corruption> {
        let lens_bits = 1..=MAX_CODE_BITS as usize;
        let space: usize = lens_bits.clone().map(|len| counts[len] * (MAX_ENTRIES >> len)).sum();
        if space != MAX_ENTRIES {
            return Err(Corruption::CodeNotComplete);
        }
        let mut codeword = 0u32;
        for len_bits in lens_bits {
            self.entries.copy_within(..1 << (len_bits - 1), 1 << (len_bits - 1));
            codeword *= 2;
            for &symbol in &symbols[len_bits][..counts[len_bits]] {
                let index = codeword.reverse_bits() >> (32 - len_bits);
                self.entries[index as usize] = u16::from(symbol) << 8 | len_bits as u16;
                codeword += 1;
            }
            if codeword == 1 << len_bits {
                self.mask = (1 << len_bits) - 1;
                break;
            }
        }
        Ok(())
    }
}

/// The symbols of each length, in order.
struct Groups {
    symbols: [[u8; 256]; MAX_CODE_BITS as usize + 1],
    counts: [usize; MAX_CODE_BITS as usize + 1],
}

impl Groups {
    fn push(&mut self, len_bits: usize, symbol: u8) {
        self.symbols[len_bits][self.counts[len_bits]] = symbol;
        self.counts[len_bits] += 1;
    }
}
