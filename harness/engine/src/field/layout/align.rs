//! Placing every hit of a stream at once.
//!
//! Most fields start where the last one ended, so each hit's value is spelt and compared with the
//! bits there. Probes are spent only on what the grammar does not know yet, and on jumps.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::bit_string::BitString;
use super::grammar::{Grammar, Habits, Link};
use super::spelling::Spelling;
use crate::call::{Hit, NameId};
use crate::field::Field;
use crate::field::bits::BitOrder;
use crate::field::prober::{Effect, Prober};

/// The calls that one stream may take. Points in tight loops give up sooner, to leave some for headers.
const MAX_PROBES: u64 = 1200;
const MAX_PROBES_FOR_BULK: u64 = 160;
/// In one stream, before a point's other hits are looked for only where the last one ended.
const MAX_MISSES: u8 = 2;
/// A code with this many changes between 0 and 1 is not matched by chance.
const MIN_CONVINCING_EDGES: u32 = 9;
/// A tight loop that has gone this far is taken to go on, though it may jump now and then.
const MIN_TRUSTED_STREAK: usize = 4;
const MAX_GUESSES: usize = 4;
const MAX_PREFIX_BITS: usize = 24;
const MIN_REUSES_PER_MISS: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct Placed {
    pub hit: Hit,
    pub bits: Range<usize>,
    pub spelling: Spelling,
    /// It does not start where the hit before it ended.
    pub is_jump: bool,
}

/// Whether to look again for the points that were never found. One may own bits in some streams only.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Retries {
    None,
    All,
}

struct Aligner<'s, 'p, 'a> {
    prober: &'s mut Prober<'p, 'a>,
    grammar: &'s mut Grammar,
    stream: &'s [u8],
    order: BitOrder,
    bits: BitString,
    retries: Retries,
    first_call: u64,
    /// How many hits in a row lay end to end.
    streak: usize,
    placed: Vec<Placed>,
    /// The ends of stretches that the decoder jumped away from, and may come back to.
    open_ends: Vec<usize>,
    last_gaps: FxHashMap<NameId, usize>,
    misses: FxHashMap<NameId, u8>,
    prefix_codes: FxHashMap<(NameId, u64), BitString>,
    /// How often a prefix code that was learnt in this stream has turned up again.
    prefix_reuses: FxHashMap<NameId, usize>,
    code: BitString,
}

/// The hits that were placed, in the order of reading, and the order of bits that they assume.
pub(super) fn align(
    prober: &mut Prober,
    grammar: &mut Grammar,
    stream: &[u8],
    hits: &[Hit],
    retries: Retries,
) -> (Vec<Placed>, BitOrder) {
    let first_narrow = hits.iter().position(|hit| !hit.width_bits.is_multiple_of(8));
    if let (None, Some(first)) = (grammar.order, first_narrow) {
        let (placed, order) = align(prober, grammar, stream, &hits[..first], retries);
        grammar.order = likeliest_order(
            prober,
            stream,
            &free_bits(&placed, stream.len(), order),
            &hits[first..],
        );
    }
    let order = grammar.order.unwrap_or(BitOrder::LowFirst);
    let mut aligner = Aligner {
        retries,
        streak: 0,
        first_call: prober.notes.call_count,
        prober,
        grammar,
        stream,
        order,
        bits: BitString::of_stream(stream, order),
        placed: Vec::with_capacity(hits.len()),
        open_ends: Vec::new(),
        last_gaps: FxHashMap::default(),
        misses: FxHashMap::default(),
        prefix_codes: FxHashMap::default(),
        prefix_reuses: FxHashMap::default(),
        code: BitString::default(),
    };
    hits.iter().filter(|hit| hit.width_bits <= u64::BITS).for_each(|hit| aligner.place(hit));
    (aligner.finish(), order)
}

fn free_bits(placed: &[Placed], stream_bytes: usize, order: BitOrder) -> Vec<u8> {
    let mut free = vec![0xff; stream_bytes];
    for offset in placed.iter().flat_map(|placed| placed.bits.clone()) {
        free[offset / 8] &=
            !(if order == BitOrder::LowFirst { 1 << (offset % 8) } else { 0x80 >> (offset % 8) });
    }
    free
}

