//! The symbols that stand for a sequence, and the four codes that spell them.

use crate::lz::bits::BitWriter;
use crate::lz::parse::Source;
use crate::lz::sequence::Sequence;
use crate::lz::slot_of;
use crate::lzh::layout::{
    EXCESS_SYMBOLS, FEW_ZEROS, FIRST_REPEATS, LAST_LEN_CLASS, LAST_RUN_CLASS, LITERAL_SYMBOLS,
    MANY_ZEROS, MAX_CODE_BITS, MIN_LEN, ONLY_ZEROS, PACKET_SYMBOLS, SOURCE_SYMBOLS,
};
use crate::prefix;

/// In the order in which their codes are sent.
#[derive(Clone, Copy)]
pub(super) enum Alphabet {
    Literal,
    Packet,
    Excess,
    Source,
}

const SIZES: [usize; 4] = [LITERAL_SYMBOLS, PACKET_SYMBOLS, EXCESS_SYMBOLS, SOURCE_SYMBOLS];

/// By alphabet and symbol.
pub(super) type Table<T> = [[T; 256]; 4];

/// A symbol, and the plain bits that follow its codeword.
#[derive(Clone, Copy)]
pub(super) struct Symbol {
    pub alphabet: Alphabet,
    pub value: u8,
    pub more: u32,
    pub more_bits: u32,
}

impl Symbol {
    #[inline(always)]
    pub(super) fn literal(byte: u8) -> Self {
        Self { alphabet: Alphabet::Literal, value: byte, more: 0, more_bits: 0 }
    }

    #[inline(always)]
    pub(super) fn packet(run: usize, len: u32) -> Self {
        let len_class = ((len - MIN_LEN) as usize).min(LAST_LEN_CLASS);
        let value = (run.min(LAST_RUN_CLASS) * (LAST_LEN_CLASS + 1) + len_class) as u8;
        Self { alphabet: Alphabet::Packet, value, more: 0, more_bits: 0 }
    }

    #[inline(always)]
    pub(super) fn run_excess(run: usize) -> Option<Self> {
        run.checked_sub(LAST_RUN_CLASS).map(|excess| Self::excess(excess as u32))
    }

    #[inline(always)]
    pub(super) fn len_excess(len: u32) -> Option<Self> {
        len.checked_sub(MIN_LEN + LAST_LEN_CLASS as u32).map(Self::excess)
    }

    #[inline(always)]
    fn excess(excess: u32) -> Self {
        let more_bits = (excess + 1).ilog2();
        let more = excess + 1 - (1 << more_bits);
        Self { alphabet: Alphabet::Excess, value: more_bits as u8, more, more_bits }
    }

    #[inline(always)]
    pub(super) fn source(source: Source) -> Self {
        let (value, more, more_bits) = match source {
            Source::Repeat(index) => (index, 0, 0),
            Source::Distance(distance) => {
                let (slot, low_bits) = slot_of(distance - 1);
                (FIRST_REPEATS.len() as u8 + slot as u8, (distance - 1) % (1 << low_bits), low_bits)
            }
        };
        Self { alphabet: Alphabet::Source, value, more, more_bits }
    }

    /// In the order in which they are sent.
    #[inline(always)]
    pub(super) fn for_each_of(
        &Sequence { run, source, len }: &Sequence,
        mut visit: impl FnMut(Self),
    ) {
        visit(Self::packet(run, len));
        Self::run_excess(run).map(&mut visit);
        Self::len_excess(len).map(&mut visit);
        visit(Self::source(source));
    }
}

/// Zero for a symbol with no codeword.
pub(super) struct Lengths(pub Table<u8>);

impl Lengths {
    /// A guess, for a first parse. Repeats start cheap: a parse that does not try them prices
    /// them out of every later one.
    pub(super) fn usual() -> Self {
        let mut lengths = [6, 5, 3, 5].map(|len_bits| [len_bits; 256]);
        lengths[Alphabet::Source as usize][..FIRST_REPEATS.len()].fill(1);
        Self(lengths)
    }

    pub(super) fn of(counts: &Table<u32>) -> Self {
        Self(counts.each_ref().map(|counts| prefix::lengths(counts, MAX_CODE_BITS as u8)))
    }

    pub(super) fn write(&self, bits: &mut BitWriter) {
        for (lengths, size) in self.0.iter().zip(SIZES) {
            let mut rest = &lengths[..size];
            while let [first, ..] = *rest {
                let zeros = rest.iter().take_while(|&&len_bits| len_bits == 0).count();
                if zeros == rest.len() {
                    bits.put(ONLY_ZEROS, 4);
                    break;
                }
                let kind = [MANY_ZEROS, FEW_ZEROS].into_iter().find(|kind| zeros >= kind.least);
                bits.put(kind.as_ref().map_or(first.into(), |kind| kind.nibble), 4);
                let sent = kind.map_or(1, |kind| {
                    let more = (zeros - kind.least).min((1 << kind.more_bits) - 1);
                    bits.put(more as u32, kind.more_bits);
                    kind.least + more
                });
                rest = &rest[sent..];
            }
        }
    }
}
