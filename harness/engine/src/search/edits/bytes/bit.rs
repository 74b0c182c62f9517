//! One flipped bit.

use rand::Rng as _;

use super::{STOMPS, Site, Stomp};
use crate::base::registry::register;
use crate::model::case::Edit;

register!(
    STOMPS,
    static FLIP: Stomp = Stomp {
        order: 0,
        weight: 9,
        make: |Site { at, .. }, rng| Edit::Flip { at, mask: 1 << rng.random_range(0..8) },
    };
);
