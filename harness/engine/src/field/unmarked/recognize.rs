//! Telling a checksum from other comparisons.
//!
//! Its operands are equal in a sound stream. One of them changes with each bit of several bytes, and
//! is no copy of them. Writing that one somewhere else in the stream makes them equal again.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::call::{CodeAddress, Comparison, Comparisons, Operands, Orderings, Probe, Run};
use crate::field::checksum_site::{ChecksumSite, Form};
use crate::field::prober::Prober;

const MIN_DISTINCT_VALUES: usize = 8;
/// Of the eight bits of the first byte. A flip may also stop the decoder short of the checksum.
const MIN_FIRST_FLIPS: usize = 2;
const MAX_TESTS_PER_STREAM: usize = 2;
/// No stored value is longer, so two bytes this far apart are not both part of it.
const MIN_TEST_DISTANCE: usize = 4;
const HEADER_BYTES: usize = 24;
const SPREAD_FLIPS: usize = 12;

/// The sites of one stream that might check a checksum, each with the bytes at which it was tested.
pub(super) struct Suspects(FxHashMap<CodeAddress, Vec<usize>>);

/// A stream with one bit flipped, and the comparison that then fails.
struct Flip {
    at: usize,
    stream: Vec<u8>,
    comparison: Comparison,
}

pub(super) fn comparing(comparisons: Comparisons) -> Probe<'static> {
    Probe { comparisons, ..Probe::waiving() }
}

pub(super) fn flipped(stream: &[u8], at: usize, bit: u32) -> Vec<u8> {
    let mut stream = stream.to_vec();
    stream[at] ^= 1 << bit;
    stream
}

impl Suspects {
    pub(super) fn of(run: &Run) -> Self {
        let could_be = |it: &&Comparison| {
            it.site_orderings == Orderings::EQUAL
                && match it.kind {
                    Operands::Variables | Operands::Bytes => true,
                    Operands::Constant => [0, it.mask()].contains(&it.operands[0]),
                    Operands::Switch(_) => false,
                }
        };
        let suspects = run.trace.first_comparisons().iter().filter(could_be);
        Self(suspects.map(|it| (it.site, Vec::new())).collect())
    }

    /// `run` is of the stream with a bit of this byte flipped. Returns whether a checksum stopped it
    /// that was not known before.
    pub(super) fn examine(
        &mut self,
        prober: &mut Prober,
        stream: &[u8],
        at: usize,
        run: &Run,
    ) -> bool {
        let mut unequal = run.trace.last_comparisons().iter().rev().filter(|it| !it.is_equal());
        let Some(site) = unequal.find(|it| self.0.contains_key(&it.site)).map(|it| it.site) else {
            return false;
        };
        let tested = self.0.entry(site).or_default();
        if prober.notes.checksum_sites.is_settled(site)
            || tested.len() >= MAX_TESTS_PER_STREAM
            || tested.iter().any(|other| other.abs_diff(at) < MIN_TEST_DISTANCE)
        {
            return false;
        }
        tested.push(at);
        let is_checksum = prober.is_checksum(stream, at, site);
        if !is_checksum {
            prober.notes.checksum_sites.refute(site);
        }
        is_checksum
    }
}

impl Prober<'_, '_> {
    /// A worker's first call may also build a table, with comparisons that no later call makes.
    pub(super) fn warm_run(&mut self, stream: &[u8]) -> Run {
        self.run(stream, &Probe::waiving());
        self.run(stream, &comparing(Comparisons::FirstAndLast))
    }

    /// Flips a few bits of a stream, to find the checksums that have no marks.
    pub(crate) fn recognize_checksums(&mut self, stream: &[u8]) {
        let mut suspects = Suspects::of(&self.warm_run(stream));
        if suspects.0.is_empty() {
            return;
        }
        let spread = (1..=SPREAD_FLIPS).map(|nth| stream.len() * nth / (SPREAD_FLIPS + 1));
        let header = (0..HEADER_BYTES).step_by(2);
        self.notes.checksum_hints.clear();
        for at in spread.chain(header).filter(|at| *at < stream.len()) {
            // One checksum may hide another.
            while {
                self.notes.changed_at = at;
                let run = self.run_altered(&flipped(stream, at, 0), &comparing(Comparisons::Last));
                suspects.examine(self, stream, at, &run)
            } {}
        }
        self.notes.changed_at = 0;
    }

    fn failing_flip(
        &mut self,
        stream: &[u8],
        at: usize,
        bit: u32,
        site: CodeAddress,
    ) -> Option<Flip> {
        self.notes.changed_at = at;
        let stream = flipped(stream, at, bit);
        let run = self.run_altered(&stream, &comparing(Comparisons::Last));
        let comparison = *run.trace.last_comparisons().iter().rfind(|it| it.site == site)?;
        (!comparison.is_equal()).then_some(Flip { at, stream, comparison })
    }

