//! The counters that the compiler puts on the edges of the code under test.

#![cfg_attr(not(any(bitstomp_coverage, clippy)), allow(dead_code))]

use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

/// An edge, and the class of the number of times that one call took it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EdgeHit(u32);

/// One bit for each edge.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct EdgeSet(Vec<u64>);

/// Of the program, or of one shared library.
struct Module {
    counters: &'static [AtomicU8],
    /// Not zero for the counters that have been so since the last [`EdgeSet::take_reached`].
    reached: Vec<u8>,
    /// The address of each edge's block, and flags.
    addresses: &'static [[usize; 2]],
}

static MODULES: Mutex<Vec<Module>> = Mutex::new(Vec::new());
static HAS_MODULES: AtomicBool = AtomicBool::new(false);

fn modules() -> MutexGuard<'static, Vec<Module>> {
    MODULES.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn has_coverage() -> bool {
    HAS_MODULES.load(Relaxed)
}

/// Each object file may announce the same section.
pub(super) fn add_counters(counters: &'static [AtomicU8]) {
    let mut modules = modules();
    if !counters.is_empty() && !modules.iter().any(|known| std::ptr::eq(known.counters, counters)) {
        modules.push(Module { counters, reached: vec![0; counters.len()], addresses: &[] });
        HAS_MODULES.store(true, Relaxed);
    }
}

pub(super) fn add_addresses(addresses: &'static [[usize; 2]]) {
    if let Some(module) = modules().last_mut().filter(|it| it.counters.len() == addresses.len()) {
        module.addresses = addresses;
    }
}

/// In the order of the edges. Zero stands for one that is not known.
pub(super) fn addresses() -> Vec<usize> {
    let of_module = |&Module { counters, addresses, .. }| {
        (0..counters.len())
            .map(move |index| addresses.get(index).map_or(0, |[address, _]| *address))
    };
    modules().iter().flat_map(of_module).collect()
}

impl Module {
    /// Atomic loads are not vectorized, and this is done twice for each call.
    #[allow(unsafe_code)]
    fn counts(&mut self) -> (&mut [u8], &mut [u8]) {
        let start = self.counters.as_ptr().cast::<u8>().cast_mut();
        // SAFETY: the atomics allow writes, the lock keeps out the harness's other threads, and the
        // code under test does not run between calls.
        (unsafe { std::slice::from_raw_parts_mut(start, self.counters.len()) }, &mut self.reached)
    }

    fn clear(&mut self) {
        let (counts, reached) = self.counts();
        reached.iter_mut().zip(&*counts).for_each(|(reached, count)| *reached |= count);
        counts.fill(0);
    }
}

pub(super) fn clear() {
    modules().iter_mut().for_each(Module::clear);
}

/// Since the counters were cleared.
pub(super) fn taken() -> Vec<EdgeHit> {
    let (mut hits, mut first) = (Vec::with_capacity(512), 0);
    for module in modules().iter_mut() {
        let (counts, _) = module.counts();
        // Most are zero, so they are taken a word at a time.
        let (words, rest) = counts.as_chunks::<8>();
        let mut padded = [0; 8];
        padded[..rest.len()].copy_from_slice(rest);
        let mut add = |word: &[u8; 8], start: u32| {
            let mut word = u64::from_le_bytes(*word);
            while word != 0 {
                let shift = word.trailing_zeros() & !7;
                hits.push(EdgeHit::new(start + shift / 8, (word >> shift) as u8));
                word &= !(0xff << shift);
            }
        };
        words.iter().enumerate().for_each(|(index, word)| add(word, first + 8 * index as u32));
        add(&padded, first + 8 * words.len() as u32);
        first += counts.len() as u32;
    }
    hits
}

impl EdgeHit {
    pub(crate) const CLASS_COUNT: u32 = 4;

    /// Counts past the classes are alike. Telling more apart only dilutes the corpus.
    fn new(edge: u32, count: u8) -> Self {
        Self(edge * Self::CLASS_COUNT + u32::from(count).clamp(1, Self::CLASS_COUNT) - 1)
    }

    pub(crate) fn edge(self) -> u32 {
        self.0 / Self::CLASS_COUNT
    }

    pub(crate) fn class(self) -> u32 {
        self.0 % Self::CLASS_COUNT
    }
}

impl EdgeSet {
    /// Those that any code has taken since the last time.
    pub(crate) fn take_reached() -> Self {
        let (mut modules, mut set, mut first) = (modules(), Self::default(), 0);
        for module in modules.iter_mut() {
            module.clear();
            set.0.resize((first + module.reached.len()).div_ceil(64), 0);
            for (reached, edge) in module.reached.iter_mut().zip(first..) {
                set.0[edge / 64] |= u64::from(std::mem::take(reached) != 0) << (edge % 64);
            }
            first += module.reached.len();
        }
        set
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    pub(super) fn contains(&self, edge: usize) -> bool {
        self.0.get(edge / 64).is_some_and(|word| word >> (edge % 64) & 1 == 1)
    }
}
