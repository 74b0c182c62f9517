//! The `munge` plan: every point alone, breadth first.
//!
//! Exploring has given each point's first hit its telling values. Three things then go on side by
//! side: visits to each point's last hit and to each of its situations, a sweep of its first hit,
//! and random hits without end.

use rand::Rng as _;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::munger::{Aim, Munger};
use super::pool::{Host, Reached};
use super::search::Search;
use super::survey::Surveyed;
use super::turns::{Blend, Rounds};
use super::uncover::Uncovered;
use super::{Pool, Sequence, Unit, Work, values};
use crate::field::Patience;
use crate::seed::{Rng, Seed};
use crate::tester::Tester;
use crate::trace::Hit;

/// The telling values, alone and resized, and a bisection or two.
const VISIT_CASES: u64 = 24;
/// One sweep costs as much as many visits, which would otherwise be crowded out of a short run.
const FIRST_VISIT_CASES: u64 = 1000;
const SWEEP_CASES: u64 = 384;
/// Of a sweep's cases, this share is kept for bisection.
const BISECTION_DIVISOR: u64 = 4;
const SPREAD_CASES: u64 = 48;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Stage {
    Telling,
    Last,
    Visit { hit_index: u64 },
    Sweep,
    Spread(Seed),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Single {
    aim: Aim,
    stage: Stage,
    is_exploring: bool,
}

fn unit(pool: &Pool, point: &Reached, host: Host, stage: Stage, is_exploring: bool) -> Unit {
    let wanted = match stage {
        Stage::Telling => values::TELLING_COUNT,
        Stage::Last | Stage::Visit { .. } if point.is_checksum() => values::TELLING_COUNT,
        Stage::Last | Stage::Visit { .. } => VISIT_CASES.min(point.sweep_cases()),
        Stage::Sweep => point.sweep_cases(),
        Stage::Spread(_) => SPREAD_CASES,
    };
    Unit {
        quota: pool.entry(host).unit_cases(wanted),
        work: Work::Munge(Single { aim: pool.aim(point, host), stage, is_exploring }),
    }
}

pub(super) fn exploring(pool: &Pool, point: &Reached, stage: Stage) -> Unit {
    unit(pool, point, point.hosts[0], stage, true)
}

impl Reached {
    /// About how many cases a sweep needs, so that little of the budget is set aside for nothing.
    fn sweep_cases(&self) -> u64 {
        match u64::from(self.width_bits) {
            bits if self.is_checksum() => bits + values::TELLING_COUNT,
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

pub(super) struct Singles {
    seed: Seed,
    blend: Blend<Source>,
    visits: Rounds,
    sweeps: Rounds,
    spread_count: usize,
}

impl Singles {
    pub(super) fn new(seed: Seed) -> Self {
        Self {
            seed,
            blend: Blend::new([(Source::Visits, 4), (Source::Sweeps, 3), (Source::Spread, 1)])
                .with_head_start(FIRST_VISIT_CASES),
            visits: Rounds::default(),
            sweeps: Rounds::default(),
            spread_count: 0,
        }
    }
}

impl Sequence for Singles {
    fn next(&mut self, pool: &Pool) -> Option<Unit> {
        self.blend.next(|source| {
            let (point, host, stage) = match source {
                Source::Visits => {
                    let (index, turn) = self.visits.next(pool, |point| 1 + point.spots.len())?;
                    let point = &pool.points[index];
                    match turn.checked_sub(1).map(|turn| point.spots[turn]) {
                        None => (point, point.hosts[0], Stage::Last),
                        Some(spot) => {
                            (point, spot.host, Stage::Visit { hit_index: spot.hit_index })
                        }
                    }
                }
                Source::Sweeps => {
                    let (index, _) = self.sweeps.next(pool, |point| (!point.is_swept).into())?;
                    (&pool.points[index], pool.points[index].hosts[0], Stage::Sweep)
                }
                Source::Spread => {
                    let point = &pool.points[self.spread_count.checked_rem(pool.points.len())?];
                    let seed = self.seed.nth(self.spread_count as u64);
                    self.spread_count += 1;
                    let host = pool.random_host(point, &mut seed.named("host").rng());
                    (point, host, Stage::Spread(seed))
                }
            };
            Some(unit(pool, point, host, stage, false))
        })
    }
}

impl Single {
    pub(super) fn perform(self, tester: &mut Tester) -> Vec<Surveyed> {
        let patience = match self.stage {
            Stage::Sweep => Patience::Full,
            Stage::Telling | Stage::Last | Stage::Visit { .. } | Stage::Spread(_) => {
                Patience::Brief
            }
        };
        let mut munger = Munger::new(tester, &self.aim, patience);
        if self.is_exploring {
            munger.uncovered = Uncovered::Surveyed(Vec::new());
        }
        let trace = munger.trace(&munger.untouched());
        let own: Vec<Hit> = trace.hits_of(self.aim.point).collect();
        let hit = match self.stage {
            Stage::Last => own.last(),
            Stage::Visit { hit_index } => own.iter().find(|hit| hit.index == hit_index),
            Stage::Telling | Stage::Sweep | Stage::Spread(_) => own.first(),
        };
        match (self.stage, hit.copied()) {
            (_, None) => {}
            (Stage::Telling, Some(hit)) => {
                let mut search = Search::new(&mut munger, hit);
                let coded = search.coded_values();
                search.try_values(values::telling_among(&hit, &coded));
            }
            (Stage::Last | Stage::Visit { .. }, Some(hit)) => visit(&mut munger, hit, &trace.hits),
            (Stage::Sweep, Some(hit)) => sweep(&mut munger, hit),
            (Stage::Spread(seed), _) => spread(&mut munger, &own, &trace.hits, &mut seed.rng()),
        }
        match munger.uncovered {
            Uncovered::Surveyed(surveyed) => surveyed,
            Uncovered::MungedHere => Vec::new(),
        }
    }
}

/// A length's limits are sought with resizing, since they are otherwise those of this one stream.
fn visit(munger: &mut Munger, hit: Hit, hits: &[Hit]) {
    let mut search = Search::new(munger, hit);
    let coded = search.coded_values();
    let values = values::telling_among(&hit, &coded);
    search.try_values(values.clone());
    if search.resize_from_now(hits) {
        search.try_values(values);
    }
    search.find_limits();
}

fn sweep(munger: &mut Munger, hit: Hit) {
    let quota = munger.tester.quota;
    let mut search = Search::new(munger, hit);
    let others = values::alternating(search.coded_values(), values::sweeping(&hit));
    let values = values::distinct(&hit, values::telling(&hit).into_iter().chain(others));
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
        let Some(hit) = random_hit(own, rng).filter(|_| munger.tester.has_quota()) else { return };
        if visited.contains(&hit.index) {
            continue;
        }
        visited.push(hit.index);
        let mut search = Search::new(munger, hit);
        let coded = search.coded_values();
        let mut chosen: Vec<u128> = coded.choose_multiple(rng, 10).copied().collect();
        chosen.extend(values::telling(&hit));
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
