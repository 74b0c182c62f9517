//! The `double` plan: two munges at once.
//!
//! Four things go on side by side: each novel hit with the hits just after it, each novel hit with
//! the fields that could balance it, each point with every other one of its stream, and random
//! pairs without end.

mod balance;

use rand::Rng as _;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::munge::random_hit;
use super::turns::{RoundRobin, WeightedTurns};
use super::{
    CorpusUse, PLANS, Plan, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work, perform,
};
use crate::base::registry::register;
use crate::base::seed::{Rng, Seed};
use crate::call::{Hit, PointId, Trace};
use crate::field::Field;
use crate::model::effort::Effort;
use crate::model::plan_name::PlanName;
use crate::search::corpus::{Corpus, HitRef, Reached};
use crate::search::parent::MungeSite;
use crate::search::tester::{Munged, Munger, NewPoints, Tester};
use crate::search::values;

register!(
    PLANS,
    static DOUBLE: Plan = Plan {
        name: PlanName::new(2, "double"),
        quick_cases: QuickCases::Shared(15_000),
        time_share: TimeShare { fresh: 5.0, stale: 3.0 },
        corpus_use: CorpusUse::Changes,
        parts: |_, seed| vec![PlanPart::even(Doubles::new(seed))],
        perform: perform::<Double>,
    };
);

const NEIGHBOURS: usize = 2;
const PARTNERS_PER_UNIT: usize = 3;
/// About what the boundary values of two hits come to.
const CASES_PER_PAIR: u64 = 32;

#[derive(Debug, Serialize, Deserialize)]
enum Partners {
    Neighbours,
    Balancing,
    Points(Vec<PointId>),
    Random(Seed),
}

#[derive(Debug, Serialize, Deserialize)]
struct Double {
    site: MungeSite,
    /// By default the point's first hit.
    hit_index: Option<u64>,
    partners: Partners,
}

#[derive(Clone, Copy)]
enum Source {
    Neighbours,
    Balancing,
    Crossings,
    Random,
}

struct Doubles {
    seed: Seed,
    turns: WeightedTurns<Source>,
    neighbours: RoundRobin,
    balancing: RoundRobin,
    /// The point whose partners are being listed, and how many of them have been.
    crossing: (usize, usize),
    random_count: u64,
}

/// With no hit given, the unit starts from the point's first hit in its best host.
fn unit(corpus: &Corpus, point: &Reached, hit_ref: Option<HitRef>, partners: Partners) -> Unit {
    let host = hit_ref.map_or(point.hosts[0], |hit_ref| hit_ref.host);
    let wanted = match &partners {
        Partners::Neighbours => NEIGHBOURS as u64 * CASES_PER_PAIR,
        Partners::Balancing => balance::CASES,
        Partners::Points(points) => points.len() as u64 * CASES_PER_PAIR,
        Partners::Random(_) => PARTNERS_PER_UNIT as u64 * CASES_PER_PAIR,
    };
    let (site, hit_index) = (corpus.site(point, host), hit_ref.map(|hit_ref| hit_ref.hit_index));
    DOUBLE.unit(&Double { site, hit_index, partners }, corpus.entry(host).unit_cases(wanted))
}

/// A wrong checksum beside another munge is the `munge` plan's business.
fn is_pairable(point: &Reached) -> bool {
    !point.is_checksum()
}

impl Doubles {
    fn new(seed: Seed) -> Self {
        use Source::*;
        Self {
            seed,
            turns: WeightedTurns::new([
                (Neighbours, 4),
                (Balancing, 2),
                (Crossings, 3),
                (Random, 1),
            ]),
            neighbours: RoundRobin::default(),
            balancing: RoundRobin::default(),
            crossing: (0, 0),
            random_count: 0,
        }
    }
}

/// The next of each point's first hit and novel hits, for the points that `is_apt` picks.
fn next_visit(
    rounds: &mut RoundRobin,
    corpus: &Corpus,
    is_apt: fn(&Reached) -> bool,
    partners: Partners,
) -> Option<Unit> {
    let turns_of = |point: &Reached| if is_apt(point) { 1 + point.novel_hits.len() } else { 0 };
    let (index, turn) = rounds.next(corpus, turns_of)?;
    let point = &corpus.points[index];
    Some(unit(corpus, point, turn.checked_sub(1).map(|turn| point.novel_hits[turn]), partners))
}

fn next_crossing((index, listed_count): &mut (usize, usize), corpus: &Corpus) -> Option<Unit> {
    loop {
        let point = corpus.points.get(*index)?;
        // Each pair is met from the side of its later point, which is the rarer and has the apter host.
        let is_earlier = |id: &PointId| {
            corpus.points[..=*index].iter().any(|other| is_pairable(other) && other.key.id() == *id)
        };
        let earlier = corpus.neighbours(point.hosts[0]).iter().copied().filter(is_earlier);
        let partners: Vec<PointId> = earlier.skip(*listed_count).take(PARTNERS_PER_UNIT).collect();
        if is_pairable(point) && !partners.is_empty() {
            *listed_count += partners.len();
            return Some(unit(corpus, point, None, Partners::Points(partners)));
        }
        (*index, *listed_count) = (*index + 1, 0);
    }
}

fn random_unit(seed: Seed, corpus: &Corpus) -> Option<Unit> {
    let rng = &mut seed.named("host").rng();
    let point = corpus.points.choose_weighted(rng, |point| u32::from(is_pairable(point))).ok()?;
    let hit_ref = HitRef { host: corpus.random_host(point, rng), hit_index: 0 };
    Some(unit(corpus, point, Some(hit_ref), Partners::Random(seed)))
}

