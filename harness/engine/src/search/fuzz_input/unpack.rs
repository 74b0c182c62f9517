//! From a fuzzer's input to cases. Munges run decoders, so this may crash or hang like any case,
//! and it does so again on the same input.

use super::{FuzzInput, How, Munge, MungedInput};
use crate::base::bytes::Bytes;
use crate::base::error::Result;
use crate::call::{Hit, Keep, Probe, Run};
use crate::field::{Field, Marks, Prober, Rewrite};
use crate::judge::{Depth, Judge};
use crate::model::case::{Action, Case, Draft, Expect};
use crate::model::effort::Effort;
use crate::model::samples::Origin;
use crate::model::target::DecoderId;

pub(crate) fn fuzzer_origin() -> Origin {
    Origin::Derived("a fuzzer's input".into())
}

/// The case that a crash file stands for: the first that fails, of those it unpacks to.
pub(crate) fn case_of(judge: &mut Judge, bytes: &[u8]) -> Result<Case> {
    let mut cases = cases_of(judge, FuzzInput::parse(bytes)?);
    // Where no checksum can be repaired, only waiving them gets as far as the probe did.
    let decoders = &judge.target().decoders;
    let waived = cases.iter().filter(|case| matches!(case.action, Action::Decode { .. }));
    let waived: Vec<Case> = waived
        .flat_map(|case| {
            decoders.iter().filter(|decoder| !decoder.is_foreign()).map(|decoder| Case {
                input: case.changed_input().into(),
                origin: fuzzer_origin(),
                action: Action::Inject { decoder: decoder.name.clone(), injections: Vec::new() },
            })
        })
        .collect();
    for case in cases.iter().chain(&waived) {
        if !judge.examine_case(case, Depth::Thorough)?.findings.is_empty() {
            return Ok(case.clone());
        }
    }
    Ok(cases.swap_remove(0))
}

/// There is at least one.
pub(crate) fn cases_of(judge: &mut Judge, input: FuzzInput) -> Vec<Case> {
    let encoders = &judge.target().encoders;
    match input {
        FuzzInput::RoundTrip { encoder, plain } if !encoders.is_empty() => {
            let encoder = encoders[usize::from(encoder) % encoders.len()].name.clone();
            let action = Action::Encode { encoder, baseline_bytes: None };
            vec![Case { input: plain.into(), origin: fuzzer_origin(), action }]
        }
        FuzzInput::Stream(stream) | FuzzInput::RoundTrip { plain: stream, .. } => {
            vec![Case::of_stream(stream, fuzzer_origin(), Expect::Nothing)]
        }
        FuzzInput::Munged(munged) => drafts_of(judge, &munged, &mut None)
            .iter()
            .map(|draft| draft.to_case(&fuzzer_origin(), &Expect::Nothing))
            .collect(),
    }
}

/// The field that an input's first munge picks, and the decoder that reads it.
pub(crate) type Located = (DecoderId, Field);

/// The munged stream, and then any on which a decoder failed while it was being probed.
///
/// `first` is filled in, and saves the search next time if the stream and the first pick are the same.
pub(crate) fn drafts_of(
    judge: &mut Judge,
    munged: &MungedInput,
    first: &mut Option<Located>,
) -> Vec<Draft> {
    let base = Bytes::from(&munged.stream[..]);
    let mut rewrite = Rewrite::from(Draft::new(&base));
    let chosen = DecoderId(usize::from(munged.decoder) % judge.target().decoders.len());
    let prober = &mut judge.prober(first.as_ref().map_or(chosen, |(decoder, _)| *decoder));
    if first.is_none() {
        let keep = if munged.munges.is_empty() { Keep::None } else { Keep::Some };
        rewrite.run = prober.follow_marks(&base, Marks::Any, &Probe { keep, ..Probe::waiving() });
    }
    let mut spared = None;
    for (index, munge) in munged.munges.iter().enumerate() {
        let mut later = None;
        let slot = if index == 0 { &mut *first } else { &mut later };
        if slot.is_none() {
            let run = rewrite.run.take().filter(|_| index == 0);
            *slot = locate(prober, &rewrite.draft.stream, munge, run)
                .map(|field| (prober.decoder, field));
        }
        if let Some((_, field)) = slot {
            let value = value_of(prober, &rewrite.draft, field, munge);
            // A value that the field's bits cannot hold leaves the stream as it is.
            if value != field.hit.value
                && let Some(next) = rewrite.munged(prober, field, value, Effort::Brief)
            {
                rewrite = next;
            }
            spared = spared.or(Some(field.hit).filter(|hit| hit.point.is_checksum()));
        }
    }
    let mut drafts = vec![rewrite.repaired(prober, spared.as_ref()).0];
    for failure in std::mem::take(&mut prober.notes.failures) {
        drafts.push(failure.into_draft(prober, &base));
    }
    drafts
}

fn wrapped<T: Copy>(items: &[T], choice: u64) -> Option<T> {
    Some(items[choice.checked_rem(items.len() as u64)? as usize])
}

fn locate(prober: &mut Prober, stream: &[u8], munge: &Munge, run: Option<Run>) -> Option<Field> {
    let probe = Probe { keep: Keep::Some, ..Probe::waiving() };
    let trace = run.unwrap_or_else(|| prober.run(stream, &probe)).trace;
    let points = trace.points.iter().map(|(point, _)| *point);
    let points: Vec<_> = points.filter(|point| point.belongs_to(prober.executor.target)).collect();
    let hits: Vec<Hit> = trace.hits_of(wrapped(&points, munge.point.into())?.id).collect();
    Some(Field::locate(prober, stream, wrapped(&hits, munge.hit.into())?))
}

fn value_of(prober: &mut Prober, draft: &Draft, field: &mut Field, munge: &Munge) -> u128 {
    let (hit, operand) = (field.hit, i128::from(munge.operand).cast_unsigned());
    hit.mask()
        & match munge.how {
            How::Add => hit.value.wrapping_add(operand),
            How::Set => operand,
            How::Flip => hit.value ^ 1 << (operand % u128::from(hit.width_bits)),
            How::Recode => {
                let values = field.coded_values(prober, &draft.stream, Effort::Brief);
                wrapped(&values, operand as u64).unwrap_or(operand)
            }
        }
}
