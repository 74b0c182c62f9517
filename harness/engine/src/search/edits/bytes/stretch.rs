//! A stretch of bytes that is deleted or repeated.

use rand::Rng as _;

use super::{STOMPS, Site, Stomp, skewed};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::model::case::Edit;

/// Enough copies of a short block to overflow a stack with one frame for each.
const MAX_REPEATED_BYTES: usize = 1 << 20;

register!(
    STOMPS,
    static DELETE: Stomp = Stomp {
        order: 6,
        weight: 4,
        make: |Site { at, rest_bytes, .. }, rng| {
            Edit::delete(at..at + skewed(rng, rest_bytes.min(64)))
        },
    };
);

register!(STOMPS, static REPEAT: Stomp = Stomp { order: 7, weight: 1, make: repeat };);

fn repeat(Site { at, rest_bytes, .. }: Site, rng: &mut Rng) -> Edit {
    let len = skewed(rng, rest_bytes.min(32));
    let max_times = if rng.random_ratio(1, 32) { MAX_REPEATED_BYTES / len } else { 16 };
    Edit::Repeat { at, len, times: 1 + rng.random_range(1..=max_times) }
}
