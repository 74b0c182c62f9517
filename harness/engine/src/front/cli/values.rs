//! Times, sizes and percentages, as people type them.

use std::time::Duration;

/// A bare number is in seconds.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    match seconds.or_else(|| humantime::parse_duration(text).ok()) {
        Some(Duration::ZERO) => Err("the time must be more than zero".into()),
        duration => duration.ok_or("expected a time such as 500ms, 30s or 10m".into()),
    }
}

pub(super) fn size(text: &str) -> Result<usize, String> {
    let bytes = text
        .parse::<bytesize::ByteSize>()
        .map_err(|_| "expected a size such as 64MiB or 2GiB")?
        .as_u64();
    let bytes = usize::try_from(bytes).ok().filter(|bytes| *bytes >= 1_000_000);
    bytes.ok_or("the least is 1MB; a bare number is in bytes".into())
}

pub(super) fn share(text: &str) -> Result<f64, &'static str> {
    let percent = text
        .trim()
        .trim_end_matches('%')
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|percent| percent.is_finite() && *percent >= 0.0);
    percent.map(|percent| percent / 100.0).ok_or("expected a percentage such as 0.5%")
}
