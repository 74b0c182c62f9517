//! The switches of the planted codec. Its stage adds this file, and `NAMES` to the end of it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_ON: [AtomicBool; NAMES.len()] = [const { AtomicBool::new(false) }; NAMES.len()];
static SKIPS_CHECKSUMS: AtomicBool = AtomicBool::new(false);

/// Turns on the fault that `PLANTED_FAULT` names, and obeys `PLANTED_SKIP_CHECKSUMS`.
pub fn read_environment() {
    if let Ok(name) = std::env::var("PLANTED_FAULT") {
        let index = NAMES.iter().position(|known| *known == name).expect("a planted fault's name");
        IS_ON[index].store(true, Relaxed);
    }
    SKIPS_CHECKSUMS.store(std::env::var_os("PLANTED_SKIP_CHECKSUMS").is_some(), Relaxed);
}

#[inline(always)]
pub(crate) fn is_on(index: usize) -> bool {
    IS_ON[index].load(Relaxed)
}

#[inline(always)]
pub(crate) fn skips_checksums() -> bool {
    SKIPS_CHECKSUMS.load(Relaxed)
}

/// Stands in for each `checksum!`. The arguments may read the stream, so they are always evaluated.
macro_rules! skippable_checksum {
    ($name:expr, $stored:expr, $computed:expr $(,)?) => {
        match ($stored, $computed) {
            (stored, computed) => {
                $crate::planted::skips_checksums() || checksum!($name, stored, computed)
            }
        }
    };
}
