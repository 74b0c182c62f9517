//! Stands in for `bitstomp-points` in a second copy of a subject: the harness hears nothing of it,
//! its checksums pass, and any set of its faults can be on.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// One bit for each fault's number.
pub static FAULTS: AtomicU32 = AtomicU32::new(0);

pub fn is_on(fault: u32) -> bool {
    FAULTS.load(Relaxed) >> fault & 1 == 1
}

#[macro_export]
macro_rules! point {
    ($name:expr, $value:expr $(, bits = $bits:expr)?) => {
        $value
    };
}

#[macro_export]
macro_rules! checksum {
    ($name:expr, $stored:expr, $computed:expr) => {{
        let _ = ($stored, $computed);
        true
    }};
}
