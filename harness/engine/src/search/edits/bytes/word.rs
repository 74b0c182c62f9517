//! A word that is written over the stream, put into it or added to it.

use rand::Rng as _;

use super::{STOMPS, Site, Stomp};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::model::case::Edit;

register!(STOMPS, static OVERWRITE: Stomp = Stomp { order: 1, weight: 11, make: overwrite };);

register!(STOMPS, static INSERT: Stomp = Stomp { order: 4, weight: 2, make: insert };);

register!(
    STOMPS,
    static APPEND: Stomp = Stomp {
        order: 5,
        weight: 1,
        make: |site, rng| insert(Site { at: site.at + site.rest_bytes, ..site }, rng),
    };
);

/// 1, 2, 4 or 8 bytes: random, all 00 or all FF.
fn word(rng: &mut Rng) -> Vec<u8> {
    let value = [rng.random(), rng.random(), 0, u64::MAX][rng.random_range(0..4)];
    value.to_le_bytes()[..1 << rng.random_range(0..4)].to_vec()
}

fn overwrite(Site { at, rest_bytes, .. }: Site, rng: &mut Rng) -> Edit {
    let word = word(rng);
    Edit::overwrite(at, &word[..word.len().min(rest_bytes)])
}

pub(super) fn insert(Site { at, .. }: Site, rng: &mut Rng) -> Edit {
    Edit::Splice { at, len: 0, bytes: word(rng) }
}
