//! A long run of 00 or FF.

use super::{STOMPS, Site, Stomp, skewed};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::model::case::Edit;

register!(
    STOMPS,
    static FILL: Stomp = Stomp {
        order: 2,
        weight: 2,
        make: |Site { at, rest_bytes, run_byte }, rng| Edit::Fill {
            at,
            len: run_len(rng).min(rest_bytes),
            byte: run_byte,
        },
    };
);

register!(
    STOMPS,
    static INSERT: Stomp = Stomp {
        order: 3,
        weight: 2,
        make: |Site { at, run_byte, .. }, rng| Edit::Splice {
            at,
            len: 0,
            bytes: vec![run_byte; run_len(rng)],
        },
    };
);

fn run_len(rng: &mut Rng) -> usize {
    8 + skewed(rng, 1024)
}
