//! The `double` plan: two munges at once.
//!
//! First each point with the hits just after it. Then, in turns, each point with every other one
//! of the same stream, and random pairs without end.

use rand::Rng as _;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::munge::random_hit;
use super::munger::{Aim, Munged, Munger};
use super::pool::{Host, Reached};
use super::{Next, Pool, Sequence, Unit, Work, values};
use crate::field::{Field, Patience};
use crate::seed::{Rng, Seed};
use crate::tester::Tester;
use crate::trace::{Hit, PointId, Trace};

const NEIGHBOURS: usize = 2;
const PARTNERS_PER_UNIT: usize = 3;
/// About what the telling values of two hits come to.
const CASES_PER_PAIR: u64 = 32;

#[derive(Debug, Serialize, Deserialize)]
enum Partners {
    Neighbours,
    Points(Vec<PointId>),
    Random(Seed),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Double {
    aim: Aim,
    partners: Partners,
}

pub(super) struct Doubles {
    seed: Seed,
    neighboured_count: usize,
    /// The point whose partners are being listed, and how many of them have been.
    crossing: (usize, usize),
    turn: u64,
}

fn unit(pool: &Pool, point: &Reached, host: Host, partners: Partners) -> Unit {
    let pair_count = match &partners {
        Partners::Neighbours => NEIGHBOURS,
        Partners::Points(points) => points.len(),
        Partners::Random(_) => PARTNERS_PER_UNIT,
    };
    let mut aim = pool.aim(point, host);
    // Whether the pool had closed by now depends on timing, so the early points never see the later ones.
    if let Some(early) = pool
        .early
        .as_ref()
        .filter(|early| matches!(partners, Partners::Neighbours) && early.contains(&aim.point))
    {
        aim.known = early.clone();
    }
    Unit {
        quota: pool.entry(host).unit_cases(pair_count as u64 * CASES_PER_PAIR),
        work: Work::Double(Double { aim, partners }),
    }
}

/// A wrong checksum beside another munge is the `munge` plan's business.
fn is_pairable(point: &Reached) -> bool {
    !point.key.site().is_checksum
}

impl Doubles {
    pub(super) fn new(seed: Seed) -> Self {
        Self { seed, neighboured_count: 0, crossing: (0, 0), turn: 0 }
    }

    fn next_crossing(&mut self, pool: &Pool) -> Option<Unit> {
        loop {
            let (index, listed_count) = self.crossing;
            let point = pool.points.get(index)?;
            let others = pool.neighbours(point.hosts[0]).iter().copied();
            // Each pair is met from the side of its later point, which is the rarer and has the apter host.
            let earlier = others.filter(|id| {
                pool.points[..=index]
                    .iter()
                    .any(|other| is_pairable(other) && other.key.id() == *id)
            });
            let partners: Vec<PointId> =
                earlier.skip(listed_count).take(PARTNERS_PER_UNIT).collect();
            if is_pairable(point) && !partners.is_empty() {
                self.crossing.1 += partners.len();
                return Some(unit(pool, point, point.hosts[0], Partners::Points(partners)));
            }
            self.crossing = (index + 1, 0);
        }
    }
}

impl Sequence for Doubles {
    fn next(&mut self, pool: &Pool) -> Next {
        let settled_count = if pool.is_closed {
            pool.points.len()
        } else {
            pool.early.as_ref().map_or(0, |early| early.len())
        };
        while let Some(point) = pool.points[..settled_count].get(self.neighboured_count) {
            self.neighboured_count += 1;
            if is_pairable(point) {
                return Next::Unit(unit(pool, point, point.hosts[0], Partners::Neighbours));
            }
        }
        if !pool.is_closed {
            return Next::Wait;
        }
        self.turn += 1;
        if self.turn % 2 == 1
            && let Some(unit) = self.next_crossing(pool)
        {
            return Next::Unit(unit);
        }
        let seed = self.seed.nth(self.turn);
        let rng = &mut seed.named("host").rng();
        match pool.points.choose_weighted(rng, |point| u32::from(is_pairable(point))) {
            Ok(point) => {
                Next::Unit(unit(pool, point, pool.random_host(point, rng), Partners::Random(seed)))
            }
            Err(_) => Next::Done,
        }
    }
}

impl Double {
    pub(super) fn perform(self, tester: &mut Tester) {
        let mut munger = Munger::new(tester, &self.aim, Patience::Brief);
        let mut trace = munger.trace(&munger.untouched());
        trace.hits.retain(|hit| !hit.point.is_checksum());
        let own: Vec<Hit> = trace.hits_of(self.aim.point).collect();
        let Some(&first) = own.first() else { return };
        match self.partners {
            Partners::Neighbours => {
                let later = trace.hits.iter().filter(|hit| hit.index > first.index);
                later
                    .take(NEIGHBOURS)
                    .for_each(|partner| try_pair(&mut munger, first, *partner, None));
            }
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

/// The telling values, or with a generator, a mix of those and others.
fn pair_values(
    munger: &mut Munger,
    base: &Munged,
    field: &mut Field,
    rng: &mut Option<&mut Rng>,
) -> Vec<u128> {
    let hit = field.hit;
    let coded = munger.coded_values(base, field);
    // A prefix code seldom has the telling values, but its own ends serve as well.
    let telling = match coded.first().zip(coded.last()) {
        Some((lowest, highest)) => values::distinct(
            &hit,
            [*lowest, *highest].into_iter().chain(values::telling(&hit).into_iter().take(3)),
        ),
        None => values::telling(&hit),
    };
    let Some(rng) = rng else { return telling };
    let mut chosen: Vec<u128> = telling.choose_multiple(rng, 2).copied().collect();
    chosen.extend(
        (0..3).map(|_| coded.choose(rng).copied().unwrap_or_else(|| values::random(&hit, rng))),
    );
    values::distinct(&hit, chosen)
}

fn try_pair(munger: &mut Munger, one: Hit, other: Hit, mut rng: Option<&mut Rng>) {
    if !munger.tester.has_quota() {
        return;
    }
    let (first, second) = if one.index < other.index { (one, other) } else { (other, one) };
    let untouched = munger.untouched();
    let (mut first_field, mut second_field) =
        (munger.locate(&untouched, first), munger.locate(&untouched, second));
    let second_values = pair_values(munger, &untouched, &mut second_field, &mut rng);
    for first_value in pair_values(munger, &untouched, &mut first_field, &mut rng) {
        if !munger.tester.has_quota() {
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
                    munger.test(munged);
                }
            }
            // If this decoder stops at the first munge, another may go on, so the second is still written.
            in_place => {
                let change = first_value.wrapping_sub(first.value);
                // A length and a total that must add up need the same change, or its opposite.
                let balancing =
                    [second.value.wrapping_add(change), second.value.wrapping_sub(change)];
                let values = values::distinct(
                    &second,
                    second_values
                        .iter()
                        .copied()
                        .chain(balancing.into_iter().filter(|_| second_field.is_plain())),
                );
                for value in
                    values.into_iter().take(if in_place.is_some() { usize::MAX } else { 2 })
                {
                    let after_second = munger.extend(&untouched, &mut second_field, value);
                    let munged = munger.extend(&after_second, &mut first_field, first_value);
                    munger.test(munged);
                }
            }
        }
    }
}