    fn is_checksum(&mut self, stream: &[u8], at: usize, site: CodeAddress) -> bool {
        let (mut flips, mut values): (Vec<Flip>, FxHashSet<[u64; 2]>) = Default::default();
        let near = [0, -1, 1, -2, 2].into_iter().filter_map(|step| at.checked_add_signed(step));
        for byte in near.filter(|byte| *byte < stream.len()) {
            flips.extend((0..8).filter_map(|bit| self.failing_flip(stream, byte, bit, site)));
            if flips.len() < MIN_FIRST_FLIPS {
                return false;
            }
            // A flip of the stored value itself, or of the way to it, shows nothing.
            let steady = steady_side(&flips);
            let first = flips[0].comparison;
            flips.retain(|flip| {
                steady.is_some_and(|side| flip.comparison.operands[side] == first.operands[side])
            });
            values.extend(flips.iter().map(|flip| flip.comparison.operands));
            if let (Some(side), [first, .., last]) = (steady, &flips[..])
                && first.at != last.at
                && values.len() >= MIN_DISTINCT_VALUES
            {
                let is_copy = |flip: &Flip| {
                    flip.comparison.operands[1 - side].to_le_bytes().contains(&flip.stream[flip.at])
                };
                // A quotient, say, is alike for many values.
                let of_byte: FxHashSet<_> =
                    flips.iter().map(|flip| (flip.at, flip.comparison.operands)).collect();
                return of_byte.len() == flips.len()
                    && !flips.iter().all(is_copy)
                    && self.is_stored(stream, &flips, side);
            }
        }
        false
    }

    /// Keeps the first way to store it with which two flips can be repaired.
    fn is_stored(&mut self, stream: &[u8], flips: &[Flip], side: usize) -> bool {
        let Comparison { site, kind, len_bytes: most_bytes, .. } = flips[0].comparison;
        let toggled = flips.iter().fold(1, |bits, flip| {
            bits | (flip.comparison.operands[0] ^ flip.comparison.operands[1])
        });
        let least_bytes = toggled.ilog2() as u8 / 8 + 1;
        // A checksum is not widened much before it is stored, as a small number would be.
        let most_bytes = most_bytes.min(if least_bytes > 2 { 8 } else { 4 });
        let is_stored_as = |prober: &mut Self, form: Form| {
            let spellings =
                (least_bytes..=most_bytes).rev().flat_map(|len| [(len, false), (len, true)]);
            spellings.into_iter().any(|(len_bytes, is_big_endian)| {
                prober.notes.checksum_sites.known.push(ChecksumSite {
                    site,
                    form,
                    len_bytes,
                    is_big_endian,
                });
                let is_right = [&flips[0], &flips[flips.len() - 1]]
                    .into_iter()
                    .all(|flip| prober.is_repaired(flip));
                prober.notes.checksum_sites.known.pop_if(|_| !is_right);
                is_right
            })
        };
        match kind {
            Operands::Constant => {
                is_stored_as(self, Form::Difference { usually_at: None })
                    || self.stored_in_header(stream, site, least_bytes).into_iter().any(|at| {
                        is_stored_as(self, Form::Difference { usually_at: Some(at as u32) })
                    })
            }
            _ => is_stored_as(self, Form::Stored(side as u8)),
        }
    }

    /// Where a value of this length would start, in either order, if a flip in the header toggles
    /// just the lowest bit of the difference.
    fn stored_in_header(&mut self, stream: &[u8], site: CodeAddress, len_bytes: u8) -> Vec<usize> {
        let lowest = (0..stream.len().min(2 * HEADER_BYTES)).find(|at| {
            let flip = self.failing_flip(stream, *at, 0, site);
            flip.is_some_and(|flip| flip.comparison.operands[0] ^ flip.comparison.operands[1] == 1)
        });
        lowest
            .into_iter()
            .chain(lowest.and_then(|at| (at + 1).checked_sub(len_bytes.into())))
            .collect()
    }

    /// With the flip still in place.
    fn is_repaired(&mut self, flip: &Flip) -> bool {
        self.notes.changed_at = flip.at;
        let run = self.run(&flip.stream, &comparing(Comparisons::FirstAndLast));
        let own = || run.trace.patches().iter().filter(|patch| patch.site == flip.comparison.site);
        let is_sound = |it: &Comparison| {
            it.site == flip.comparison.site && it.site_orderings == Orderings::EQUAL
        };
        own().next().is_some()
            && own().all(|patch| !(patch.at..patch.at + patch.bytes.len()).contains(&flip.at))
            && (run.was_fatal || run.trace.first_comparisons().iter().any(is_sound))
    }
}

/// The operand that most flips leave as the first one does.
fn steady_side(flips: &[Flip]) -> Option<usize> {
    let first = flips.first()?.comparison.operands;
    let count = |side: &usize| {
        flips.iter().filter(|flip| flip.comparison.operands[*side] == first[*side]).count()
    };
    [1, 0].into_iter().max_by_key(count).filter(|side| count(side) > 1)
}
