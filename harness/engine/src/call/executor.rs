//! One call of one encoder or decoder.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use xxhash_rust::xxh3::xxh3_64;

use super::budget::{Budget, Overrides};
use super::isolation::{CallSpec, Isolation};
use super::panics::catch;
use super::setup::Setup;
use super::shapes::{Run, call_decoder, call_encoder};
use super::status_page::{Call, CallKey, Callee};
use super::streaming::check_claim;
use super::trace::Probe;
use crate::base::error::{Error, Result, usage};
use crate::base::seed::Seed;
use crate::base::text::clipped;
use crate::model::failure::{Buffer, Failure};
use crate::model::outcome::Outcome;
use crate::model::target::{
    Base, Choices, Context, Decoded, DecoderId, EncoderId, EncoderShape, Generated, Shape, Target,
};

pub(crate) struct Executor<'a> {
    pub target: &'a Target,
    /// The target's, unless a case was made with another.
    pub base: Option<Base>,
    pub overrides: Overrides,
    isolation: &'a mut Isolation,
    /// The length that the current stream is known to decode to, which the budgets must cover.
    pub plain_bytes: usize,
    /// A problem with the set-up, which ends the job.
    pub fatal: Option<Error>,
}

/// An input with its hash, which serves every call that gets it.
#[derive(Clone, Copy)]
pub(crate) struct Hashed<'a> {
    pub bytes: &'a [u8],
    pub hash: u64,
}

impl<'a> Hashed<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, hash: xxh3_64(bytes) }
    }
}

impl<'a> Executor<'a> {
    pub(crate) fn new(
        target: &'a Target,
        overrides: Overrides,
        isolation: &'a mut Isolation,
    ) -> Self {
        Self {
            target,
            base: target.base.clone(),
            overrides,
            isolation,
            plain_bytes: 0,
            fatal: None,
        }
    }

    /// Whether repeated deaths have made this job too costly to go on with.
    pub(crate) fn has_given_up(&self) -> bool {
        self.isolation.supervision.has_given_up()
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.fatal.is_some() || self.has_given_up() || self.isolation.supervision.is_asked_to_stop()
    }

    /// After a fatal run: how many hits it had made. For a hang this depends on the clock.
    pub(crate) fn hits_before_death(&self) -> u64 {
        self.isolation.supervision.hits_before_death
    }

    /// Call before loading or building data of any size.
    pub(crate) fn lift_limits(&mut self) {
        self.isolation.supervision.lift_limits();
    }

    pub(crate) fn generate(&mut self, seed: Seed) -> Result<Option<(Generated, Choices)>> {
        let Some(generator) = &self.target.generator else { return Ok(None) };
        self.lift_limits();
        let mut choices = Choices::from_seed(seed.0)
            .with_base(self.base.as_ref().map(|base| base.bytes.clone()).unwrap_or_default());
        let generated = catch(|| generator(&mut choices)).map_err(|failure| {
            usage!(
                "the generator of `{}`, given Choices::from_seed({seed}), {failure}",
                self.target.name
            )
        })?;
        Ok(Some((generated, choices)))
    }

    pub(crate) fn decode(
        &mut self,
        id: DecoderId,
        stream: &[u8],
        setup: &Setup,
        probe: &Probe,
    ) -> Run {
        self.decode_hashed(id, Hashed::new(stream), setup, probe)
    }

