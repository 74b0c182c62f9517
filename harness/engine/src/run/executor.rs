//! One call of one encoder or decoder.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::FxHasher;
use xxhash_rust::xxh3::xxh3_64;

use super::breadcrumb::{Call, CallKey, Callee};
use super::budget::Budget;
use super::failure::Buffer;
use super::isolation::Terms;
use super::streaming::{Pump, check_canary, check_claim};
use super::{Failure, Isolation, Overrides, Setup, allocator, catch};
use crate::error::{Error, Result, usage};
use crate::seed::Seed;
use crate::target::{
    Base, Choices, Context, Decoded, Decoder, DecoderId, EncoderId, EncoderShape, Generated, Shape,
    Target,
};
use crate::text::clipped;
use crate::trace::{Probe, Trace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Accepted(Decoded),
    Rejected(String),
    Failed(Failure),
    /// The call was not made, or was cut short, because the job is ending.
    Skipped,
}

#[derive(Debug)]
pub(crate) struct Run {
    pub outcome: Outcome,
    pub trace: Trace,
    /// The call took its worker down, and the trace with it.
    pub was_fatal: bool,
    /// About how far a decoder had written into the caller's buffer when it rejected the stream.
    pub dirtied_bytes: usize,
}

impl Run {
    pub(crate) fn untraced(outcome: Outcome) -> Self {
        Self { outcome, trace: Trace::default(), was_fatal: false, dirtied_bytes: 0 }
    }
}

type Attempt = Result<Result<Decoded, String>, Failure>;

pub(crate) struct Executor<'a> {
    pub target: &'a Target,
    /// The target's, unless a case was made with another.
    pub base: Option<Base>,
    overrides: Overrides,
    isolation: &'a mut Isolation,
    /// The length that the current stream is known to decode to, which the budgets must cover.
    pub plain_bytes: usize,
    /// A problem with the set-up, which ends the job.
    pub fatal: Option<Error>,
}

fn addresses(bytes: &[u8]) -> Range<usize> {
    bytes.as_ptr_range().start.addr()..bytes.as_ptr_range().end.addr()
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
    pub(crate) fn is_worn_out(&self) -> bool {
        self.isolation.supervision.is_worn_out()
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.fatal.is_some() || self.is_worn_out() || self.isolation.supervision.is_asked_to_stop()
    }

    /// After a fatal run: how many hits it had made. For a hang this depends on the clock.
    pub(crate) fn hits_before_death(&self) -> u64 {
        self.isolation.supervision.hits_before_death
    }

    /// Call before loading or building data of any size.
    pub(crate) fn stand_down(&mut self) {
        self.isolation.supervision.stand_down();
    }

    pub(crate) fn generate(&mut self, seed: Seed) -> Result<Option<(Generated, Choices)>> {
        let Some(generator) = &self.target.generator else { return Ok(None) };
        self.stand_down();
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
        let longest_input = stream.len().max(setup.primer.map_or(0, <[u8]>::len));
        let is_buffered = matches!(decoder.shape, Shape::Buffer(_) | Shape::Streaming(_));
        let longest_output =
            if is_buffered { budget.output_bytes.max(setup.room_bytes.unwrap_or(0)) } else { 0 };
        let lengths = (
            longest_input + decoder.input_slack_bytes,
            longest_output.saturating_add(decoder.output_slack_bytes),
        );
        let terms = self.terms(("decoder", &decoder.name), hash, setup, probe, budget);
        let mut run = self.attempt(&terms, setup, lengths, |isolation, context| {
            call_decoder(isolation, decoder, stream, setup, &terms, context)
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
        let terms = self.terms(("encoder", &encoder.name), xxh3_64(plain), setup, probe, budget);
        self.attempt(
            &terms,
            setup,
            (plain.len(), room_bytes),
            |Isolation { input, output, supervision }, context| {
                let plain = input.place_copy(plain, 0, setup.input_side, setup.prefill);
                let (attempt, trace) =
                    supervision.call(&terms, addresses(plain), || match &encoder.shape {
                        EncoderShape::Owned(encode) => Ok(encode(plain, context)
                            .map(|stream| allocator::check_and_copy(stream).into())),
                        EncoderShape::Buffer(encode) => {
                            let out = output.place(room_bytes, setup.output_side, setup.prefill);
                            out.bytes[..room_bytes.min(plain.len() + 1024)].fill(setup.prefill);
                            let result = encode(plain, out.bytes);
                            check_canary(out.overrun_side())?;
                            copy_out(result.map(|len| (len, None)), out.bytes)
                        }
                    });
                (attempt, trace, 0)
            },
        )
    }

    fn terms<'p>(
        &self,
        name: (&str, &str),
        input_hash: u64,
        setup: &Setup,
        probe: &'p Probe,
        budget: Budget,
    ) -> Terms<'p> {
        let mut hasher = FxHasher::default();
        (&self.target.name, name).hash(&mut hasher);
        let callee = Callee(hasher.finish());
        (setup, probe.checksums, probe.injections, probe.max_hits).hash(&mut hasher);
        let call =
            Call { key: CallKey((hasher.finish() ^ input_hash) | 1), callee, timeout: budget.time };
        Terms { call, budget, probe, prefill: setup.prefill }
    }

    fn attempt(
        &mut self,
        terms: &Terms,
        setup: &Setup,
        (input_bytes, output_bytes): (usize, usize),
        call: impl FnOnce(&mut Isolation, &Context) -> (Attempt, Trace, usize),
    ) -> Run {
        let Isolation { input, output, supervision } = &mut *self.isolation;
        if let Some(failure) = supervision.known_death(terms.call.key) {
            return Run { was_fatal: true, ..Run::untraced(Outcome::Failed(failure)) };
        }
        if let Err(error) = input.reserve(input_bytes).and_then(|()| output.reserve(output_bytes)) {
            return Run::untraced(
                self.give_up(usage!("cannot map {output_bytes} bytes for output: {error}")),
            );
        }
        if let Some((crumb, _)) = &supervision.link {
            crumb.note_arenas(input.addresses(), output.addresses());
        }
        let limit_bytes = terms.budget.output_bytes;
        let context = match self.base.as_ref().map(|it| it.guarded(setup.input_side)).transpose() {
            Ok(base) => Context { output_limit_bytes: limit_bytes, base },
            Err(error) => return Run::untraced(self.give_up(error)),
        };
        let (attempt, trace, dirtied_bytes) = call(self.isolation, &context);
        let outcome = match attempt {
            Ok(Ok(decoded)) if decoded.bytes.len() > limit_bytes => {
                Outcome::Failed(Failure::Output { limit_bytes })
            }
            Ok(Ok(decoded)) => {
                self.isolation.supervision.make_room(decoded.bytes.len());
                Outcome::Accepted(decoded)
            }
            Ok(Err(error)) => {
                Outcome::Rejected(if error.len() > 400 { clipped(&error) } else { error })
            }
            Err(failure) => Outcome::Failed(failure),
        };
        Run { outcome, trace, was_fatal: false, dirtied_bytes }
    }

    fn give_up(&mut self, error: Error) -> Outcome {
        self.fatal.get_or_insert(error);
        Outcome::Skipped
    }
}

