//! The comparisons of the call under way. Nothing is allocated meanwhile. The last ones may be
//! any thread's, but the first ones are only the caller's.

#![cfg_attr(not(any(bitstomp_coverage, clippy)), allow(dead_code))]

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::Coverage;
use super::comparison::{CodeAddress, Comparison, Operands, Orderings};

/// A site that compares more often is a loop over data.
pub(crate) const MAX_LOGGED_PER_SITE: u16 = 48;
/// Enough to see past the destructors that follow a rejection.
const LAST_COUNT: usize = 64;
const MAX_FIRST_COUNT: usize = 1 << 12;
const SITE_BITS: u32 = 15;

/// Which comparisons a trace lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Comparisons {
    #[default]
    None,
    Last,
    FirstAndLast,
}

/// The callbacks return at once without it.
pub(super) static IS_LISTENING: AtomicBool = AtomicBool::new(false);

static WANTS_FIRST: AtomicBool = AtomicBool::new(false);
static COUNT: AtomicU64 = AtomicU64::new(0);
/// A ring of the operands, the return address and the shape. This is the path that must be quick.
static LAST: [[AtomicU64; 4]; LAST_COUNT] =
    [const { [const { AtomicU64::new(0) }; 4] }; LAST_COUNT];

/// A length in bytes, and one of the flags.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Shape(pub u32);

impl Shape {
    pub(super) const CONSTANT: u32 = 0x10;
    pub(super) const BYTES: u32 = 0x20;
    const SWITCH: u32 = 0x40;

    fn len_bytes(self) -> u8 {
        (self.0 as u8 & 0xf).clamp(1, 8)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    /// The bits past their length mean nothing.
    operands: [u64; 2],
    site: CodeAddress,
    shape: Shape,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    call_number: u32,
    count: u16,
    orderings: Orderings,
}

#[derive(Clone, Copy)]
struct Numbered {
    entry: Entry,
    cases: &'static [u64],
    index: u64,
    history: u32,
}

struct First {
    entries: Vec<Cell<Numbered>>,
    len: Cell<usize>,
    history: Cell<u32>,
    /// By a hash of the site. Those of earlier calls count as zero.
    tallies: Vec<Cell<Tally>>,
    call_number: Cell<u32>,
}

struct Log {
    is_caller: Cell<bool>,
    last_cases: [Cell<&'static [u64]>; LAST_COUNT],
    first: Cell<Option<&'static First>>,
}

const NO_ENTRY: Entry = Entry { operands: [0; 2], site: CodeAddress(0), shape: Shape(1) };

thread_local!(static LOG: Log = const {
    Log {
        is_caller: Cell::new(false),
 last_cases: [const { Cell::new(&[] as &[u64]) }; LAST_COUNT],
        first: Cell::new(None),
    }
});

impl Entry {
    fn comparison(self, cases: &'static [u64], index: u64) -> Comparison {
        let len_bytes = self.shape.len_bytes();
        let kind = match self.shape.0 & !0xf {
            Shape::CONSTANT => Operands::Constant,
            Shape::BYTES => Operands::Bytes,
            Shape::SWITCH => Operands::Switch(cases),
            _ => Operands::Variables,
        };
        let operands = self.operands.map(|bits| bits & u64::MAX >> (64 - 8 * u32::from(len_bytes)));
        let (history, site_count, site_orderings) = Default::default();
        let site = self.site;
        Comparison { site, index, kind, operands, len_bytes, history, site_count, site_orderings }
    }
}

impl First {
    fn new() -> Self {
        let none = Numbered { entry: NO_ENTRY, cases: &[], index: 0, history: 0 };
        let (len, history, call_number) = Default::default();
        let tallies = vec![Cell::default(); 1 << SITE_BITS];
        Self { entries: vec![Cell::new(none); MAX_FIRST_COUNT], len, history, tallies, call_number }
    }

    fn tally(&self, site: CodeAddress) -> &Cell<Tally> {
        &self.tallies[(site.0.wrapping_mul(0x9e37_79b9) >> (32 - SITE_BITS)) as usize]
    }

    fn note(&self, entry: Entry, cases: &'static [u64], index: u64) {
        let (cell, call_number) = (self.tally(entry.site), self.call_number.get());
        let tally = Some(cell.get()).filter(|it| it.call_number == call_number).unwrap_or_default();
        let len_bytes = entry.shape.len_bytes();
        let orderings = tally.orderings.with(Orderings::of(entry.operands, len_bytes));
        cell.set(Tally { call_number, count: tally.count.saturating_add(1), orderings });
        let history = self.history.get();
        if let Some(slot) =
            self.entries.get(self.len.get()).filter(|_| tally.count < MAX_LOGGED_PER_SITE)
        {
            slot.set(Numbered { entry, cases, index, history });
            self.len.set(self.len.get() + 1);
        }
        // Equal operands add nothing, so a repaired checksum does not show.
        let difference = entry.operands[0].wrapping_sub(entry.operands[1]);
        let difference = difference & u64::MAX >> (64 - 8 * u32::from(len_bytes));
        self.history
            .set(history.rotate_left(5).wrapping_add((difference ^ difference >> 32) as u32));
    }

