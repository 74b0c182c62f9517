//! From a fuzzer's input to cases. Munges run decoders, so this may crash or hang like any case,
//! and it does so again on the same input.

use super::input::{How, Input, Munge, Munged};
use crate::case::{Action, Bytes, Case, Change, Draft, Edit, Expect};
use crate::error::Result;
use crate::field::{Field, Patience, Prober};
use crate::judge::Depth;
use crate::run::Run;
use crate::samples::Origin;
use crate::target::DecoderId;
use crate::tester::Tester;
use crate::trace::{Hit, Keep, Probe};

pub(super) fn origin() -> Origin {
    Origin::Derived("a fuzzer's input".into())
}

/// The case that a crash file stands for: the first that fails, of those it unpacks to.
pub(crate) fn case_of(tester: &mut Tester, bytes: &[u8]) -> Result<Case> {
    let mut cases = cases(tester, Input::parse(bytes)?);
    // Where no checksum can be repaired, only waiving them gets as far as the probe did.
    let decoders = &tester.target().decoders;
    let waived = cases.iter().filter(|case| matches!(case.action, Action::Decode { .. }));
    let waived: Vec<Case> = waived
        .flat_map(|case| {
            decoders.iter().filter(|decoder| !decoder.is_foreign()).map(|decoder| Case {
                input: case.changed_input().into(),
                origin: origin(),
                action: Action::Inject { decoder: decoder.name.clone(), injections: Vec::new() },
            })
        })
        .collect();
    for case in cases.iter().chain(&waived) {
        if !tester.examine_case(case, Depth::Thorough)?.findings.is_empty() {
            return Ok(case.clone());
        }
    }
    Ok(cases.swap_remove(0))
}

/// There is at least one.
pub(super) fn cases(tester: &mut Tester, input: Input) -> Vec<Case> {
    let encoders = &tester.target().encoders;
    match input {
        Input::RoundTrip { encoder, plain } if !encoders.is_empty() => {
            let encoder = encoders[usize::from(encoder) % encoders.len()].name.clone();
            let action = Action::Encode { encoder, baseline_bytes: None };
            vec![Case { input: plain.into(), origin: origin(), action }]
        }
        Input::Stream(stream) | Input::RoundTrip { plain: stream, .. } => {
            vec![Case::of_stream(stream, origin(), Expect::Nothing)]
        }
        Input::Munged(munged) => drafts(tester, &munged, &mut None)
            .iter()
            .map(|draft| draft.to_case(&origin(), &Expect::Nothing))
            .collect(),
    }
}

/// The field that an input's first munge picks, and the decoder that reads it.
pub(super) type Aim = (DecoderId, Field);

/// The munged stream, and then any on which a decoder failed while it was being probed.
///
/// `aim` is filled in, and saves the search next time if the stream and the first pick are the same.
pub(super) fn drafts(tester: &mut Tester, munged: &Munged, aim: &mut Option<Aim>) -> Vec<Draft> {
    let base = Bytes::from(&munged.stream[..]);
    let mut draft = Draft::new(&base);
    let (decoder, mut run) = match aim {
        Some((decoder, _)) => (*decoder, None),
        None => guide(tester, munged),
    };
    let prober = &mut tester.prober(decoder);
    let mut spared = None;
    for (index, munge) in munged.munges.iter().enumerate() {
        let mut later = None;
        let slot = if index == 0 { &mut *aim } else { &mut later };
        if slot.is_none() {
            *slot = locate(prober, &draft.stream, munge, run.take()).map(|field| (decoder, field));
        }
        if let Some((_, field)) = slot {
            write(prober, &mut draft, field, munge);
            spared = spared.or(Some(field.hit).filter(|hit| hit.point.is_checksum()));
        }
    }
    prober.repair(&mut draft, run, spared.as_ref());
    let mut drafts = vec![draft];
    for (decoder, stream) in std::mem::take(&mut tester.notes.leads) {
        let mut lead = Draft::with_changes(&base, [Change::stomp(Edit::between(&base, &stream))]);
        tester.prober(decoder).repair(&mut lead, None, None);
        drafts.push(lead);
    }
    drafts
}

/// The first decoder from the chosen one on that hits a point, with its run.
fn guide(tester: &mut Tester, munged: &Munged) -> (DecoderId, Option<Run>) {
    let decoders = &tester.target().decoders;
    let keep = if munged.munges.is_empty() { Keep::None } else { Keep::Some };
    (0..decoders.len())
        .map(|step| DecoderId((usize::from(munged.decoder) + step) % decoders.len()))
        .filter(|id| !decoders[id.0].is_foreign())
        .find_map(|id| {
            let run = tester.prober(id).run(&munged.stream, &Probe { keep, ..Probe::waiving() });
            (run.trace.hit_count > 0 || run.was_fatal).then_some((id, Some(run)))
        })
        .unwrap_or((DecoderId(0), None))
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

/// A value that the field's bits cannot hold leaves the draft as it is.
fn write(prober: &mut Prober, draft: &mut Draft, field: &mut Field, munge: &Munge) {
    let (hit, operand) = (field.hit, i128::from(munge.operand).cast_unsigned());
    let value = hit.mask()
        & match munge.how {
            How::Add => hit.value.wrapping_add(operand),
            How::Set => operand,
            How::Flip => hit.value ^ 1 << (operand % u128::from(hit.width_bits)),
            How::Recode => {
                let values = field.coded_values(prober, &draft.stream, Patience::Brief);
                wrapped(&values, operand as u64).unwrap_or(operand)
            }
        };
    if value != hit.value
        && let Some((edits, _)) = field.write(prober, &draft.stream, value, Patience::Brief)
    {
        draft.apply(Change::munge(&hit, value, edits));
    }
}
