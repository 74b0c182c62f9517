//! The values that points have been seen to take.

use std::collections::BTreeMap;

use memchr::memmem;
use serde::{Deserialize, Serialize};

use crate::call::{Hit, Interest, Keep, Probe};
use crate::judge::Judge;

/// Keeps a point with many values from crowding out a magic number.
const MAX_VALUES_PER_POINT: usize = 16;

/// A value's bytes, if it takes several whole ones.
type Spelling = Option<Vec<u8>>;

/// By the point's name.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Dictionary(BTreeMap<String, BTreeMap<u128, Spelling>>);

impl Dictionary {
    /// What the target's decoders read in one stream.
    pub(crate) fn of_stream(judge: &mut Judge, stream: &[u8]) -> Self {
        let (target, mut dictionary) = (judge.target(), Self::default());
        let probe = Probe { interest: Interest::Reads, keep: Keep::Some, ..Probe::default() };
        for id in target.decoder_ids() {
            for hit in judge.prober(id).run(stream, &probe).trace.hits {
                if !hit.point.is_checksum() && hit.point.belongs_to(target) {
                    dictionary.note(hit.point.name(), hit.value, || spelling(&hit, stream));
                }
            }
        }
        dictionary
    }

    fn note(&mut self, point: &str, value: u128, spell: impl FnOnce() -> Spelling) {
        let values = self.0.entry(point.to_owned()).or_default();
        if values.len() < MAX_VALUES_PER_POINT {
            values.entry(value).or_insert_with(spell);
        }
    }
}

#[cfg(any(feature = "libfuzzer", feature = "afl"))]
impl Dictionary {
    pub(crate) fn add(&mut self, other: Self) {
        for (point, values) in other.0 {
            values.into_iter().for_each(|(value, spelling)| self.note(&point, value, || spelling));
        }
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = &[u8]> {
        self.0.values().flat_map(BTreeMap::values).filter_map(Option::as_deref)
    }

    #[cfg(feature = "libfuzzer")]
    pub(crate) fn values(&self, point: &str) -> impl Iterator<Item = u128> {
        self.0.get(point).into_iter().flat_map(BTreeMap::keys).copied()
    }
}

/// In whichever byte order the stream holds.
fn spelling(hit: &Hit, stream: &[u8]) -> Spelling {
    let len = Some(hit.width_bits as usize / 8).filter(|len| *len > 1)?;
    let little = hit.value.to_le_bytes()[..len].to_vec();
    let big = little.iter().rev().copied().collect();
    [little, big].into_iter().find(|bytes| memmem::find(stream, bytes).is_some())
}
