//! The `stomp` plan: random damage, from the seed.

use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::{
    CorpusUse, PLANS, Plan, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work, perform,
};
use crate::base::registry::register;
use crate::base::seed::Seed;
use crate::model::plan_name::PlanName;
use crate::search::corpus::{Corpus, Entry};
use crate::search::edits::stomped_draft;
use crate::search::parent::Parent;
use crate::search::tester::{Candidate, Tester};

register!(
    PLANS,
    static STOMP: Plan = Plan {
        name: PlanName::new(3, "stomp"),
        quick_cases: QuickCases::Shared(8000),
        time_share: TimeShare { fresh: 5.0, stale: 2.0 },
        corpus_use: CorpusUse::Changes,
        parts: |_, seed| vec![PlanPart::even(Stomps { seed, turn: 0 })],
        perform: perform::<Batch>,
    };
);

const MIN_UNIT_CASES: u64 = 16;
/// A corpus of few streams is gone through in about this many cases.
const CORPUS_CASES: u64 = 1024;
struct Stomps {
    seed: Seed,
    turn: u64,
}

impl Sequence for Stomps {
    fn next(&mut self, corpus: &Corpus) -> Option<Unit> {
        self.turn += 1;
        let seed = self.seed.nth(self.turn);
        let rng = &mut seed.named("specimen").rng();
        let entry = corpus.entries.choose_weighted(rng, Entry::weight).ok()?;
        let work = Batch { parent: entry.parent.clone(), seed };
        // Short units reach many streams soon; long ones spend less time between processes.
        let wanted = (MIN_UNIT_CASES + self.turn).max(CORPUS_CASES / corpus.entries.len() as u64);
        Some(STOMP.unit(&work, entry.unit_cases(wanted)))
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Batch {
    parent: Parent,
    seed: Seed,
}

impl Work for Batch {
    /// Most stomps are rejected before any checksum is read, and need no repair. One that does is
    /// two cases, of which the first shows that the checksum is checked.
    fn perform(self, tester: &mut Tester) {
        let (Parent { stream, origin, .. }, rng) = (&self.parent, &mut self.seed.rng());
        loop {
            let mut draft = stomped_draft(stream, rng);
            let Some(judged) = tester.submit(Candidate::changed(&draft, origin)) else { return };
            if !judged.has_failed()
                && judged.has_wrong_checksum
                && tester.has_quota()
                && tester.repair(&mut draft)
            {
                tester.submit(Candidate::changed(&draft, origin));
            }
            tester.test_probe_failures(&self.parent);
        }
    }
}
