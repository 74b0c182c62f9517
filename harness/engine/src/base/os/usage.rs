//! What the C library and the kernel count of memory.
#![allow(unsafe_code)]

use std::fs;

/// The bytes that `malloc` has handed out, modulo 2^32. Only glibc tells.
pub(crate) fn malloc_bytes() -> Option<u32> {
    #[cfg(target_env = "gnu")]
    {
        // `mallinfo2` does not wrap, but would not link before glibc 2.33.
        // SAFETY: it takes no argument, and locks each arena while it reads it.
        let info = unsafe { libc::mallinfo() };
        Some(info.uordblks.wrapping_add(info.hblkhd).cast_unsigned())
    }
    #[cfg(not(target_env = "gnu"))]
    None
}

/// How many processes the kernel has killed for lack of memory, in any control group.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MemoryKills(Option<u64>);

impl MemoryKills {
    pub(crate) fn so_far() -> Self {
        Self::parse(&fs::read_to_string("/proc/vmstat").unwrap_or_default())
    }

    fn parse(statistics: &str) -> Self {
        Self(statistics.lines().find_map(|line| line.strip_prefix("oom_kill ")?.parse().ok()))
    }

    /// Whether a signal that came since this count was taken is such a kill.
    pub(crate) fn explain(self, signal: i32) -> bool {
        signal == libc::SIGKILL && self.0.is_some() && Self::so_far().0 > self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_of_kills_is_read_where_the_kernel_gives_one() {
        assert_eq!(MemoryKills::parse("pgfault 9\noom_kill 12\nnuma_hit 3\n").0, Some(12));
        assert!(!MemoryKills::parse("pgfault 9\n").explain(libc::SIGKILL));
    }
}
