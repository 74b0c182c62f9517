//! The `evolve` plan: streams that show something new are kept, and changed further.
//!
//! It goes in epochs. Every unit of an epoch starts from the same population, and what the units
//! found is adopted in their order, so no number of workers changes a case. A population is an
//! *island*, which one shard owns whole.

mod breeder;
mod features;
mod mend;
mod population;

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::{
    CorpusUse, PLANS, Plan, PlanInput, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work,
    perform,
};
use crate::base::registry::register;
use crate::base::seed::Seed;
use crate::field::Grammar;
use crate::model::plan_name::PlanName;
use crate::search::corpus::{Corpus, Entry};
use crate::search::mechanism::knob;
use crate::search::tester::{Feedback, Tester};
use breeder::Breeder;
use features::{CostClass, FeatureId};
use mend::Remedies;
use population::{Member, Nominee, Population};

register!(
    PLANS,
    static EVOLVE: Plan = Plan {
        name: PlanName::new(6, "evolve"),
        quick_cases: QuickCases::Shared(10_000),
        time_share: TimeShare { fresh: 36.0, stale: 36.0 },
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
const PARENTS_PER_UNIT: usize = 6;

fn parts(input: PlanInput, seed: Seed) -> Vec<PlanPart> {
    let part = |island: u64| {
        let is_owned = input.shard.is_none_or(|shard| shard.owns(island));
        let island = Island { seed: seed.nth(island), is_owned, ..Island::default() };
        PlanPart::even(island)
    };
    match input.cases {
        // There is no end to the islands, and no end to the first that a shard owns.
        None => vec![part(input.shard.map_or(0, |shard| shard.index - 1))],
        Some(cases) => (0..cases.div_ceil(ISLAND_CASES).clamp(1, MAX_ISLANDS)).map(part).collect(),
    }
}

/// What an island has learnt, besides its streams.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Knowledge {
    grammar: Grammar,
    remedies: Remedies,
}

#[derive(Serialize, Deserialize)]
struct Batch {
    seed: Seed,
    knowledge: Knowledge,
    records: Vec<(FeatureId, CostClass)>,
    parents: Vec<Member>,
    /// The parents are starting streams, which are only traced.
    is_intake: bool,
}

#[derive(Serialize, Deserialize)]
struct Yield {
    knowledge: Knowledge,
    nominees: Vec<Nominee>,
}

#[derive(Default)]
struct Island {
    seed: Seed,
    is_owned: bool,
    population: Population,
    knowledge: Knowledge,
    /// How many of the corpus's streams it has taken in.
    intake_count: usize,
    epoch_count: u64,
    unissued: VecDeque<Unit>,
    issued_count: u64,
    /// By number. A unit that is still running has none.
    yields: BTreeMap<u64, Option<Yield>>,
}

impl Island {
    fn adopt_yields(&mut self) {
        for Yield { knowledge, nominees } in
            std::mem::take(&mut self.yields).into_values().flatten()
        {
            self.knowledge.grammar.absorb(knowledge.grammar);
            self.knowledge.remedies.absorb(knowledge.remedies);
            nominees.into_iter().for_each(|nominee| self.population.adopt(nominee));
        }
    }

    fn plan_epoch(&mut self, corpus: &Corpus) {
        self.epoch_count += 1;
        let (seed, records) = (self.seed.nth(self.epoch_count), self.population.records());
        let new = corpus.entries[self.intake_count.min(corpus.entries.len())..].iter();
        let root = |entry: &Entry| Member {
            root: entry.parent.origin.clone(),
            is_root: true,
            input: entry.parent.stream.clone(),
            changes: Vec::new(),
        };
        let mut parents: Vec<Member> =
            new.filter(|entry| entry.parent.injections.is_empty()).map(root).collect();
        self.intake_count = corpus.entries.len();
        let is_intake = !parents.is_empty();
        let (parents_per_unit, quota) = match is_intake {
            true => (STARTING_STREAMS_PER_UNIT, 0),
            false => {
                (PARENTS_PER_UNIT, (24 * (self.epoch_count + 1)).min(knob("quota", 288).into()))
            }
        };
        if !is_intake {
            let unit_count = (self.epoch_count / 8).clamp(MIN_EPOCH_UNITS, MAX_EPOCH_UNITS);
            parents = self.population.draw(PARENTS_PER_UNIT * unit_count as usize, &mut seed.rng());
        }
        let unit = |(parents, index): (&[Member], u64)| {
            let (knowledge, records) = (self.knowledge.clone(), records.clone());
            EVOLVE.unit(
                &Batch {
                    seed: seed.nth(index),
                    knowledge,
                    records,
                    parents: parents.to_vec(),
                    is_intake,
                },
                quota,
            )
        };
        self.unissued.extend(parents.chunks(parents_per_unit).zip(0..).map(unit));
        if knob("log", 0) > 0 && self.epoch_count % u64::from(knob("log", 0)) == 0 {
            eprintln!(
                "epoch {} kept {} features {}",
                self.epoch_count,
                self.population.len(),
                self.population.feature_count()
            );
        }
    }
}

impl Sequence for Island {
    fn next(&mut self, corpus: &Corpus) -> Option<Unit> {
        if self.is_owned && self.unissued.is_empty() && !self.is_waiting() {
            self.adopt_yields();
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
    }
}

impl Work for Batch {
    fn perform(self, tester: &mut Tester) {
        let mut breeder = Breeder::new(tester, self.seed, self.knowledge, self.records);
        if self.is_intake {
            breeder.take_in(self.parents)
        } else {
            breeder.breed(self.parents)
        }
        let (knowledge, nominees) = breeder.finish();
        tester.feed_back(&Yield { knowledge, nominees });
    }
}
