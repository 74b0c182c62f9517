//! Smaller cases for a fault that shows only against a known answer. No changed stream has one, so
//! the new streams come from the target's encoders and its generator.

use super::Minimizer;
use crate::base::bytes::Bytes;
use crate::base::digest::Digest;
use crate::base::error::Result;
use crate::base::files::MAX_INPUT_BYTES;
use crate::base::seed::Seed;
use crate::call::{Probe, Setup};
use crate::model::case::{Action, Case, Expect};
use crate::model::samples::Origin;

const GENERATED_STREAMS: u64 = 4096;

impl Minimizer<'_, '_> {
    /// Turns the case into a round trip, whose plain data can shrink. Returns whether one fails too.
    pub(super) fn encode_afresh(&mut self) -> Result<bool> {
        let Some(input) = self.known_plain() else { return Ok(false) };
        let origin = Origin::Derived(format!("the plain data of {}", self.best.case.origin));
        for encoder in &self.judge.target().encoders {
            let action = Action::Encode { encoder: encoder.name.clone(), baseline_bytes: None };
            if self.attempt(Case { input: input.clone(), origin: origin.clone(), action })? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes the shortest of many generated streams that shows the fault.
    pub(super) fn generate_afresh(&mut self) -> Result<()> {
        for seed in (0..GENERATED_STREAMS).map(|index| Seed(0).nth(index)) {
            let Some((generated, _)) = self.judge.executor.generate(seed)? else { break };
            if self.is_spent() {
                break;
            } else if generated.stream.len() < self.best.case.changed_input().len() {
                let expect = Expect::from(generated.claim);
                self.attempt(Case::of_stream(generated.stream, Origin::Generated(seed), expect))?;
            }
        }
        Ok(())
    }

    /// A case holds only its hash, so it comes from any decoder that gets it right.
    fn known_plain(&mut self) -> Option<Bytes> {
        let Action::Decode { expect, .. } = &self.best.case.action else { return None };
        let (digest, len_bytes) = match expect {
            Expect::Plain(plain) => return Some(plain.clone()),
            Expect::PlainDigest { digest, len_bytes } => (*digest, len_bytes.unwrap_or(0)),
            _ => return None,
        };
        let (stream, executor) = (self.best.case.changed_input(), &mut self.judge.executor);
        executor.plain_bytes = len_bytes.min(MAX_INPUT_BYTES) as usize;
        let plain = executor.target.decoder_ids().find_map(|id| {
            let run = executor.decode(id, &stream, &Setup::PLAIN, &Probe::default());
            run.outcome.accepted().filter(|decoded| Digest::of(&decoded.bytes) == digest)
        });
        executor.plain_bytes = 0;
        plain.map(|decoded| decoded.bytes.into())
    }
}
