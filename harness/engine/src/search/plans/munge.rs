//! The `munge` plan: every point alone, breadth first.
//!
//! Building the corpus has given each point's first hit its boundary values. Three things then go on side by
//! side: visits to each point's last hit and to each of its novel hits, a sweep of its first hit,
//! and random hits without end.

use rand::Rng as _;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::turns::{RoundRobin, WeightedTurns};
use super::{
    CorpusUse, PLANS, Plan, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work, perform,
};
use crate::base::registry::register;
use crate::base::seed::{Rng, Seed};
use crate::call::Hit;
use crate::model::effort::Effort;
use crate::model::plan_name::PlanName;
use crate::search::corpus::{Corpus, Host, Reached};
use crate::search::parent::MungeSite;
use crate::search::tester::{LimitSearch, Munger, NewPoints, Tester};
use crate::search::values;

register!(
    PLANS,
    pub(crate) static MUNGE: Plan = Plan {
        name: PlanName::new(1, "munge"),
        quick_cases: QuickCases::Shared(20_000),
        time_share: TimeShare { fresh: 10.0, stale: 4.0 },
        corpus_use: CorpusUse::Changes,
        parts: |_, seed| vec![PlanPart::even(Singles::new(seed))],
        perform: perform::<Single>,
    };
);

/// The boundary values, alone and resized, and a bisection or two.
const VISIT_CASES: u64 = 24;
/// One sweep costs as much as many visits, which would otherwise be crowded out of a short run.
const FIRST_VISIT_CASES: u64 = 1000;
const SWEEP_CASES: u64 = 384;
/// Of a sweep's cases, this share is kept for bisection.
const BISECTION_DIVISOR: u64 = 4;
const SPREAD_CASES: u64 = 48;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Stage {
    Boundary,
    Last,
    Visit { hit_index: u64 },
    Sweep,
    Spread(Seed),
}

#[derive(Debug, Serialize, Deserialize)]
struct Single {
    site: MungeSite,
    stage: Stage,
    new_points: NewPoints,
}

fn unit(corpus: &Corpus, point: &Reached, host: Host, stage: Stage, new_points: NewPoints) -> Unit {
    let wanted = match stage {
        Stage::Boundary => values::BOUNDARY_COUNT,
        Stage::Last | Stage::Visit { .. } if point.is_checksum() => values::BOUNDARY_COUNT,
        Stage::Last | Stage::Visit { .. } => VISIT_CASES.min(point.sweep_cases()),
        Stage::Sweep => point.sweep_cases(),
        Stage::Spread(_) => SPREAD_CASES,
    };
    let work = Single { site: corpus.site(point, host), stage, new_points };
    MUNGE.unit(&work, corpus.entry(host).unit_cases(wanted))
}

/// For filling the corpus.
pub(crate) fn building_unit(corpus: &Corpus, point: &Reached, stage: Stage) -> Unit {
    unit(corpus, point, point.hosts[0], stage, NewPoints::Kept)
}

impl Reached {
    /// About how many cases a sweep needs, so that little of the budget is set aside for nothing.
    fn sweep_cases(&self) -> u64 {
        match u64::from(self.width_bits) {
            bits if self.is_checksum() => bits + values::BOUNDARY_COUNT,
            bits @ 0..=8 => (1 << bits) * 4 / 3 + 1,
            _ => SWEEP_CASES,
        }
    }
}

#[derive(Clone, Copy)]
enum Source {
    Visits,
    Sweeps,
    Spread,
}

struct Singles {
    seed: Seed,
    turns: WeightedTurns<Source>,
    visits: RoundRobin,
    sweeps: RoundRobin,
    spread_count: usize,
}

impl Singles {
    fn new(seed: Seed) -> Self {
        Self {
            seed,
            turns: WeightedTurns::new([
                (Source::Visits, 4),
                (Source::Sweeps, 3),
                (Source::Spread, 1),
            ])
            .with_head_start(FIRST_VISIT_CASES),
            visits: RoundRobin::default(),
            sweeps: RoundRobin::default(),
            spread_count: 0,
        }
    }
}

