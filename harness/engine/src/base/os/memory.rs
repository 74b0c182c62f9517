//! Memory between guard pages, and a page that two processes share.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::{Deref, Range};
use std::os::fd::AsFd;
use std::ptr::{NonNull, null_mut};
use std::{io, slice};

use rustix::mm::{MapFlags, MprotectFlags, ProtFlags, mmap, mmap_anonymous, mprotect, munmap};
use serde::{Deserialize, Serialize};

/// Wide enough for a wild 24-bit offset. It costs only address space.
pub(crate) const GUARD_BYTES: usize = 16 << 20;

/// A multiple of every page size.
pub(crate) const MIN_MAPPING_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Side {
    Start,
    End,
}

/// Usable memory between two guards.
#[derive(Debug)]
pub(crate) struct Mapping {
    first_guard: NonNull<u8>,
    len_bytes: usize,
}

impl Mapping {
    pub(crate) fn new(len_bytes: usize) -> io::Result<Self> {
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

    pub(crate) fn addresses(&self) -> Range<usize> {
        self.start().addr()..self.start().addr() + self.len_bytes
    }

    pub(crate) fn bytes(&mut self) -> &mut [u8] {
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
        let mut mapping = Mapping::new((bytes.len() + 1).next_multiple_of(MIN_MAPPING_BYTES))?;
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

/// # Safety
/// The type holds only atomic integers, so any bytes are valid and may change at any time.
pub(crate) unsafe trait AllAtomic {}

pub(crate) struct SharedPage<T>(NonNull<T>);

impl<T: AllAtomic> SharedPage<T> {
    /// A page of zeros, and the file from which another process maps it.
    pub(super) fn create() -> io::Result<(Self, File)> {
        let file =
            File::from(rustix::fs::memfd_create("bitstomp", rustix::fs::MemfdFlags::CLOEXEC)?);
        file.set_len(size_of::<T>() as u64)?;
        Ok((Self::map(&file)?, file))
    }

    pub(super) fn map(file: impl AsFd) -> io::Result<Self> {
        if rustix::fs::fstat(&file)?.st_size as u64 != size_of::<T>() as u64 {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the kernel picks the address, so no existing memory is affected.
        let page = unsafe { mmap(null_mut(), size_of::<T>(), access, MapFlags::SHARED, file, 0)? };
        NonNull::new(page.cast()).map(Self).ok_or(io::ErrorKind::OutOfMemory.into())
    }
}

impl<T: AllAtomic> Deref for SharedPage<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the mapping is page-aligned, as long as the type and live until `drop`. The type
        // holds only atomics, so the other process may write any bytes at any time.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Drop for SharedPage<T> {
    fn drop(&mut self) {
        // SAFETY: this is the range that `map` mapped, and no borrow of it outlives `self`.
        let _ = unsafe { munmap(self.0.as_ptr().cast(), size_of::<T>()) };
    }
}
