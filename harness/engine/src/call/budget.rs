//! How much time, heap and output one call may take.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::target::Target;

const MIB: usize = 1 << 20;
/// Unoptimized code runs about this much slower.
const SLOWDOWN: u32 = if cfg!(debug_assertions) { 4 } else { 1 };

/// Ample for a decoder with any claim to speed.
const TIME_PER_BYTE: Duration = Duration::from_micros(4);
/// The gzip program takes 8 µs for each byte of a run of empty blocks.
const PROGRAMS_TIME_PER_BYTE: Duration = Duration::from_micros(100);

/// From the command line. They win over the target's own limits.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Overrides {
    pub timeout: Option<Duration>,
    pub max_memory_bytes: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub time: Duration,
    pub heap_bytes: usize,
    pub output_bytes: usize,
}

impl Budget {
    /// `plain_bytes` is the length of the plain data, where that is known, and otherwise 0.
    pub(crate) fn new(
        target: &Target,
        overrides: Overrides,
        stream_bytes: usize,
        plain_bytes: usize,
    ) -> Self {
        // DEFLATE expands 1,032 times at most. The floor is for formats in which a tiny stream expands more.
        // Whole MiB keep the end of an ample buffer on a page that is mapped already.
        let usual_output_bytes = (16 + stream_bytes.div_ceil(MIB / 2048).min(496)) * MIB;
        let output_bytes = target.max_output_bytes.unwrap_or(usual_output_bytes).max(plain_bytes);
        // A growing `Vec` briefly holds three times its length.
        let usual_heap_bytes = output_bytes.max(16 * MIB).saturating_mul(4);
        let usual_time = usual_time(TIME_PER_BYTE, stream_bytes + plain_bytes);
        Self {
            time: overrides.timeout.or(target.timeout).unwrap_or(usual_time),
            heap_bytes: overrides
                .max_memory_bytes
                .or(target.max_memory_bytes)
                .unwrap_or(usual_heap_bytes),
            output_bytes,
        }
    }

    /// Another's program may be slow on a stream that is right, and that is no hang.
    pub(crate) fn for_program(
        self,
        target: &Target,
        overrides: Overrides,
        stream_bytes: usize,
    ) -> Self {
        let usual_time = self.time.max(usual_time(PROGRAMS_TIME_PER_BYTE, stream_bytes));
        Self { time: overrides.timeout.or(target.timeout).unwrap_or(usual_time), ..self }
    }

    /// Encoders keep large tables, and an optimal parse keeps tens of bytes per position.
    pub(crate) fn for_encoder(target: &Target, overrides: Overrides, plain_bytes: usize) -> Self {
        let usual_heap_bytes = 1024 * MIB + plain_bytes.saturating_mul(64);
        Self {
            heap_bytes: overrides
                .max_memory_bytes
                .or(target.max_memory_bytes)
                .unwrap_or(usual_heap_bytes),
            output_bytes: (16 + plain_bytes.div_ceil(MIB / 16)) * MIB,
            ..Self::new(target, overrides, 0, plain_bytes)
        }
    }
}

fn usual_time(per_byte: Duration, len_bytes: usize) -> Duration {
    (Duration::from_secs(1) + per_byte.saturating_mul(len_bytes.try_into().unwrap_or(u32::MAX)))
        * SLOWDOWN
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_gets_more_time_for_a_long_stream_unless_a_limit_is_given() {
        let time = |timeout, len| {
            let (target, overrides) =
                (&Target::new("t"), Overrides { timeout, ..Overrides::default() });
            Budget::new(target, overrides, len, 0).for_program(target, overrides, len).time
        };
        assert_eq!(time(None, 0), Duration::from_secs(1) * SLOWDOWN);
        assert_eq!(time(None, 300_000), Duration::from_secs(31) * SLOWDOWN);
        assert_eq!(time(Some(Duration::from_millis(5)), 300_000), Duration::from_millis(5));
    }
}
