//! Stomps: edits that know nothing of fields. Each file registers its [`Stomp`]s, and its `mod` line
//! is all that it needs here.

mod bit;
mod run;
mod stretch;
mod word;

use std::sync::LazyLock;

use rand::Rng as _;

use crate::base::bytes::Bytes;
use crate::base::registry::register;
use crate::base::seed::{Rng, Seed};
use crate::model::case::{Change, Draft, Edit};

const MAX_STOMPS: usize = 8;

struct Stomp {
    /// Fixes which of them a seed picks.
    order: u8,
    weight: u32,
    make: fn(Site, &mut Rng) -> Edit,
}

/// Where a stomp goes, in a stream that is not empty.
#[derive(Clone, Copy)]
struct Site {
    at: usize,
    /// From there to the end.
    rest_bytes: usize,
    /// 00 or FF.
    run_byte: u8,
}

register!(static STOMPS: [Stomp]);

/// Each as often as its weight.
static WHEEL: LazyLock<Vec<&Stomp>> = LazyLock::new(|| {
    let mut wheel =
        Vec::from_iter(STOMPS.iter().flat_map(|stomp| (0..stomp.weight).map(move |_| stomp)));
    wheel.sort_by_key(|stomp| stomp.order);
    wheel
});

pub(crate) fn stomp(rng: &mut Rng, stream_len: usize) -> Edit {
    let at = position(rng, stream_len);
    let site =
        Site { at, rest_bytes: stream_len - at, run_byte: if rng.random() { 0 } else { 0xff } };
    let stomp = WHEEL[rng.random_range(0..WHEEL.len())];
    if stream_len == 0 { word::insert(site, rng) } else { (stomp.make)(site, rng) }
}

pub(crate) fn stomped_draft(stream: &Bytes, rng: &mut Rng) -> Draft {
    let mut draft = Draft::new(stream);
    while draft.changes.is_empty() || (draft.changes.len() < MAX_STOMPS && rng.random_ratio(2, 5)) {
        draft.apply(Change::stomp(stomp(rng, draft.stream.len())));
    }
    draft
}

/// Endless copies of a stream, each damaged as the `stomp` plan would, with no checksum repaired.
pub fn stomped(stream: &[u8], seed: u64) -> impl Iterator<Item = Vec<u8>> + use<> {
    let (stream, mut rng) = (Bytes::from(stream), Seed(seed).rng());
    std::iter::repeat_with(move || stomped_draft(&stream, &mut rng).stream)
}

/// From 1 to `max`, with every order of magnitude equally likely.
pub(crate) fn skewed(rng: &mut Rng, max: usize) -> usize {
    let bits = rng.random_range(0..=max.max(1).ilog2() + 1);
    rng.random_range(1..=max.clamp(1, 1 << bits))
}

/// Headers are the hardest part to get right, so early positions get half of all stomps.
fn position(rng: &mut Rng, stream_len: usize) -> usize {
    match rng.random_range(0..8) {
        0..4 => skewed(rng, stream_len) - 1,
        4 => stream_len.saturating_sub(skewed(rng, stream_len)),
        _ => rng.random_range(0..stream_len.max(1)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stomps_prefer_early_positions_and_use_every_mode() {
        let rng = &mut Seed(1).rng();
        let edits: Vec<Edit> = (0..4000).map(|_| stomp(rng, 1000)).collect();
        assert!(edits.iter().filter(|edit| edit.offset() < 100).count() > 1200);
        for len in [1, 2, 4, 8] {
            for byte in [0, 0xff] {
                assert!(
                    edits
                        .iter()
                        .any(|edit| *edit == Edit::overwrite(edit.offset(), &vec![byte; len]))
                );
            }
        }
        assert!(edits.iter().any(|edit| matches!(edit, Edit::Fill { len: 100.., byte: 0xff, .. })));
        assert!(edits.iter().any(|edit| matches!(edit, Edit::Splice { len: 0, .. })));
        assert!(
            edits.iter().any(|edit| matches!(edit, Edit::Splice { bytes, .. } if bytes.is_empty()))
        );
    }
}
