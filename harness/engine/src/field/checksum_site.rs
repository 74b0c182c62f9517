//! The comparisons that are known to check a checksum which has no mark.

use serde::{Deserialize, Serialize};

use crate::call::{CodeAddress, Comparison, Run};

/// A site is put to the test this often, since a poor sample may hide a checksum.
const MAX_TESTS: u8 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ChecksumSite {
    pub(super) site: CodeAddress,
    pub(super) form: Form,
    pub(super) len_bytes: u8,
    pub(super) is_big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Form {
    /// This operand is the stored value.
    Stored(u8),
    /// The compiler compares the exclusive or of both values with a constant, so the stored one
    /// does not show. It is at this offset, or else the last thing read.
    Difference { usually_at: Option<u32> },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ChecksumSites {
    pub(super) known: Vec<ChecksumSite>,
    /// With the number of tests that each has failed.
    refuted: Vec<(CodeAddress, u8)>,
}

impl ChecksumSite {
    /// The low bytes of a value, as the stream would hold them.
    pub(super) fn spelt(&self, value: u64, comparison: &Comparison) -> Vec<u8> {
        let mut bytes =
            value.to_le_bytes()[..self.len_bytes.min(comparison.len_bytes).into()].to_vec();
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }
}

impl ChecksumSites {
    pub(crate) fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    pub(crate) fn get(&self, site: CodeAddress) -> Option<&ChecksumSite> {
        self.known.iter().find(|known| known.site == site)
    }

    /// The checksum for which the stream was rejected.
    pub(crate) fn wrong_in(&self, run: &Run) -> Option<(ChecksumSite, Comparison)> {
        let mut unequal = run.trace.last_comparisons().iter().rev().filter(|it| !it.is_equal());
        unequal.find_map(|comparison| Some((*self.get(comparison.site)?, *comparison)))
    }

    pub(super) fn is_settled(&self, site: CodeAddress) -> bool {
        self.get(site).is_some() || self.refuted.contains(&(site, MAX_TESTS))
    }

    fn failed_tests(&mut self, site: CodeAddress) -> &mut u8 {
        let index =
            self.refuted.iter().position(|(known, _)| *known == site).unwrap_or_else(|| {
                self.refuted.push((site, 0));
                self.refuted.len() - 1
            });
        &mut self.refuted[index].1
    }

    pub(super) fn refute(&mut self, site: CodeAddress) {
        let count = self.failed_tests(site);
        *count = MAX_TESTS.min(*count + 1);
    }

    /// Takes in what a copy of it has learnt meanwhile.
    pub(crate) fn absorb(&mut self, other: &Self) {
        for checksum in &other.known {
            if self.get(checksum.site).is_none() {
                self.known.push(*checksum);
            }
        }
        for (site, count) in &other.refuted {
            let own = self.failed_tests(*site);
            *own = (*own).max(*count);
        }
    }
}
