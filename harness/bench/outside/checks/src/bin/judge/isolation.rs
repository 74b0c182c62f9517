//! Turns an overrun, a hang or a huge allocation into the end of this process.

use std::fs::File;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use checks::{Buffers, LIMIT_BYTES};
use rustix::mm::{MapFlags, MprotectFlags, ProtFlags, mmap, mmap_anonymous, mprotect};
use rustix::process::{Resource, Rlimit, setrlimit};
use rustix::time::{ClockId, clock_gettime};

const HEAP_BYTES: u64 = 128 << 20;
const ROOM_BYTES: usize = 2 * LIMIT_BYTES;

static STARTED_CASES: AtomicU64 = AtomicU64::new(0);

/// Buffers that end where unreadable memory starts.
pub struct Guarded(&'static mut [u8]);

impl Guarded {
    pub fn new() -> Self {
        let (access, len_bytes) = (MprotectFlags::READ | MprotectFlags::WRITE, 2 * ROOM_BYTES);
        // SAFETY: the mapping is new and never unmapped. The slice is its zeroed, writable half.
        unsafe {
            let start =
                mmap_anonymous(null_mut(), len_bytes, ProtFlags::empty(), MapFlags::PRIVATE);
            let start = start.expect("address space");
            mprotect(start, ROOM_BYTES, access).expect("memory");
            Self(std::slice::from_raw_parts_mut(start.cast(), ROOM_BYTES))
        }
    }
}

impl Buffers for Guarded {
    fn take(&mut self, len_bytes: usize) -> &mut [u8] {
        &mut self.0[ROOM_BYTES - len_bytes..]
    }
}

/// Memory whose contents outlive a crash, with no system call for each write.
pub fn shared_file(path: &str) -> &'static mut [u8] {
    let file = File::create_new(path).expect("a new file");
    file.set_len(ROOM_BYTES as u64).expect("a writable file");
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the mapping is new and never unmapped, and nothing else has the file open.
    unsafe {
        let start = mmap(null_mut(), ROOM_BYTES, access, MapFlags::SHARED, &file, 0);
        std::slice::from_raw_parts_mut(start.expect("address space").cast(), ROOM_BYTES)
    }
}

/// The time is the processor's, so that a busy machine makes no case look slow.
pub fn limit_each_case(time: Duration) {
    for (resource, limit) in [(Resource::Data, HEAP_BYTES), (Resource::Core, 0)] {
        setrlimit(resource, Rlimit { current: Some(limit), maximum: Some(limit) })
            .expect("a limit");
    }
    let now = || Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).expect("not negative");
    std::thread::spawn(move || {
        let (mut case, mut start) = (0, now());
        loop {
            std::thread::sleep(time / 20);
            if case != STARTED_CASES.load(Relaxed) {
                (case, start) = (STARTED_CASES.load(Relaxed), now());
            } else if now() - start > time {
                eprintln!("a case took over {time:?}");
                std::process::abort();
            }
        }
    });
}

pub fn start_case() {
    STARTED_CASES.fetch_add(1, Relaxed);
}
