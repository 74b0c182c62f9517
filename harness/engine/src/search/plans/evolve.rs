//! The `evolve` plan: streams that show something new are kept, and changed further.
//!
//! It goes in epochs. Every unit of an epoch starts from the same population, and what the units
//! found is adopted in their order, so no number of workers changes a case. A population is an
//! *island*, which one shard owns whole.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::time::Instant;

use rand::Rng as _;
use serde::{Deserialize, Serialize};

use super::{
    CorpusUse, Keeper, PLANS, Plan, PlanInput, PlanPart, QuickCases, Sequence, TimeShare, Unit,
    Work, perform,
};
use crate::base::bytes::Bytes;
use crate::base::registry::register;
use crate::base::seed::Seed;
use crate::call::{PointKey, has_coverage, sites_of};
use crate::model::plan_name::PlanName;
use crate::model::report::{IslandReport, Milestone};
use crate::model::samples::Sample;
use crate::model::target::Target;
use crate::search::corpus::Corpus;
use crate::search::edits::Guide;
use crate::search::evolution::{
    Drawn, Knowledge, Member, Population, Records, Selector, Yield, is_affordable,
};

use crate::search::tester::{Feedback, Tester};

register!(
    PLANS,
    pub(crate) static EVOLVE: Plan = Plan {
        name: PlanName::new(6, "evolve"),
        quick_cases: QuickCases::Shared(10_000),
        time_share: TimeShare { fresh: 28.0, stale: 36.0 },
        corpus_use: CorpusUse::Starts,
        parts,
        perform: perform::<Batch>,
    };
);

/// A budget of more cases is cut into islands of this many, so that shards can share it.
const ISLAND_CASES: u64 = 1 << 21;
const MAX_ISLANDS: u64 = 64;
const STARTING_STREAMS_PER_UNIT: usize = 64;
/// Short epochs learn sooner, and long ones keep more workers busy.
const MIN_EPOCH_UNITS: u64 = 2;
const MAX_EPOCH_UNITS: u64 = 32;
const EPOCHS_PER_ADDED_UNIT: u64 = 8;
const PARENTS_PER_UNIT: usize = 6;
const ADDED_UNIT_CASES_PER_EPOCH: u64 = 24;
const MAX_UNIT_CASES: u64 = 288;

/// A decoder with few marks has many fields with none.
fn guessing_share(target: &Target) -> f64 {
    const HALF_AT_POINTS: f64 = 12.0;
    const LEAST: f64 = 0.03;
    let point_count =
        sites_of(target).filter(|site| !PointKey::unreached(*site).site().is_checksum).count();
    if has_coverage() {
        LEAST.max(1.0 / (1.0 + (point_count as f64 / HALF_AT_POINTS).powi(2)))
    } else {
        0.0
    }
}

fn parts<'a>(input: PlanInput<'a>, seed: Seed) -> Vec<PlanPart<'a>> {
    let part = |number: u64, is_owned: bool| {
        let mut island = Island::new(number, seed.nth(number), is_owned, input.saved);
        island.guessing_share = guessing_share(input.target);
        // It will only rank the saved streams, and has no others to learn from.
        if input.cases == Some(0) {
            island.knowledge = Knowledge::without_bulk();
        }
        PlanPart::even(island)
    };
    // Staggered, so that the first islands of several targets fall to different shards.
    let is_owned = |number: u64| input.shard.is_none_or(|shard| shard.owns(number + (seed.0 >> 1)));
    match input.cases {
        // There is no end to the islands, and no end to the first that a shard owns.
        None => vec![part(input.shard.map_or(0, |shard| shard.index - 1), true)],
        Some(cases) => (0..cases.div_ceil(ISLAND_CASES).clamp(1, MAX_ISLANDS))
            .map(|number| part(number, is_owned(number)))
            .collect(),
    }
}

