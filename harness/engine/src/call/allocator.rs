//! An optional global allocator that extends the oracles to the heap.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::base::os::Side;
use crate::model::failure::{Buffer, Failure};

const CANARY: [u8; 32] = [0xc3; 32];
/// Filling more would touch pages that the decoder may never use.
const MAX_PREFILL_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Watch {
    prefill: u8,
    live_bytes: isize,
    peak_bytes: isize,
    was_overrun: bool,
}

static IS_INSTALLED: AtomicBool = AtomicBool::new(false);
/// Of every thread, since one may free what another has allocated.
static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);
thread_local!(static WATCH: Cell<Option<Watch>> = const { Cell::new(None) });

/// Wraps a global allocator so that the harness can see into the heap.
///
/// Without it, the operating system enforces the heap budget, to within a few MiB. With it, the
/// count on the calling thread is exact, a write of up to 32 bytes past an allocation is a finding,
/// and new memory is prefilled, so that a decoder which returns bytes it never wrote is caught.
/// Every stream is checked for leaks, and not only a sample.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: bitstomp::Allocator = bitstomp::Allocator::new(std::alloc::System);
/// # fn main() {}
/// ```
#[derive(Debug)]
pub struct Allocator<A = System>(A);

impl<A> Allocator<A> {
    /// Wraps the allocator that does the work.
    pub const fn new(inner: A) -> Self {
        Self(inner)
    }
}

fn with_canary(layout: Layout) -> Option<Layout> {
    Layout::from_size_align(layout.size().checked_add(CANARY.len())?, layout.align()).ok()
}

fn count(change_bytes: isize, was_overrun: bool) -> Option<Watch> {
    LIVE_BYTES.fetch_add(change_bytes.cast_unsigned(), Relaxed);
    let mut watch = WATCH.get()?;
    watch.live_bytes = watch.live_bytes.saturating_add(change_bytes);
    watch.peak_bytes = watch.peak_bytes.max(watch.live_bytes);
    watch.was_overrun |= was_overrun;
    WATCH.set(Some(watch));
    Some(watch)
}

impl<A> Allocator<A> {
    /// Gets a block with a canary after it from `allocate`, and counts it.
    fn guarded(layout: Layout, allocate: impl FnOnce(Layout) -> *mut u8) -> *mut u8 {
        IS_INSTALLED.store(true, Relaxed);
        let block = with_canary(layout).map_or(std::ptr::null_mut(), allocate);
        if !block.is_null() {
            // SAFETY: the block is `layout.size()` plus the canary long; an array of bytes needs no alignment.
            unsafe { block.add(layout.size()).cast::<[u8; CANARY.len()]>().write(CANARY) };
            count(layout.size().cast_signed(), false);
        }
        block
    }
}

// SAFETY: every block comes from the inner allocator, with the caller's alignment and at least the
// caller's size, and goes back to it with the layout it was allocated with.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Allocator<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the padded layout is not empty.
        let block = Self::guarded(layout, |padded| unsafe { self.0.alloc(padded) });
        if let Some(watch) = WATCH.get().filter(|_| !block.is_null()) {
            // SAFETY: the block is at least `layout.size()` long.
            unsafe { block.write_bytes(watch.prefill, layout.size().min(MAX_PREFILL_BYTES)) };
        }
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the padded layout is not empty.
        Self::guarded(layout, |padded| unsafe { self.0.alloc_zeroed(padded) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some(padded) = with_canary(layout) else { return };
        // SAFETY: the caller got the block from `guarded` with this layout, so the canary follows it.
        let canary = unsafe { block.add(layout.size()).cast::<[u8; CANARY.len()]>().read() };
        count(-layout.size().cast_signed(), canary != CANARY);
        // SAFETY: as above; `padded` is the layout that the inner allocator was given.
        unsafe { self.0.dealloc(block, padded) }
    }
}

pub(crate) fn allocator_is_installed() -> bool {
    IS_INSTALLED.load(Relaxed)
}

/// Always 0 if the allocator is not installed.
pub(crate) fn live_bytes() -> usize {
    LIVE_BYTES.load(Relaxed)
}

/// Starts watching this thread's allocations.
pub(super) fn watch(prefill: u8) {
    WATCH.set(Some(Watch { prefill, live_bytes: 0, peak_bytes: 0, was_overrun: false }));
}

/// Stops watching, and says what went wrong meanwhile.
pub(super) fn verdict(budget_bytes: usize) -> Option<Failure> {
    let watch = WATCH.take()?;
    let peak_bytes = watch.peak_bytes.cast_unsigned();
    if watch.was_overrun {
        return Some(Failure::OutOfBounds {
            buffer: Buffer::Heap,
            side: Side::End,
            distance_bytes: None,
        });
    }
    (peak_bytes > budget_bytes).then_some(Failure::Heap { wanted_bytes: peak_bytes as u64 })
}

/// Frees a decoder's output while its canary is watched, and returns a copy that does not count.
pub(super) fn check_and_copy(bytes: Vec<u8>) -> Vec<u8> {
    if !allocator_is_installed() {
        return bytes;
    }
    let watch = WATCH.take();
    let copy = bytes.clone();
    WATCH.set(watch);
    copy
}
