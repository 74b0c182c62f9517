//! One call of one encoder or decoder.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use xxhash_rust::xxh3::xxh3_64;

use super::backtrace;
use super::backtrace::Backtraces;
use super::budget::{Budget, Overrides};
use super::coverage::EdgeHit;
use super::isolation::{CallSpec, Isolation};
use super::panics::catch;
use super::recording::Recording;
use super::setup::Setup;
use super::shapes::{Run, call_decoder, call_encoder};
use super::status_page::{Call, CallKey, Callee};
use super::streaming::check_claim;
use super::trace::{Checksums, Interest, Probe, sites_of};
use crate::base::error::{Error, Result, usage};
use crate::base::os::{MemoryKills, is_sent_from_outside};
use crate::base::seed::Seed;
use crate::base::text::clipped;
use crate::model::case::Earlier;
use crate::model::failure::{Buffer, Failure};
use crate::model::outcome::Outcome;
use crate::model::target::{
    Base, Choices, Context, Decoded, DecoderId, EncoderId, EncoderShape, Foreign, Generated, Shape,
    Target,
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
    pub scrutiny: Scrutiny,
    /// How much of a history has run. The same call may be harmless at one place and fatal at another.
    pub history_len: usize,
    /// Those of each decoder's first call of a case, while they are under scrutiny.
    pub edges: Vec<EdgeHit>,
}

/// What a job looks into that would cost too much for every case.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scrutiny {
    pub backtraces: Backtraces,
    /// Of every input, and not of a sample.
    pub leaks: bool,
    /// A program that has hung still gets its whole time.
    pub hangs: bool,
    pub edges: bool,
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
            scrutiny: Scrutiny::default(),
            history_len: 0,
            edges: Vec::new(),
        }
    }

    /// The inputs of the calls that `work` makes.
    pub(crate) fn record(&mut self, work: impl FnOnce(Executor)) -> Vec<Earlier> {
        self.isolation.recording = Some(Recording::default());
        work(Executor::new(self.target, self.overrides, self.isolation));
        self.lift_limits();
        self.isolation.recording.take().unwrap_or_default().inputs
    }

    /// Makes this job put up with many more deaths.
    pub(crate) fn persist(&mut self) {
        self.isolation.supervision.is_persistent = true;
    }

    /// Whether this process runs nothing but the job, so that all its memory is the job's.
    pub(crate) fn is_in_worker(&self) -> bool {
        self.isolation.supervision.link.is_some()
    }

    pub(crate) fn is_leak_proven(&self, signature: &str) -> bool {
        self.isolation.proven_leaks.contains(&(self.target.name.clone(), signature.to_owned()))
    }

    pub(crate) fn note_proven_leak(&mut self, signature: String) {
        self.isolation.proven_leaks.insert((self.target.name.clone(), signature));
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
        if let Some(recording) = &mut self.isolation.recording {
            recording.note(None, stream);
        }
        if let Shape::Foreign(program) = &decoder.shape {
            let budget = budget.for_program(self.target, self.overrides, stream.len());
            let outcome = self.run_program(program, stream, budget);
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

    /// The failure of a call that heard no reads, with the last point before it if it is a panic.
    /// That takes a second call, so that ordinary cases pay nothing.
    pub(crate) fn with_last_point(
        &mut self,
        failure: &Failure,
        id: DecoderId,
        stream: Hashed,
        setup: &Setup,
    ) -> Failure {
        let place = |failure: &Failure| match failure {
            Failure::Panic { file, line, .. } => Some((file.clone(), *line)),
            _ => None,
        };
        if place(failure).is_none() || sites_of(self.target).next().is_none() {
            return failure.clone();
        }
        let probe = Probe { interest: Interest::Reads, ..Probe::default() };
        match self.decode_hashed(id, stream, setup, &probe).outcome {
            Outcome::Failed(again) if place(&again) == place(failure) => again,
            _ => failure.clone(),
        }
    }

    fn run_program(&mut self, program: &Foreign, stream: &[u8], budget: Budget) -> Result<Outcome> {
        let supervision = &mut self.isolation.supervision;
        supervision.foreign_pace.has_hung &= !self.scrutiny.hangs;
        let is_cut_short = supervision.foreign_pace.shortened(budget.time) < budget.time;
        let mut run = || program.run(stream, budget, self.overrides, supervision);
        Ok(match run()? {
            Outcome::Failed(Failure::Hang { timeout }) if is_cut_short => {
                Outcome::Failed(Failure::CutShort { timeout })
            }
            killed @ Outcome::Failed(Failure::Signal { number })
                if is_sent_from_outside(number) =>
            {
                let kills = MemoryKills::so_far();
                match run()? == killed && kills.explain(number) {
                    true => Outcome::Failed(Failure::OutOfMemory),
                    false => killed,
                }
            }
            outcome => outcome,
        })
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
        if let Some(recording) = &mut self.isolation.recording {
            recording.note(Some(&encoder.name), plain);
        }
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
        (setup, probe.checksums, probe.injections, probe.max_hits, self.history_len)
            .hash(&mut hasher);
        // A panic that ends the process has its last point only if all reads were heard.
        (probe.interest == Interest::Reads && probe.checksums == Checksums::Enforced)
            .hash(&mut hasher);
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
        let (mut run, captured) =
            backtrace::during(self.scrutiny.backtraces, || call(self.isolation, &context));
        match &mut run.outcome {
            Outcome::Failed(Failure::Panic { backtrace, .. }) => {
                if let Some(captured) = captured {
                    self.lift_limits();
                    *backtrace = backtrace::frames(&captured.to_string());
                }
            }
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