impl Sequence for Doubles {
    fn next(&mut self, corpus: &Corpus) -> Option<Unit> {
        let is_a_number =
            |point: &Reached| is_pairable(point) && point.width_bits >= balance::MIN_WIDTH_BITS;
        self.turns.next(|source| match source {
            Source::Neighbours => {
                next_visit(&mut self.neighbours, corpus, is_pairable, Partners::Neighbours)
            }
            Source::Balancing => {
                next_visit(&mut self.balancing, corpus, is_a_number, Partners::Balancing)
            }
            Source::Crossings => next_crossing(&mut self.crossing, corpus),
            Source::Random => {
                self.random_count += 1;
                random_unit(self.seed.nth(self.random_count), corpus)
            }
        })
    }
}

impl Work for Double {
    fn perform(self, tester: &mut Tester) {
        let mut munger = Munger::new(tester, &self.site, Effort::Brief, NewPoints::MungedHere);
        let mut trace = munger.trace(&munger.untouched());
        let own: Vec<Hit> = trace.hits_of(self.site.point).collect();
        let Some(&first) = own.iter().find(|hit| Some(hit.index) >= self.hit_index) else { return };
        if !matches!(self.partners, Partners::Balancing) {
            trace.hits.retain(|hit| !hit.point.is_checksum());
        }
        match self.partners {
            Partners::Neighbours => {
                let later = trace.hits.iter().filter(|hit| hit.index > first.index);
                later
                    .take(NEIGHBOURS)
                    .for_each(|partner| try_pair(&mut munger, first, *partner, None));
            }
            Partners::Balancing => balance::try_balanced(&mut munger, &trace, first),
            Partners::Points(points) => {
                let partners =
                    points.into_iter().filter_map(|point| nearest(&trace, point, &first));
                partners.for_each(|partner| try_pair(&mut munger, first, partner, None));
            }
            Partners::Random(seed) => {
                let rng = &mut seed.rng();
                for _ in 0..4 * PARTNERS_PER_UNIT {
                    if let Some((hit, partner)) = random_pair(&trace, &own, rng) {
                        try_pair(&mut munger, hit, partner, Some(rng));
                    }
                }
            }
        }
    }
}

/// The point's first hit after `hit`, or else its last one before.
fn nearest(trace: &Trace, point: PointId, hit: &Hit) -> Option<Hit> {
    let after = trace.hits_of(point).find(|other| other.index > hit.index);
    after.or_else(|| trace.hits_of(point).rfind(|other| other.index < hit.index))
}

fn random_pair(trace: &Trace, own: &[Hit], rng: &mut Rng) -> Option<(Hit, Hit)> {
    let hit = random_hit(own, rng)?;
    let partner = if rng.random() {
        let place = trace.hits.partition_point(|other| other.index < hit.index);
        *trace.hits[place.saturating_sub(3)..trace.hits.len().min(place + 4)].choose(rng)?
    } else {
        random_hit(&trace.hits_of(trace.points.choose(rng)?.0.id).collect::<Vec<_>>(), rng)?
    };
    (partner.index != hit.index).then_some((hit, partner))
}

/// The boundary values, or with a generator, a mix of those and others.
fn pair_values(
    munger: &mut Munger,
    base: &Munged,
    field: &mut Field,
    rng: &mut Option<&mut Rng>,
) -> Vec<u128> {
    let hit = field.hit;
    let coded = munger.coded_values(base, field);
    let boundary = values::boundary_among(&hit, &coded);
    let Some(rng) = rng else { return boundary };
    let mut chosen: Vec<u128> = boundary.choose_multiple(rng, 2).copied().collect();
    chosen.extend(
        (0..3).map(|_| coded.choose(rng).copied().unwrap_or_else(|| values::random(&hit, rng))),
    );
    values::distinct(&hit, chosen)
}

fn try_pair(munger: &mut Munger, one: Hit, other: Hit, mut rng: Option<&mut Rng>) {
    if !munger.has_quota() {
        return;
    }
    let (first, second) = if one.index < other.index { (one, other) } else { (other, one) };
    let untouched = munger.untouched();
    let (mut first_field, mut second_field) =
        (munger.locate(&untouched, first), munger.locate(&untouched, second));
    let second_values = pair_values(munger, &untouched, &mut second_field, &mut rng);
    for first_value in pair_values(munger, &untouched, &mut first_field, &mut rng) {
        if !munger.has_quota() {
            return;
        }
        let after_first = munger.extend(&untouched, &mut first_field, first_value);
        let trace = munger.trace(&after_first);
        let later = || trace.hits_of(second.point.id).filter(|hit| hit.index > first.index);
        match later().find(|hit| hit.nth == second.nth).or_else(|| later().next()) {
            Some(moved)
                if (moved.index, moved.value, moved.width_bits)
                    != (second.index, second.value, second.width_bits) =>
            {
                let mut field = munger.locate(&after_first, moved);
                for value in pair_values(munger, &after_first, &mut field, &mut rng) {
                    let munged = munger.extend(&after_first, &mut field, value);
                    munger.submit(munged);
                }
            }
            // If this decoder stops at the first munge, another may go on, so the second is still written.
            in_place => {
                let value_count = if in_place.is_some() { second_values.len() } else { 2 };
                for &value in second_values.iter().take(value_count) {
                    let after_second = munger.extend(&untouched, &mut second_field, value);
                    let munged = munger.extend(&after_second, &mut first_field, first_value);
                    munger.submit(munged);
                }
            }
        }
    }
}
