//! The `generate` plan: streams from the target's generator, each with what it must come to.

use serde::{Deserialize, Serialize};

use super::{Pool, Sequence, Strand, Unit, Work};
use crate::case::{Draft, Expect};
use crate::error::Result;
use crate::samples::Origin;
use crate::seed::Seed;
use crate::target::{Claim, Scale, Target};
use crate::tester::Tester;

struct Streams {
    /// Missing if there is no generator.
    seed: Option<Seed>,
    scale: Scale,
    turn: u64,
}

pub(super) fn strands<'a>(target: &Target, seed: Seed) -> Vec<Strand<'a>> {
    let seed = target.generator.as_ref().map(|_| seed);
    let strand = |(scale, case_weight, time_weight)| Strand {
        sequence: Box::new(Streams { seed, scale, turn: 0 }),
        case_weight,
        time_weight,
    };
    [(Scale::Small, Scale::ODDS - 1, 3), (Scale::Large, 1, 2)].map(strand).into()
}

impl Sequence for Streams {
    fn next(&mut self, _: &Pool) -> Option<Unit> {
        self.turn += 1;
        let batch = Batch { seed: self.seed?.nth(self.turn), scale: self.scale };
        let quota = match self.scale {
            Scale::Small => 32,
            Scale::Large => 1,
        };
        Some(Unit { work: Work::Generate(batch), quota })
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
pub(crate) struct Batch {
    seed: Seed,
    scale: Scale,
}

impl Batch {
    pub(super) fn perform(self, tester: &mut Tester) -> Result<()> {
        let mut seeds = self.scale.seeds(self.seed);
        while let Some(seed) = seeds.next().filter(|_| tester.has_quota()) {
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