/// In the right order, narrow fields that are read in turn lie end to end.
fn likeliest_order(
    prober: &mut Prober,
    stream: &[u8],
    free_bits: &[u8],
    hits: &[Hit],
) -> Option<BitOrder> {
    const MAX_PAIRS: usize = 6;
    const MIN_LEAD: i32 = 2;
    let mut lead = 0;
    let pairs = hits.array_windows().filter(|[first, _]| !first.width_bits.is_multiple_of(8));
    for pair in pairs.take(MAX_PAIRS) {
        let [first, second] =
            pair.map(|hit| Field::locate_among(prober, stream, free_bits, hit).positions());
        let fits = |order: BitOrder| {
            let end = order.start_of_stretch(&first).map(|start| start + first.len());
            i32::from(end.is_some() && end == order.start_of_stretch(&second))
        };
        lead += fits(BitOrder::HighFirst) - fits(BitOrder::LowFirst);
        if lead.abs() >= MIN_LEAD {
            break;
        }
    }
    (lead != 0).then_some(if lead > 0 { BitOrder::HighFirst } else { BitOrder::LowFirst })
}

impl Aligner<'_, '_, '_> {
    /// Under an arithmetic coder, a few symbols look like prefix codes by chance. They never recur.
    fn finish(mut self) -> Vec<Placed> {
        for (name, reuses) in self.prefix_reuses {
            let misses = self.misses.get(&name).copied().unwrap_or(0);
            let habits = self.grammar.habits_mut(name);
            if reuses > MIN_REUSES_PER_MISS * (1 + usize::from(misses)) {
                habits.add_spelling(Spelling::Prefix);
                (0..=misses).for_each(|_| habits.count_search(true));
            } else if !habits.spellings.contains(&Spelling::Prefix) {
                self.placed.retain(|placed| {
                    (placed.hit.point.name_id(), placed.spelling) != (name, Spelling::Prefix)
                });
            }
        }
        self.placed
    }

    fn place(&mut self, hit: &Hit) {
        let name = hit.point.name_id();

        // A header may bring another code.
        if !self.grammar.bulk.contains(&name) && !self.prefix_reuses.contains_key(&name) {
            self.prefix_codes.clear();
        }
        let last = self.placed.last();
        let cursor = last.map_or(0, |last| last.bits.end);
        let follows_last = last.is_none_or(|last| last.hit.index + 1 == hit.index);
        let pair = (last.map_or(name, |last| last.hit.point.name_id()), name);
        let is_trusted = follows_last
            && (self.grammar.links.get(&pair) == Some(&Link::Adjacent)
                || self.streak >= MIN_TRUSTED_STREAK
                    && self.grammar.bulk.contains(&name)
                    && self.grammar.bulk.contains(&pair.0));
        let found = match self
            .known_code_at(hit, cursor)
            .filter(|_| self.misses.get(&name) < Some(&MAX_MISSES) || is_trusted)
        {
            Some((spelling, len)) if is_trusted || self.is_confirmed(hit, cursor) => {
                Some((cursor..cursor + len, spelling))
            }
            _ => self.search(hit, cursor),
        };
        let Some((bits, spelling)) = found else { return };
        let is_jump = bits.start != cursor && bits.start != cursor.next_multiple_of(8);
        if !is_trusted || is_jump {
            self.grammar.add_link(pair, if is_jump { Link::Elsewhere } else { Link::Adjacent });
        }
        self.streak = if is_jump { 0 } else { self.streak + 1 };
        if is_jump {
            self.open_ends.retain(|end| *end != bits.start);
            self.open_ends.push(cursor);
            self.last_gaps.insert(name, bits.start.wrapping_sub(cursor));
        }
        let is_order_known = self.grammar.order.is_some();
        let habits = self.grammar.habits_mut(name);
        if spelling != Spelling::Prefix && (is_order_known || spelling.is_bytewise()) {
            habits.add_spelling(spelling);
        }
        habits.starts_within_byte |= !bits.start.is_multiple_of(8);
        habits.ends_within_byte |= !bits.end.is_multiple_of(8);
        habits.widths |= 1 << hit.width_bits.min(8);
        self.placed.push(Placed { hit: *hit, bits, spelling, is_jump });
    }

    fn may_probe(&self, name: NameId) -> bool {
        let is_known = self.grammar.habits(name).is_some_and(|it| !it.spellings.is_empty());
        let max_probes = if is_known && self.grammar.bulk.contains(&name) {
            MAX_PROBES_FOR_BULK
        } else {
            MAX_PROBES
        };
        self.prober.notes.call_count - self.first_call < max_probes
            && !self.prober.executor.should_stop()
    }

    /// Leaves the code in `self.code`.
    fn is_spelt_at(&mut self, hit: &Hit, spelling: Spelling, at: usize) -> bool {
        self.code.clear();
        if spelling == Spelling::Prefix {
            let Some(code) = self.prefix_codes.get(&(hit.point.name_id(), hit.value as u64)) else {
                return false;
            };
            self.code.clone_from(code);
        } else if !spelling.write(hit.value as u64, hit.width_bits, self.order, &mut self.code) {
            return false;
        }
        self.bits.holds_at(at, &self.code)
    }

    fn known_code_at(&mut self, hit: &Hit, at: usize) -> Option<(Spelling, usize)> {
        let name = hit.point.name_id();
        if !self.prefix_codes.is_empty() && self.is_spelt_at(hit, Spelling::Prefix, at) {
            *self.prefix_reuses.entry(name).or_default() += 1;
            return Some((Spelling::Prefix, self.code.len()));
        }
        for index in 0.. {
            let spelling = *self.grammar.habits(name)?.spellings.get(index)?;
            if self.is_spelt_at(hit, spelling, at) {
                return Some((spelling, self.code.len()));
            }
        }
        None
    }

    fn effect_of(&mut self, hit: &Hit, at: usize, code: &BitString) -> Effect {
        self.prober.sight(&self.bits.overwritten(at, code).into_stream(self.order), hit)
    }

    fn inverting(&mut self, hit: &Hit, bits: Range<usize>) -> Effect {
        self.effect_of(hit, bits.start, &self.bits.slice(bits).inverted())
    }

    /// Whether the code that was just matched is the hit's, and no chance likeness.
    fn is_confirmed(&mut self, hit: &Hit, at: usize) -> bool {
        let len = self.code.len().min(56);
        let code = self.code.read(0, len);
        (code ^ code >> 1).count_ones() >= MIN_CONVINCING_EDGES
            || (self.may_probe(hit.point.name_id())
                && matches!(self.inverting(hit, at + len - 1..at + len), Effect::ChangedFirst(_)))
    }

    fn search(&mut self, hit: &Hit, cursor: usize) -> Option<(Range<usize>, Spelling)> {
        let name = hit.point.name_id();
        let is_given_up = self.retries == Retries::None
            && self.grammar.bulk.contains(&name)
            && self.grammar.habits(name).is_some_and(Habits::is_hard_to_find);
        if is_given_up || self.misses.get(&name) >= Some(&MAX_MISSES) || !self.may_probe(name) {
            return None;
        }
        let spellings = self.grammar.habits(name).map_or(&[][..], |habits| &habits.spellings);
        let found = match spellings {
            [] if self.prefix_reuses.contains_key(&name) => self.learn_prefix_code(hit, cursor),
            [] => self.learn_spelling(hit, cursor),
            [.., Spelling::Prefix] => self.learn_prefix_code(hit, cursor),
            _ => self.guess(hit, cursor),
        };
        let found = found.or_else(|| {
            let free_bits = free_bits(&self.placed, self.stream.len(), self.order);
            let positions =
                Field::locate_among(self.prober, self.stream, &free_bits, *hit).positions();
            let start = self.order.start_of_stretch(&positions)?;
            let known = self
                .known_code_at(hit, start)
                .map(|(spelling, len)| (start..start + len, spelling));
            known
                .or_else(|| self.learn_spelling(hit, start))
                .or_else(|| self.learn_prefix_code(hit, start))
        });
        *self.misses.entry(name).or_default() += u8::from(found.is_none());
        // A new prefix code shows nothing until it recurs.
        if !matches!(found, Some((_, Spelling::Prefix))) {
            self.grammar.habits_mut(name).count_search(found.is_some());
        }
        found
    }

    /// Tries the places to which decoders usually jump, and then any byte.
    fn guess(&mut self, hit: &Hit, cursor: usize) -> Option<(Range<usize>, Spelling)> {
        let next_byte = cursor.next_multiple_of(8);
        let recent = self
            .placed
            .iter()
            .rev()
            .take(4)
            .filter_map(|it| usize::try_from(it.hit.value).ok()?.checked_mul(8));
        let mut likely = vec![next_byte];
        likely.extend(self.open_ends.iter().rev().take(4));
        likely.extend(recent.flat_map(|bits| [next_byte.saturating_add(bits), bits]));
        likely
            .extend(self.last_gaps.get(&hit.point.name_id()).map(|gap| cursor.wrapping_add(*gap)));
        likely.retain(|at| *at < self.bits.len() && *at != cursor);
        let bytes = (next_byte + 8..self.bits.len()).step_by(8).chain((0..cursor).step_by(8));
        let mut tried = Vec::new();
        for at in likely.into_iter().chain(bytes) {
            if let Some((spelling, len)) = self.known_code_at(hit, at)
                && !tried.contains(&at)
                && !self.placed.iter().any(|other| other.bits.contains(&at))
            {
                if self.is_confirmed(hit, at) {
                    return Some((at..at + len, spelling));
                }
                tried.push(at);
                if tried.len() == MAX_GUESSES {
                    break;
                }
            }
        }
        None
    }

    /// A spelling is right if the decoder reads back another value that is written in it.
    fn learn_spelling(&mut self, hit: &Hit, at: usize) -> Option<(Range<usize>, Spelling)> {
        const MAX_TESTS: usize = 8;
        let mut spelt = Spelling::candidates(hit.width_bits, self.order);
        spelt.retain(|spelling| self.is_spelt_at(hit, *spelling, at));
        if spelt.is_empty()
            || at >= self.bits.len()
            || self.inverting(hit, at..at + 1) == Effect::Untouched
        {
            return None;
        }
        let spelling = spelt.into_iter().take(MAX_TESTS).find(|spelling| {
            let (value, mut code) = (spelling.test_value(hit.width_bits, hit.value as u64), BitString::default());
            spelling.write(value, hit.width_bits, self.order, &mut code)
                && matches!(self.effect_of(hit, at, &code), Effect::ChangedFirst(read) | Effect::ChangedAfterOthers(read) if read == value.into())
        })?;
        self.is_spelt_at(hit, spelling, at).then(|| (at..at + self.code.len(), spelling))
    }

    /// The code ends where the bits stop to matter.
    fn learn_prefix_code(&mut self, hit: &Hit, at: usize) -> Option<(Range<usize>, Spelling)> {
        let limit = self.bits.len().min(at + MAX_PREFIX_BITS);
        if at >= limit || !matches!(self.inverting(hit, at..at + 1), Effect::ChangedFirst(_)) {
            return None;
        }
        let (mut low, mut high) = (at + 1, limit);
        while low < high {
            let middle = low.midpoint(high);
            match self.inverting(hit, middle..high) {
                Effect::Untouched => high = middle,
                _ => low = middle + 1,
            }
        }
        // Under an arithmetic coder, a symbol's bits do not give it alone.
        let is_closed = [false, true].into_iter().all(|bit| {
            let mut run = BitString::default();
            run.push_run(bit, MAX_PREFIX_BITS);
            self.effect_of(hit, low, &run) == Effect::Untouched
        });
        is_closed.then_some(())?;
        self.prefix_reuses.entry(hit.point.name_id()).or_default();
        let other_code = self
            .prefix_codes
            .insert((hit.point.name_id(), hit.value as u64), self.bits.slice(at..low));
        other_code.is_none().then_some((at..low, Spelling::Prefix))
    }
}
