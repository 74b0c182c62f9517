//! A sanitizer's report, picked out of what a process prints.

use memchr::memmem;

use crate::base::text::clipped;
use crate::model::failure::Failure;

/// A map of shadow memory follows the part that matters.
const MAX_BYTES: usize = 64 << 10;
const MAX_LINES: usize = 60;
const MAX_FRAMES_PER_STACK: u32 = 12;

pub(super) struct SanitizerReport(Vec<u8>);

impl SanitizerReport {
    /// From a line such as `==7==ERROR: AddressSanitizer: heap-use-after-free on address`.
    pub(super) fn starting_in(printed: &[u8]) -> Option<Self> {
        let mut starts = memmem::find_iter(printed, "==ERROR: ").map(|at| &printed[at + 2..]);
        let names_a_sanitizer = |text: &&[u8]| {
            let word = text.split(|byte| *byte == b' ').nth(1).unwrap_or_default();
            word.strip_suffix(b":").unwrap_or(word).ends_with(b"Sanitizer")
        };
        starts.find(names_a_sanitizer).map(|text| Self(text.to_vec()))
    }

    pub(super) fn extend(&mut self, printed: &[u8]) {
        self.0.extend(printed.iter().take(MAX_BYTES.saturating_sub(self.0.len())));
    }

    /// `status` is that of the process's exit.
    pub(super) fn failure(&self, status: Option<i32>) -> Failure {
        let text = String::from_utf8_lossy(&self.0);
        let after = |label: &str| text.lines().find_map(|line| line.strip_prefix(label));
        let summary = after("SUMMARY: ").or_else(|| after("ERROR: ")).unwrap_or_default();
        let error = summary.split(' ').nth(1).unwrap_or_default();
        let wanted_bytes = || {
            let hex = text.lines().next()?.split(' ').find_map(|word| word.strip_prefix("0x"))?;
            u64::from_str_radix(hex, 16).ok()
        };
        let is_deep_frame = |line: &str| {
            let number = line.trim().strip_prefix('#').and_then(|rest| rest.split(' ').next());
            number.and_then(|number| number.parse().ok()) >= Some(MAX_FRAMES_PER_STACK)
        };
        match (error, wanted_bytes()) {
            ("stack-overflow", _) => Failure::StackOverflow,
            ("out-of-memory" | "allocation-size-too-big" | "failed", Some(wanted_bytes)) => {
                Failure::Heap { wanted_bytes }
            }
            _ => {
                let lines = text.lines().take_while(|line| !line.starts_with("SUMMARY: "));
                let lines = lines.filter(|line| !line.is_empty() && !is_deep_frame(line));
                let report = lines.take(MAX_LINES).map(clipped).collect();
                Failure::Sanitizer {
                    error: error.into(),
                    summary: clipped(summary),
                    report,
                    status,
                }
            }
        }
    }
}
