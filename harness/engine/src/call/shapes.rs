//! Placing the buffers for each shape of encoder and decoder, and calling it.

use std::ops::Range;

use super::allocator;
use super::isolation::{CallSpec, Isolation};
use super::setup::Setup;
use super::streaming::{StreamDriver, check_canary, check_claim};
use super::trace::Trace;
use crate::model::failure::Buffer;
use crate::model::outcome::Outcome;
use crate::model::target::{Context, Decoded, Decoder, Encoder, EncoderShape, Shape, Written};

#[derive(Clone, Debug)]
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
        Self::traced((outcome, Trace::default()))
    }

    fn traced((outcome, trace): (Outcome, Trace)) -> Self {
        Self { outcome, trace, was_fatal: false, dirtied_bytes: 0 }
    }
}

fn addresses(bytes: &[u8]) -> Range<usize> {
    bytes.as_ptr_range().start.addr()..bytes.as_ptr_range().end.addr()
}

fn copy_out(Written { written_bytes, consumed_bytes }: Written, buffer: &[u8]) -> Outcome {
    match check_claim(Buffer::Output, written_bytes, buffer.len()) {
        Ok(len) => Outcome::Accepted(Decoded { bytes: buffer[..len].to_vec(), consumed_bytes }),
        Err(failure) => Outcome::Failed(failure),
    }
}

fn owned_output(result: Result<Decoded, String>) -> Outcome {
    Outcome::from(result)
        .map(|decoded| Decoded { bytes: allocator::check_and_copy(decoded.bytes), ..decoded })
}

pub(super) fn call_encoder(
    Isolation { input, output, supervision, .. }: &mut Isolation,
    encoder: &Encoder,
    plain: &[u8],
    room_bytes: usize,
    setup: &Setup,
    spec: &CallSpec,
    context: &Context,
) -> Run {
    let plain = input.place_copy(plain, 0, setup.input_side, setup.prefill);
    Run::traced(supervision.call(spec, addresses(plain), || match &encoder.shape {
        EncoderShape::Owned(encode) => Ok(owned_output(encode(plain, context).map(Decoded::from))),
        EncoderShape::Buffer(encode) => {
            let out = output.place(room_bytes, setup.output_side, setup.prefill);
            out.bytes[..room_bytes.min(plain.len() + 1024)].fill(setup.prefill);
            let outcome = Outcome::from(encode(plain, out.bytes));
            check_canary(out.overrun_side())?;
            Ok(outcome.and_then(|len| copy_out(len.into(), out.bytes)))
        }
    }))
}

pub(super) fn call_decoder(
    Isolation { input, output, supervision, .. }: &mut Isolation,
    decoder: &Decoder,
    stream: &[u8],
    setup: &Setup,
    spec: &CallSpec,
    context: &Context,
) -> Run {
    let limit_bytes = spec.budget.output_bytes;
    let (slack, side, prefill) = (decoder.input_slack_bytes, setup.input_side, setup.prefill);
    Run::traced(match &decoder.shape {
        Shape::Owned(decode) => {
            let stream = input.place_copy(stream, slack, side, prefill);
            supervision.call(spec, addresses(stream), || Ok(owned_output(decode(stream, context))))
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
            let (mut outcome, trace) = supervision
                .call(spec, addresses(stream), || Ok(decode(stream, out.bytes, context).into()));
            let mut dirtied_bytes = 0;
            match (&outcome, check_canary(out.overrun_side())) {
                (Outcome::Failed(_) | Outcome::Skipped, _) => {}
                (_, Err(overrun)) => outcome = Outcome::Failed(overrun),
                (Outcome::Accepted(written), _) => supervision.make_room(written.written_bytes),
                (Outcome::Rejected(_), _) => {
                    dirtied_bytes = dirtied(&out.bytes[..filled_bytes], prefill)
                }
            }
            let outcome = outcome.and_then(|written| copy_out(written, out.bytes));
            return Run { dirtied_bytes, ..Run::traced((outcome, trace)) };
        }
        Shape::Streaming(start) => {
            let driver = StreamDriver { decoder, setup, input, output, limit_bytes };
            supervision.call(spec, 0..0, || driver.run(&mut *start(context), stream))
        }
        Shape::Reusable(start) => supervision.call(spec, 0..0, || {
            let mut decode = start(context);
            if let Some(earlier_stream) = setup.earlier_stream {
                drop(decode(input.place_copy(earlier_stream, slack, side, prefill)));
            }
            Ok(owned_output(decode(input.place_copy(stream, slack, side, prefill))))
        }),
        Shape::Foreign(_) => unreachable!("a foreign decoder runs in a process of its own"),
    })
}

/// The length without the trailing prefill, rounded up to a word.
fn dirtied(buffer: &[u8], prefill: u8) -> usize {
    let (words, _) = buffer.as_chunks::<8>();
    words.iter().rposition(|word| *word != [prefill; 8]).map_or(0, |last| 8 * (last + 1))
}
