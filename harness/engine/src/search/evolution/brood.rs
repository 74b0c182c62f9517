//! Children for another engine, which does its own testing and keeping.

use serde::{Deserialize, Serialize};

use super::Knowledge;
use super::breeder::{Breeder, trace};
use super::child::Child;
use crate::base::bytes::Bytes;
use crate::base::seed::Seed;
use crate::call::Run;
use crate::field::{Descent, Layout};
use crate::judge::Judge;
use crate::model::case::Draft;
use crate::model::outcome::Outcome;
use crate::model::target::DecoderId;

/// An order for children of one stream.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Brood {
    pub seed: Seed,
    pub knowledge: Knowledge,
    pub parent: Bytes,
    pub donors: Vec<Bytes>,
    pub child_count: u64,
    pub descent: Descent,
}

impl Brood {
    /// The children have their checksums repaired. Those on which a decoder failed come last.
    pub(crate) fn breed(self, judge: &mut Judge) -> (Knowledge, Vec<Vec<u8>>) {
        let checksum_decoder = judge.checksum_decoder(&self.parent);
        let (mut breeder, mut prober) =
            (Breeder::new(self.seed, self.knowledge), judge.prober(DecoderId(0)));
        let streams = || [&self.parent].into_iter().chain(&self.donors);
        let runs: Vec<Run> = streams().map(|stream| trace(&mut prober, stream)).collect();
        breeder.knowledge.grammar.learn_bulk(&Vec::from_iter(&runs), self.descent);
        let lay_out = |(stream, run): (&Bytes, &Run)| breeder.lay_out(&mut prober, stream, run);
        let layouts: Vec<Layout> = streams().zip(&runs).map(lay_out).collect();

        let parent = Child { layout: layouts[0].clone(), draft: Draft::new(&self.parent) };
        let (decoder, turn, mut children) =
            (prober.decoder, breeder.start_turn(self.child_count), Vec::new());
        let mut failed = Vec::new();
        while breeder.is_within(turn) && !judge.executor.should_stop() {
            for (mut child, run) in breeder.children(&mut judge.prober(decoder), &parent, &layouts)
            {
                let is_repaired = child.repair(&mut judge.prober(decoder), &run.trace);
                if !is_repaired || run.was_fatal || decoder != checksum_decoder {
                    judge.prober(checksum_decoder).repair(&mut child.draft, None, None);
                }
                let has_failed = matches!(run.outcome, Outcome::Failed(_));
                if has_failed { &mut failed } else { &mut children }.push(child.draft.stream);
            }
        }
        children.append(&mut failed);
        for failure in std::mem::take(&mut judge.notes.failures) {
            children.push(failure.into_draft(&mut judge.prober(decoder), &self.parent).stream);
        }
        (breeder.knowledge, children)
    }
}