#[derive(Serialize, Deserialize)]
struct Batch {
    seed: Seed,
    knowledge: Knowledge,
    records: Records,
    streams: Streams,
}

#[derive(Serialize, Deserialize)]
enum Streams {
    Starting(Vec<Member>),
    Saved(Vec<Sample>),
    Parents(Vec<Drawn>, Guide),
}

struct Island<'a> {
    seed: Seed,
    is_owned: bool,
    /// Of the units, those that go by comparisons and not by points.
    guessing_share: f64,
    population: Population,
    knowledge: Knowledge,
    saved: &'a [Sample],
    /// How many of the corpus's streams it has taken in, and how many of the saved ones.
    starting_count: usize,
    saved_count: usize,
    ranked: Vec<Sample>,
    novel: Vec<Member>,
    /// Only those that breed.
    epoch_count: u64,
    unissued: VecDeque<Unit>,
    issued_count: u64,
    /// By number. A unit that is still running has none.
    yields: BTreeMap<u64, Option<Yield>>,
    started: Instant,
    report: IslandReport,
}

impl<'a> Island<'a> {
    fn new(number: u64, seed: Seed, is_owned: bool, saved: &'a [Sample]) -> Self {
        Self {
            seed,
            is_owned,
            guessing_share: 0.0,
            population: Population::default(),
            knowledge: Knowledge::default(),
            saved,
            starting_count: 0,
            saved_count: 0,
            ranked: Vec::new(),
            novel: Vec::new(),
            epoch_count: 0,
            unissued: VecDeque::new(),
            issued_count: 0,
            yields: BTreeMap::new(),
            started: Instant::now(),
            report: IslandReport { number, ..IslandReport::default() },
        }
    }

    fn adopt_yields(&mut self) {
        for unit in std::mem::take(&mut self.yields).into_values().flatten() {
            self.knowledge.absorb(unit.knowledge);
            for (number, sketch) in unit.sketches {
                self.population.keep_sketch(number, sketch);
            }
            for nominee in unit.nominees {
                self.novel.extend(self.population.adopt(nominee).cloned());
            }
            self.ranked.extend(unit.ranked);
            self.report.cases += unit.cases;
        }
        self.report.streams = self.population.len() as u64;
        self.report.note(Milestone {
            cases: self.report.cases,
            seconds: self.started.elapsed().as_secs_f64(),
            features: self.population.feature_count() as u64,
        });
    }

    fn new_starts(&mut self, corpus: &Corpus) -> Vec<Streams> {
        let seen_count = std::mem::replace(&mut self.starting_count, corpus.entries.len());
        let parents = corpus.entries.iter().skip(seen_count).map(|entry| &entry.parent);
        let roots: Vec<Member> = parents
            .filter(|parent| parent.injections.is_empty() && is_affordable(&parent.stream))
            .map(|parent| Member::root(parent.origin.clone(), parent.stream.clone()))
            .filter(|root| !self.is_saved(root))
            .collect();
        roots
            .chunks(STARTING_STREAMS_PER_UNIT)
            .map(|roots| Streams::Starting(roots.to_vec()))
            .collect()
    }

    /// Each epoch takes as many as all before it, so that most are ranked with a grammar.
    fn more_saved(&mut self) -> Vec<Streams> {
        let unit_count =
            (self.saved_count / STARTING_STREAMS_PER_UNIT).clamp(1, MAX_EPOCH_UNITS as usize);
        let units =
            self.saved[self.saved_count..].chunks(STARTING_STREAMS_PER_UNIT).take(unit_count);
        self.saved_count += units.clone().map(<[Sample]>::len).sum::<usize>();
        units.map(|files| Streams::Saved(files.to_vec())).collect()
    }