fn copy_out(result: Result<(usize, Option<usize>), String>, buffer: &[u8]) -> Attempt {
    Ok(match result {
        Ok((written_bytes, consumed_bytes)) => {
            let bytes =
                buffer[..check_claim(Buffer::Output, written_bytes, buffer.len())?].to_vec();
            Ok(Decoded { bytes, consumed_bytes })
        }
        Err(error) => Err(error),
    })
}

fn call_decoder(
    Isolation { input, output, supervision }: &mut Isolation,
    decoder: &Decoder,
    stream: &[u8],
    setup: &Setup,
    terms: &Terms,
    context: &Context,
) -> (Attempt, Trace, usize) {
    let limit_bytes = terms.budget.output_bytes;
    let checked =
        |decoded: Decoded| Decoded { bytes: allocator::check_and_copy(decoded.bytes), ..decoded };
    let (slack, side, prefill) = (decoder.input_slack_bytes, setup.input_side, setup.prefill);
    let (attempt, trace) = match &decoder.shape {
        Shape::Owned(decode) => {
            let stream = input.place_copy(stream, slack, side, prefill);
            supervision.call(terms, addresses(stream), || Ok(decode(stream, context).map(checked)))
        }
        Shape::Buffer(decode) => {
            let stream = input.place_copy(stream, slack, side, prefill);
            let room_bytes = setup.room_bytes.unwrap_or(limit_bytes) + decoder.output_slack_bytes;
            let out = output.place(room_bytes, setup.output_side, prefill);
            // Filling all of an ample buffer would cost more than decoding.
            let filled_bytes = if setup.room_bytes.is_some() {
                room_bytes
            } else {
                room_bytes.min(1024 + 8 * stream.len())
            };
            out.bytes[..filled_bytes].fill(prefill);
            let (result, trace) = supervision
                .call(terms, addresses(stream), || Ok(decode(stream, out.bytes, context)));
            let mut dirtied_bytes = 0;
            let attempt = result.and_then(|result| {
                check_canary(out.overrun_side())?;
                match &result {
                    Ok(written) => supervision.make_room(written.written_bytes),
                    Err(_) => dirtied_bytes = dirtied(&out.bytes[..filled_bytes], prefill),
                }
                copy_out(
                    result.map(|written| (written.written_bytes, written.consumed_bytes)),
                    out.bytes,
                )
            });
            return (attempt, trace, dirtied_bytes);
        }
        Shape::Streaming(start) => {
            let pump = Pump { decoder, setup, input, output, limit_bytes };
            supervision.call(terms, 0..0, || pump.run(&mut *start(context), stream))
        }
        Shape::Reusable(start) => supervision.call(terms, 0..0, || {
            let mut decode = start(context);
            if let Some(primer) = setup.primer {
                drop(decode(input.place_copy(primer, slack, side, prefill)));
            }
            Ok(decode(input.place_copy(stream, slack, side, prefill)).map(checked))
        }),
        Shape::Foreign(_) => unreachable!("a foreign decoder runs in a process of its own"),
    };
    (attempt, trace, 0)
}

/// The length without the trailing prefill, rounded up to a word.
fn dirtied(buffer: &[u8], prefill: u8) -> usize {
    let (words, _) = buffer.as_chunks::<8>();
    words.iter().rposition(|word| *word != [prefill; 8]).map_or(0, |last| 8 * (last + 1))
}
