//! Stands in for `bitstomp-points` in a copy of a subject that has no marks. Its checksums still
//! count. For the watcher, any set of its faults can be on.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// One bit for each fault's number.
pub static FAULTS: AtomicU32 = AtomicU32::new(0);

pub fn is_on(fault: u32) -> bool {
    FAULTS.load(Relaxed) >> fault & 1 == 1
}

#[macro_export]
macro_rules! point {
    ($name:expr, $value:expr $(, bits = $bits:expr)? $(,)?) => {
        $value
    };
}

#[macro_export]
macro_rules! checksum {
    ($name:expr, $stored:expr, $computed:expr $(,)?) => {
        $stored == $computed
    };
}

#[macro_export]
macro_rules! position {
    ($($ignored:tt)*) => {};
}