    fn comparisons(&self) -> Vec<Comparison> {
        let comparison = |Numbered { entry, cases, index, history }| {
            let Tally { count: site_count, orderings: site_orderings, .. } =
                self.tally(entry.site).get();
            Comparison { history, site_count, site_orderings, ..entry.comparison(cases, index) }
        };
        self.entries[..self.len.get()].iter().map(Cell::get).map(comparison).collect()
    }
}

/// Returns its index.
#[inline(always)]
fn note_last(a: u64, b: u64, address: usize, shape: Shape) -> u64 {
    let index = COUNT.load(Relaxed);
    COUNT.store(index + 1, Relaxed);
    let words = LAST[index as usize % LAST_COUNT].iter();
    words
        .zip([a, b, address as u64, shape.0.into()])
        .for_each(|(word, value)| word.store(value, Relaxed));
    index
}

#[inline(never)]
extern "C" fn note_first(a: u64, b: u64, address: usize, shape: Shape, index: u64) {
    let entry = Entry { operands: [a, b], site: CodeAddress::of(address), shape };
    LOG.with(|log| {
        if let Some(first) = log.first.get().filter(|_| log.is_caller.get()) {
            first.note(entry, log.last_cases[index as usize % LAST_COUNT].get(), index);
        }
    });
}

#[inline(always)]
pub(super) fn note(a: u64, b: u64, address: usize, shape: Shape) {
    let index = note_last(a, b, address, shape);
    if WANTS_FIRST.load(Relaxed) {
        note_first(a, b, address, shape, index);
    }
}

/// `cases` are in order.
pub(super) fn note_switch(value: u64, width_bits: u64, cases: &'static [u64], address: usize) {
    let next = cases.partition_point(|case| *case < value);
    let nearest = cases.get(next).or(cases.last()).copied().unwrap_or(0);
    let shape = Shape(Shape::SWITCH | width_bits.div_ceil(8).clamp(1, 8) as u32);
    LOG.with(|log| log.last_cases[COUNT.load(Relaxed) as usize % LAST_COUNT].set(cases));
    note(nearest, value, address, shape);
}

/// Each eight bytes that agree count as a comparison, so that a longer match is progress. Those
/// after a difference share its index, and are only among the first. It must not compare slices, which would come back here.
pub(super) fn note_bytes(a: &[u8], b: &[u8], address: usize) {
    const MAX_WORDS: usize = 8;
    let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
    let mut has_differed = false;
    for (a, b) in a.chunks(8).zip(b.chunks(8)).take(MAX_WORDS) {
        let (a, b, shape) = (word(a), word(b), Shape(Shape::BYTES | a.len() as u32));
        if !has_differed {
            note(a, b, address, shape);
        } else if WANTS_FIRST.load(Relaxed) {
            note_first(a, b, address, shape, COUNT.load(Relaxed).wrapping_sub(1));
        }
        has_differed |= a != b;
    }
}

pub(super) fn start(wanted: Comparisons) {
    LOG.with(|log| {
        if wanted == Comparisons::FirstAndLast {
            let first = log.first.get().unwrap_or_else(|| Box::leak(Box::new(First::new())));
            first.call_number.set(first.call_number.get().wrapping_add(1));
            first.len.set(0);
            first.history.set(0);
            log.first.set(Some(first));
        }
        log.is_caller.set(true);
    });
    COUNT.store(0, Relaxed);
    WANTS_FIRST.store(wanted == Comparisons::FirstAndLast, Relaxed);
    IS_LISTENING.store(wanted != Comparisons::None, Relaxed);
}

pub(super) fn finish(is_rejected: bool, coverage: &mut Coverage) {
    IS_LISTENING.store(false, Relaxed);
    LOG.with(|log| {
        let count = COUNT.load(Relaxed);
        log.is_caller.set(false);
        coverage.comparison_count = count;
        if let Some(first) = log.first.get().filter(|_| WANTS_FIRST.load(Relaxed)) {
            coverage.first = first.comparisons();
        }
        if is_rejected {
            let comparison = |index: u64| {
                let at = index as usize % LAST_COUNT;
                let [a, b, address, shape] = LAST[at].each_ref().map(|word| word.load(Relaxed));
                let entry = Entry {
                    operands: [a, b],
                    site: CodeAddress::of(address as usize),
                    shape: Shape(shape as u32),
                };
                entry.comparison(log.last_cases[at].get(), index)
            };
            coverage.last =
                (count.saturating_sub(LAST_COUNT as u64)..count).map(comparison).collect();
        }
    });
}

/// Does work of the harness's own within a call, such as comparing names.
pub(in crate::call) fn unlogged<T>(work: impl FnOnce() -> T) -> T {
    let was_listening = IS_LISTENING.swap(false, Relaxed);
    let result = work();
    IS_LISTENING.store(was_listening, Relaxed);
    result
}

/// What the compiler would add, for the decoders of tests. The caller's line is the site.
#[cfg(test)]
pub(crate) mod simulated {
    use std::panic::Location;

    use super::*;

    fn is_heard() -> bool {
        LOG.with(|log| log.is_caller.get())
    }

    fn heard(a: u64, b: u64, address: usize, shape: Shape) {
        if is_heard() {
            note(a, b, address, shape);
        }
    }

    #[track_caller]
    fn site() -> usize {
        CodeAddress(Location::caller().line() * 256 + Location::caller().column()).absolute()
    }

    #[track_caller]
    pub(crate) fn compare(a: u64, b: u64, len_bytes: u32) -> std::cmp::Ordering {
        heard(a, b, site(), Shape(len_bytes));
        a.cmp(&b)
    }

    #[track_caller]
    pub(crate) fn compare_with(value: u64, constant: u64, len_bytes: u32) -> std::cmp::Ordering {
        heard(constant, value, site(), Shape(Shape::CONSTANT | len_bytes));
        value.cmp(&constant)
    }

    #[track_caller]
    pub(crate) fn are_equal(a: &[u8], b: &[u8]) -> bool {
        if is_heard() {
            note_bytes(a, b, site());
        }
        a == b
    }
}
