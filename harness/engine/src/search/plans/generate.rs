//! The `generate` plan: streams from the target's generator, each with what it must come to.

use serde::{Deserialize, Serialize};

use super::{
    CorpusUse, PLANS, Plan, PlanInput, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work,
    perform,
};
use crate::base::registry::register;
use crate::base::seed::Seed;
use crate::model::case::Draft;
use crate::model::plan_name::PlanName;
use crate::model::samples::Origin;
use crate::model::target::{Generated, Scale};
use crate::search::corpus::Corpus;
use crate::search::tester::{Candidate, Tester};

register!(
    PLANS,
    static GENERATE: Plan = Plan {
        name: PlanName::new(5, "generate"),
        quick_cases: QuickCases::Fixed(1000),
        // Each of these cases is unlike the one before, and has a known answer.
        time_share: TimeShare { fresh: 48.0, stale: 2.0 },
        corpus_use: CorpusUse::None,
        parts,
        perform: perform::<Batch>,
    };
);

struct Streams {
    /// Missing if there is no generator.
    seed: Option<Seed>,
    scale: Scale,
    turn: u64,
}

fn parts(input: PlanInput, seed: Seed) -> Vec<PlanPart> {
    let seed = input.target.generator.as_ref().map(|_| seed);
    let plan_part = |(scale, case_weight, time_weight)| PlanPart {
        sequence: Box::new(Streams { seed, scale, turn: 0 }),
        case_weight,
        time_weight,
    };
    [(Scale::Small, Scale::ODDS - 1, 3), (Scale::Large, 1, 2)].map(plan_part).into()
}

impl Sequence for Streams {
    fn next(&mut self, _: &Corpus) -> Option<Unit> {
        self.turn += 1;
        let batch = Batch { seed: self.seed?.nth(self.turn), scale: self.scale };
        let quota = match self.scale {
            Scale::Small => 32,
            Scale::Large => 1,
        };
        Some(GENERATE.unit(&batch, quota))
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Batch {
    seed: Seed,
    scale: Scale,
}

impl Work for Batch {
    fn perform(self, tester: &mut Tester) {
        let mut seeds = self.scale.seeds(self.seed);
        while let Some(seed) = seeds.next().filter(|_| tester.has_quota())
            && let Some(Generated { stream, claim }) = tester.generate(seed)
        {
            let (draft, origin) = (&Draft::new(&stream.into()), &Origin::Generated(seed));
            tester.submit(Candidate::Stream { draft, origin, expect: &claim.into() });
        }
    }
}
