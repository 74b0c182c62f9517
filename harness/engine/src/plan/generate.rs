//! The `generate` plan: streams from the target's generator, each with what it must come to.

use serde::{Deserialize, Serialize};

use super::{Pool, Sequence, Unit, Work};
use crate::case::{Draft, Expect};
use crate::error::Result;
use crate::samples::Origin;
use crate::seed::Seed;
use crate::target::{Claim, Target};
use crate::tester::Tester;

const UNIT_CASES: u64 = 16;

pub(super) struct Streams {
    /// Missing if there is no generator.
    seed: Option<Seed>,
    turn: u64,
}

impl Streams {
    pub(super) fn new(target: &Target, seed: Seed) -> Self {
        Self { seed: target.generator.as_ref().map(|_| seed), turn: 0 }
    }
}

impl Sequence for Streams {
    fn next(&mut self, _: &Pool) -> Option<Unit> {
        self.turn += 1;
        Some(Unit { work: Work::Generate(Batch(self.seed?.nth(self.turn))), quota: UNIT_CASES })
    }
}

pub(crate) fn expectation(claim: Claim) -> Expect {
    match claim {
        Claim::Valid { plain } => Expect::Plain(plain.into()),
        Claim::Invalid { violation } => Expect::Rejection { violation },
        Claim::Disputed { leniency } => Expect::Dispute { leniency },
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Batch(Seed);

impl Batch {
    pub(super) fn perform(self, tester: &mut Tester) -> Result<()> {
        while tester.has_quota() {
            let seed = self.0.nth(tester.tally.cases);
            let Some((generated, _)) = tester.executor.generate(seed)? else { break };
            tester.tally.cases += 1;
            tester.test(
                &Draft::new(&generated.stream.into()),
                &Origin::Generated(seed),
                &expectation(generated.claim),
            );
        }
        Ok(())
    }
}