    fn parents(&mut self, seed: Seed) -> Vec<Streams> {
        self.epoch_count += 1;
        let unit_count =
            (self.epoch_count / EPOCHS_PER_ADDED_UNIT).clamp(MIN_EPOCH_UNITS, MAX_EPOCH_UNITS);
        let rng = &mut seed.rng();
        let parents = self.population.draw(PARENTS_PER_UNIT * unit_count as usize, rng);
        let unit = |parents: &[Drawn]| {
            let guide = if rng.random_bool(self.guessing_share) {
                Guide::Comparisons
            } else {
                Guide::Points
            };
            Streams::Parents(parents.to_vec(), guide)
        };
        parents.chunks(PARENTS_PER_UNIT).map(unit).collect()
    }

    fn plan_epoch(&mut self, corpus: &Corpus) {
        let (seed, records) = (self.seed.nth(self.issued_count), self.population.records());
        let mut work = self.new_starts(corpus);
        if work.is_empty() {
            work = if self.saved_count < self.saved.len() {
                self.more_saved()
            } else {
                self.parents(seed)
            };
        }
        let unit_cases = (ADDED_UNIT_CASES_PER_EPOCH * (self.epoch_count + 2)).min(MAX_UNIT_CASES);
        for (streams, index) in work.into_iter().zip(0..) {
            let quota = if matches!(streams, Streams::Parents(..)) { unit_cases } else { 0 };
            let (knowledge, records) = (self.knowledge.clone(), records.clone());
            let batch = Batch { seed: seed.nth(index), knowledge, records, streams };
            self.unissued.push_back(EVOLVE.unit(&batch, quota));
        }
    }

    fn is_saved(&self, member: &Member) -> bool {
        member
            .file()
            .is_some_and(|file| self.saved.binary_search_by_key(&file.path(), Sample::path).is_ok())
    }

    fn unsaved<'m>(&self, members: impl Iterator<Item = &'m Member>) -> Vec<Bytes> {
        members.filter(|member| !self.is_saved(member)).map(Member::stream).collect()
    }
}

impl Sequence for Island<'_> {
    fn next(&mut self, corpus: &Corpus) -> Option<Unit> {
        if self.is_owned && self.unissued.is_empty() && !self.is_waiting() {
            self.plan_epoch(corpus);
        }
        let unit = self.unissued.pop_front()?;
        self.yields.insert(self.issued_count, None);
        self.issued_count += 1;
        Some(unit)
    }

    fn is_waiting(&self) -> bool {
        self.yields.values().any(Option::is_none)
    }

    fn complete(&mut self, number: u64, feedback: &Feedback) {
        match feedback.read() {
            Some(read) => drop(self.yields.insert(number, Some(read))),
            None => drop(self.yields.remove(&number)),
        }
        if self.unissued.is_empty() && !self.is_waiting() {
            self.adopt_yields();
        }
    }

    fn keeper(&mut self) -> Option<&mut dyn Keeper> {
        if self.is_owned { Some(self) } else { None }
    }
}

impl Keeper for Island<'_> {
    fn report(&self) -> &IslandReport {
        &self.report
    }

    fn take_novel(&mut self) -> Vec<Bytes> {
        let novel = std::mem::take(&mut self.novel);
        self.unsaved(novel.iter())
    }

    fn finish(&mut self) -> Vec<Bytes> {
        self.adopt_yields();
        self.unsaved(self.population.members())
    }

    fn superseded(&self) -> Vec<&Sample> {
        let kept: HashSet<_> =
            self.population.members().filter_map(Member::file).map(Sample::path).collect();
        let is_needless =
            |file: &&Sample| !self.population.has_overflowed && !kept.contains(&file.path());
        self.ranked.iter().filter(is_needless).collect()
    }
}

impl Work for Batch {
    fn perform(self, tester: &mut Tester) {
        let mut selector = Selector::new(tester, self.seed, self.knowledge, self.records);
        match self.streams {
            Streams::Starting(roots) => selector.take_in(roots),
            Streams::Saved(files) => selector.take_in_saved(files),
            Streams::Parents(parents, guide) => selector.breed(parents, guide),
        }
        selector.finish();
    }
}
