//! Buffers that touch a guard page, so that an overrun faults at once, with no sanitizer.
#![allow(unsafe_code)]

use std::ops::Range;
use std::ptr::{NonNull, null_mut};
use std::{io, slice};

use rustix::mm::{MapFlags, MprotectFlags, ProtFlags, mmap_anonymous, mprotect, munmap};
use serde::{Deserialize, Serialize};

/// Wide enough for a wild 24-bit offset. It costs only address space.
pub(super) const GUARD_BYTES: usize = 16 << 20;
/// A multiple of every page size.
const MIN_ARENA_BYTES: usize = 1 << 20;
/// The end away from the guard page gets a canary, which catches writes only.
const CANARY_BYTES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Side {
    Start,
    End,
}

/// Usable memory between two guards.
#[derive(Debug)]
struct Mapping {
    first_guard: NonNull<u8>,
    len_bytes: usize,
}

impl Mapping {
    fn new(len_bytes: usize) -> io::Result<Self> {
        // Shared memory does not count towards the heap limit.
        let flags = MapFlags::SHARED | MapFlags::NORESERVE;
        // SAFETY: the kernel picks the address, so no existing memory is affected.
        let start = unsafe {
            mmap_anonymous(null_mut(), len_bytes + 2 * GUARD_BYTES, ProtFlags::empty(), flags)?
        };
        let mapping = Self {
            first_guard: NonNull::new(start.cast()).ok_or(io::ErrorKind::OutOfMemory)?,
            len_bytes,
        };
        // SAFETY: the range lies inside the new mapping, to which no reference exists yet.
        unsafe {
            mprotect(mapping.start().cast(), len_bytes, MprotectFlags::READ | MprotectFlags::WRITE)?
        };
        Ok(mapping)
    }

    fn start(&self) -> *mut u8 {
        self.first_guard.as_ptr().wrapping_add(GUARD_BYTES)
    }

    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the range is readable, writable and zero-initialized, and `&mut self` makes this
        // the only reference to it.
        unsafe { slice::from_raw_parts_mut(self.start(), self.len_bytes) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole range that `new` mapped, and no borrow of it outlives `self`.
        let _ =
            unsafe { munmap(self.first_guard.as_ptr().cast(), self.len_bytes + 2 * GUARD_BYTES) };
    }
}

/// A copy of some bytes, never written again, of which one side touches a guard.
#[derive(Debug)]
pub(crate) struct Guarded {
    mapping: Mapping,
    range: Range<usize>,
}

// SAFETY: it owns its mapping, which any thread may unmap.
unsafe impl Send for Guarded {}
// SAFETY: a shared reference only reads the mapping.
unsafe impl Sync for Guarded {}

impl Guarded {
    pub(crate) fn new(bytes: &[u8], side: Side) -> io::Result<Self> {
        let mut mapping = Mapping::new((bytes.len() + 1).next_multiple_of(MIN_ARENA_BYTES))?;
        let start = if side == Side::Start { 0 } else { mapping.len_bytes - bytes.len() };
        let range = start..start + bytes.len();
        mapping.bytes()[range.clone()].copy_from_slice(bytes);
        Ok(Self { mapping, range })
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the range lies in the mapping, which nothing has written to since `new`.
        unsafe {
            slice::from_raw_parts(self.mapping.start().add(self.range.start), self.range.len())
        }
    }
}

#[derive(Default)]
pub(crate) struct Arena {
    mapping: Option<Mapping>,
}

impl Arena {
    /// Makes room for any buffer up to this length.
    pub(super) fn reserve(&mut self, len_bytes: usize) -> io::Result<()> {
        let needed_bytes = len_bytes.saturating_add(CANARY_BYTES).max(MIN_ARENA_BYTES);
        if self.mapping.as_ref().is_none_or(|mapping| mapping.len_bytes < needed_bytes) {
            let len_bytes =
                needed_bytes.checked_next_power_of_two().ok_or(io::ErrorKind::OutOfMemory)?;
            self.mapping = Some(Mapping::new(len_bytes)?);
        }
        Ok(())
    }

    pub(super) fn addresses(&self) -> Range<usize> {
        self.mapping.as_ref().map_or(0..0, |mapping| {
            mapping.start().addr()..mapping.start().addr() + mapping.len_bytes
        })
    }

    /// A buffer whose `side` touches a guard. The length must have been reserved.
    pub(super) fn place(&mut self, len_bytes: usize, side: Side, canary_byte: u8) -> Placed<'_> {
        let all = self.mapping.as_mut().map_or(&mut [][..], Mapping::bytes);
        let (bytes, canary) = match side {
            Side::Start => all[..len_bytes + CANARY_BYTES].split_at_mut(len_bytes),
            Side::End => {
                let start = all.len() - len_bytes - CANARY_BYTES;
                let (canary, bytes) = all[start..].split_at_mut(CANARY_BYTES);
                (bytes, canary)
            }
        };
        canary.fill(canary_byte);
        Placed { bytes, canary, canary_byte, side }
    }

    /// A copy of `bytes`, with `slack_bytes` readable after it.
    pub(super) fn place_copy(
        &mut self,
        bytes: &[u8],
        slack_bytes: usize,
        side: Side,
        prefill: u8,
    ) -> &[u8] {
        let (copy, slack) =
            self.place(bytes.len() + slack_bytes, side, prefill).bytes.split_at_mut(bytes.len());
        copy.copy_from_slice(bytes);
        // Even an empty fill is slow at a guard page, where its masked store faults in microcode.
        if slack_bytes > 0 {
            slack.fill(prefill);
        }
        copy
    }
}

pub(super) struct Placed<'a> {
    pub bytes: &'a mut [u8],
    canary: &'a [u8],
    canary_byte: u8,
    side: Side,
}

impl Placed<'_> {
    /// The side on which the canary was overwritten, if it was.
    pub(super) fn overrun_side(&self) -> Option<Side> {
        let is_intact =
            std::hint::black_box(self.canary).iter().all(|byte| *byte == self.canary_byte);
        (!is_intact).then_some(if self.side == Side::Start { Side::End } else { Side::Start })
    }
}