impl Sequence for Singles {
    fn next(&mut self, corpus: &Corpus) -> Option<Unit> {
        self.turns.next(|source| {
            let (point, host, stage) = match source {
                Source::Visits => {
                    let (index, turn) =
                        self.visits.next(corpus, |point| 1 + point.novel_hits.len())?;
                    let point = &corpus.points[index];
                    match turn.checked_sub(1).map(|turn| point.novel_hits[turn]) {
                        None => (point, point.hosts[0], Stage::Last),
                        Some(hit_ref) => {
                            (point, hit_ref.host, Stage::Visit { hit_index: hit_ref.hit_index })
                        }
                    }
                }
                Source::Sweeps => {
                    let (index, _) = self.sweeps.next(corpus, |point| (!point.is_swept).into())?;
                    (&corpus.points[index], corpus.points[index].hosts[0], Stage::Sweep)
                }
                Source::Spread => {
                    let point =
                        &corpus.points[self.spread_count.checked_rem(corpus.points.len())?];
                    let seed = self.seed.nth(self.spread_count as u64);
                    self.spread_count += 1;
                    let host = corpus.random_host(point, &mut seed.named("host").rng());
                    (point, host, Stage::Spread(seed))
                }
            };
            Some(unit(corpus, point, host, stage, NewPoints::MungedHere))
        })
    }
}

impl Work for Single {
    fn perform(self, tester: &mut Tester) {
        let effort = match self.stage {
            Stage::Sweep => Effort::Full,
            Stage::Boundary | Stage::Last | Stage::Visit { .. } | Stage::Spread(_) => Effort::Brief,
        };
        let mut munger = Munger::new(tester, &self.site, effort, self.new_points);
        let trace = munger.trace(&munger.untouched());
        let own: Vec<Hit> = trace.hits_of(self.site.point).collect();
        let hit = match self.stage {
            Stage::Last => own.last(),
            Stage::Visit { hit_index } => own.iter().find(|hit| hit.index == hit_index),
            Stage::Boundary | Stage::Sweep | Stage::Spread(_) => own.first(),
        };
        match (self.stage, hit.copied()) {
            (_, None) => {}
            (Stage::Boundary, Some(hit)) => {
                let mut search = LimitSearch::new(&mut munger, hit);
                let coded = search.coded_values();
                search.try_values(values::boundary_among(&hit, &coded));
            }
            (Stage::Last | Stage::Visit { .. }, Some(hit)) => visit(&mut munger, hit, &trace.hits),
            (Stage::Sweep, Some(hit)) => sweep(&mut munger, hit),
            (Stage::Spread(seed), _) => spread(&mut munger, &own, &trace.hits, &mut seed.rng()),
        }
    }
}

/// A length's limits are sought with resizing, since they are otherwise those of this one stream.
fn visit(munger: &mut Munger, hit: Hit, hits: &[Hit]) {
    let mut search = LimitSearch::new(munger, hit);
    let coded = search.coded_values();
    let values = values::boundary_among(&hit, &coded);
    search.try_values(values.clone());
    if search.resize_from_now(hits) {
        search.try_values(values);
    }
    search.find_limits();
}

fn sweep(munger: &mut Munger, hit: Hit) {
    let quota = munger.quota();
    let mut search = LimitSearch::new(munger, hit);
    let others = values::alternating(search.coded_values(), values::sweeping(&hit));
    let values = values::distinct(&hit, values::boundary(&hit).into_iter().chain(others));
    search.try_values(values.into_iter().take((quota - quota / BISECTION_DIVISOR) as usize));
    search.find_limits();
}

/// Faults gather at the ends of buffers, so the first and last hits get more than their share.
pub(super) fn random_hit(hits: &[Hit], rng: &mut Rng) -> Option<Hit> {
    let near_end = hits.len().min(3);
    match rng.random_range(0..4) {
        0 => &hits[..near_end],
        1 => &hits[hits.len() - near_end..],
        _ => hits,
    }
    .choose(rng)
    .copied()
}

fn spread(munger: &mut Munger, own: &[Hit], hits: &[Hit], rng: &mut Rng) {
    let mut visited = Vec::new();
    for _ in 0..SPREAD_CASES {
        let Some(hit) = random_hit(own, rng).filter(|_| munger.has_quota()) else { return };
        if visited.contains(&hit.index) {
            continue;
        }
        visited.push(hit.index);
        let mut search = LimitSearch::new(munger, hit);
        let coded = search.coded_values();
        let mut chosen: Vec<u128> = coded.choose_multiple(rng, 10).copied().collect();
        chosen.extend(values::boundary(&hit));
        if coded.is_empty() && !hit.point.is_checksum() {
            chosen.extend((0..10).map(|_| values::random(&hit, rng)));
        }
        if rng.random() {
            search.resize_from_now(hits);
        }
        search.try_values(values::distinct(&hit, chosen));
        if rng.random_ratio(1, 3) {
            search.find_limits();
        }
    }
}