    pub(crate) fn decode_hashed(
        &mut self,
        id: DecoderId,
        Hashed { bytes: stream, hash }: Hashed,
        setup: &Setup,
        probe: &Probe,
    ) -> Run {
        let decoder = &self.target.decoders[id.0];
        let budget = Budget::new(self.target, self.overrides, stream.len(), self.plain_bytes);
        if let Shape::Foreign(program) = &decoder.shape {
            let outcome =
                program.run(stream, budget, self.overrides, &mut self.isolation.supervision);
            return Run::untraced(outcome.unwrap_or_else(|error| self.give_up(error)));
        }
        let longest_input = stream.len().max(setup.earlier_stream.map_or(0, <[u8]>::len));
        let is_buffered = matches!(decoder.shape, Shape::Buffer(_) | Shape::Streaming(_));
        let longest_output =
            if is_buffered { budget.output_bytes.max(setup.room_bytes.unwrap_or(0)) } else { 0 };
        let lengths = (
            longest_input + decoder.input_slack_bytes,
            longest_output.saturating_add(decoder.output_slack_bytes),
        );
        let spec = self.spec(("decoder", &decoder.name), hash, setup, probe, budget);
        let mut run = self.attempt(&spec, setup, lengths, |isolation, context| {
            call_decoder(isolation, decoder, stream, setup, &spec, context)
        });
        if let Outcome::Accepted(Decoded { consumed_bytes: Some(consumed), .. }) = run.outcome
            && let Err(failure) = check_claim(Buffer::Input, consumed, stream.len())
        {
            run.outcome = Outcome::Failed(failure);
        }
        run
    }

    /// An accepted outcome holds the stream.
    pub(crate) fn encode(
        &mut self,
        id: EncoderId,
        plain: &[u8],
        setup: &Setup,
        probe: &Probe,
    ) -> Run {
        let encoder = &self.target.encoders[id.0];
        let budget = Budget::for_encoder(self.target, self.overrides, plain.len());
        let room_bytes = match encoder.shape {
            EncoderShape::Owned(_) => 0,
            EncoderShape::Buffer(_) => setup.room_bytes.unwrap_or(budget.output_bytes),
        };
        let spec = self.spec(("encoder", &encoder.name), xxh3_64(plain), setup, probe, budget);
        self.attempt(&spec, setup, (plain.len(), room_bytes), |isolation, context| {
            call_encoder(isolation, encoder, plain, room_bytes, setup, &spec, context)
        })
    }

    fn spec<'p>(
        &self,
        name: (&str, &str),
        input_hash: u64,
        setup: &Setup,
        probe: &'p Probe,
        budget: Budget,
    ) -> CallSpec<'p> {
        let mut hasher = FxHasher::default();
        (&self.target.name, name).hash(&mut hasher);
        let callee = Callee(hasher.finish());
        (setup, probe.checksums, probe.injections, probe.max_hits).hash(&mut hasher);
        let call =
            Call { key: CallKey((hasher.finish() ^ input_hash) | 1), callee, timeout: budget.time };
        CallSpec { call, budget, probe, prefill: setup.prefill }
    }

    fn attempt(
        &mut self,
        spec: &CallSpec,
        setup: &Setup,
        (input_bytes, output_bytes): (usize, usize),
        call: impl FnOnce(&mut Isolation, &Context) -> Run,
    ) -> Run {
        let Isolation { input, output, supervision, .. } = &mut *self.isolation;
        if let Some(failure) = supervision.known_death(spec.call.key) {
            return Run { was_fatal: true, ..Run::untraced(Outcome::Failed(failure)) };
        }
        if let Err(error) = input.reserve(input_bytes).and_then(|()| output.reserve(output_bytes)) {
            return Run::untraced(
                self.give_up(usage!("cannot map {output_bytes} bytes for output: {error}")),
            );
        }
        if let Some((status_page, _)) = &supervision.link {
            status_page.note_arenas(input.addresses(), output.addresses());
        }
        let limit_bytes = spec.budget.output_bytes;
        let context = match self.base.as_ref().map(|it| it.guarded(setup.input_side)).transpose() {
            Ok(base) => Context { output_limit_bytes: limit_bytes, base },
            Err(error) => return Run::untraced(self.give_up(error)),
        };
        let mut run = call(self.isolation, &context);
        match &mut run.outcome {
            Outcome::Accepted(decoded) if decoded.bytes.len() > limit_bytes => {
                run.outcome = Outcome::Failed(Failure::Output { limit_bytes })
            }
            Outcome::Accepted(decoded) => self.isolation.supervision.make_room(decoded.bytes.len()),
            Outcome::Rejected(error) if error.len() > 400 => *error = clipped(error),
            _ => {}
        }
        run
    }

    fn give_up(&mut self, error: Error) -> Outcome {
        self.fatal.get_or_insert(error);
        Outcome::Skipped
    }
}
