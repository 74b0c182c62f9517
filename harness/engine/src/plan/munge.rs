//! The `munge` plan: every point alone, breadth first.
//!
//! Exploring has given each point's first hit its telling values. Here come each point's last hit,
//! a sweep of its first hit with a search for its limits, and then random hits without end.

use std::collections::BTreeMap;

use rand::Rng as _;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::munger::{Aim, Munger, Response, Uncovered};
use super::pool::{Host, Reached};
use super::survey::Surveyed;
use super::{Next, Pool, Sequence, Unit, Work, values};
use crate::field::{Field, Patience};
use crate::seed::{Rng, Seed};
use crate::tester::Tester;
use crate::trace::Hit;

const SWEEP_CASES: u64 = 384;
/// Of a sweep's cases, this share is kept for bisection.
const BISECTION_DIVISOR: u64 = 4;
const SPREAD_CASES: u64 = 48;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Stage {
    Telling,
    Last,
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
        Stage::Last => 2 * values::TELLING_COUNT,
        Stage::Sweep => point.sweep_cases().min(SWEEP_CASES),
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
            bits if self.key.site().is_checksum => bits + values::TELLING_COUNT,
            bits @ 0..=8 => (1 << bits) * 4 / 3 + 1,
            _ => SWEEP_CASES,
        }
    }
}

pub(super) struct Singles {
    seed: Seed,
    step: usize,
}

impl Singles {
    pub(super) fn new(seed: Seed) -> Self {
        Self { seed, step: 0 }
    }
}

impl Sequence for Singles {
    fn next(&mut self, pool: &Pool) -> Next {
        if !pool.is_closed {
            return Next::Wait;
        } else if pool.points.is_empty() {
            return Next::Done;
        }
        loop {
            let (pass, index) = (self.step / pool.points.len(), self.step % pool.points.len());
            let (point, seed) = (&pool.points[index], self.seed.nth(self.step as u64));
            self.step += 1;
            let (host, stage) = match pass {
                0 => (point.hosts[0], Stage::Last),
                1 if index < pool.swept_count => continue,
                1 => (point.hosts[0], Stage::Sweep),
                _ => (pool.random_host(point, &mut seed.named("host").rng()), Stage::Spread(seed)),
            };
            return Next::Unit(unit(pool, point, host, stage, false));
        }
    }
}

impl Single {
    pub(super) fn perform(self, tester: &mut Tester) -> Vec<Surveyed> {
        let patience =
            if matches!(self.stage, Stage::Spread(_)) { Patience::Brief } else { Patience::Full };
        let mut munger = Munger::new(tester, &self.aim, patience);
        if self.is_exploring {
            munger.uncovered = Uncovered::Surveyed(Vec::new());
        }
        let hits: Vec<Hit> = munger.trace(&munger.untouched()).hits_of(self.aim.point).collect();
        match (self.stage, hits.first().zip(hits.last())) {
            (_, None) => {}
            (Stage::Telling, Some((first, _))) => {
                Search::new(&mut munger, *first).try_values(values::telling(first))
            }
            (Stage::Last, Some((_, last))) => {
                Search::new(&mut munger, *last).try_values_and_limits(values::telling(last))
            }
            (Stage::Sweep, Some((first, _))) => Search::new(&mut munger, *first).sweep(),
            (Stage::Spread(seed), _) => spread(&mut munger, &hits, &mut seed.rng()),
        }
        match munger.uncovered {
            Uncovered::Surveyed(surveyed) => surveyed,
            Uncovered::MungedHere => Vec::new(),
        }
    }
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

fn spread(munger: &mut Munger, hits: &[Hit], rng: &mut Rng) {
    let mut visited = Vec::new();
    for _ in 0..SPREAD_CASES {
        let Some(hit) = random_hit(hits, rng).filter(|_| munger.tester.has_quota()) else { return };
        if visited.contains(&hit.index) {
            continue;
        }
        visited.push(hit.index);
        let mut search = Search::new(munger, hit);
        let coded = search.munger.coded_values(&search.munger.untouched(), &mut search.field);
        let mut chosen: Vec<u128> = coded.choose_multiple(rng, 10).copied().collect();
        chosen.extend(values::telling(&hit));
        if coded.is_empty() && !hit.point.is_checksum() {
            chosen.extend((0..10).map(|_| values::random(&hit, rng)));
        }
        if rng.random_ratio(1, 3) {
            search.try_values_and_limits(values::distinct(&hit, chosen));
        } else {
            search.try_values(values::distinct(&hit, chosen));
        }
    }
}

/// The values tried at one hit.
struct Search<'s, 'm, 'a> {
    munger: &'s mut Munger<'m, 'a>,
    field: Field,
    responses: BTreeMap<u128, Response>,
}

impl<'s, 'm, 'a> Search<'s, 'm, 'a> {
    fn new(munger: &'s mut Munger<'m, 'a>, hit: Hit) -> Self {
        let field = munger.locate(&munger.untouched(), hit);
        Self { munger, field, responses: BTreeMap::from([(hit.value, Response::Accepts)]) }
    }

    fn try_value(&mut self, value: u128) -> Option<Response> {
        let response = self.munger.try_value(&mut self.field, value)?;
        self.responses.insert(value, response);
        Some(response)
    }

    fn try_values(&mut self, values: Vec<u128>) {
        for value in values {
            self.try_value(value);
        }
    }

    fn try_values_and_limits(&mut self, values: Vec<u128>) {
        self.try_values(values);
        self.find_limits();
    }

    fn sweep(&mut self) {
        let hit = self.field.hit;
        let coded = self.munger.coded_values(&self.munger.untouched(), &mut self.field);
        let mut values =
            values::distinct(&hit, [values::telling(&hit), coded, values::sweeping(&hit)].concat());
        let quota = self.munger.tester.quota;
        values.truncate((quota - quota / BISECTION_DIVISOR) as usize);
        self.try_values_and_limits(values);
    }

    /// Between two values that a decoder takes differently lies a limit, where an off-by-one would
    /// sit. A rejection that comes at once is the surest sign of a check, so those go first.
    fn find_limits(&mut self) {
        if self.field.hit.point.is_checksum() {
            return;
        }
        let tried: Vec<(u128, Response)> =
            self.responses.iter().map(|(value, response)| (*value, *response)).collect();
        let mut gaps: Vec<_> =
            tried.array_windows().filter(|[low, high]| low.1 != high.1).collect();
        gaps.sort_by_key(|ends| {
            ends.iter().all(|(_, response)| {
                !matches!(response, Response::RejectsAtOnce(_) | Response::Fails)
            })
        });
        for [low, high] in gaps {
            self.bisect(*low, *high);
        }
    }

    fn bisect(&mut self, low: (u128, Response), high: (u128, Response)) {
        if low.1 == high.1 || high.0 - low.0 < 2 {
            return;
        }
        // Limits are usually small, so a wide gap is halved in its exponent first.
        let (low_bits, high_bits) = (low.0.checked_ilog2().unwrap_or(0), high.0.ilog2());
        let value = if high_bits > low_bits + 1 {
            1 << low_bits.midpoint(high_bits + 1)
        } else {
            low.0.midpoint(high.0)
        };
        let value = value.clamp(low.0 + 1, high.0 - 1);
        let Some(response) = self.try_value(value) else { return };
        self.bisect((value, response), high);
        self.bisect(low, (value, response));
    }
}
