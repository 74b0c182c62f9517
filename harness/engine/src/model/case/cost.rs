//! Limits on what a case line may ask for, since a few bytes can describe any amount of work.
//! Each is well above what a run can print.

use bytesize::ByteSize;

use super::earlier::Earlier;
use super::edit::Edit;
use super::{Action, Cause};

/// A case has a few repairs, of up to 32 rounds that each flip the bits of one checksum.
const MAX_STEPS: usize = 1 << 14;
/// A case has up to 8 stomps, which add up to 1 MiB each.
const MAX_REPEATED_BYTES: usize = 12 << 20;
/// Each stomp or resized span may move the whole stream once.
const MAX_PASSES: usize = 64;
/// A run makes two at most.
const MAX_INJECTIONS: usize = 64;
const MAX_HISTORY_BYTES: usize = 8 << 20;

/// The latest inputs of a history, as many as a line may hold.
pub(crate) fn storable_end(history: &[Earlier]) -> &[Earlier] {
    let mut total_bytes = 0;
    let fits = |earlier: &&Earlier| {
        total_bytes += earlier.input.len();
        total_bytes <= MAX_HISTORY_BYTES
    };
    &history[history.len() - history.iter().rev().take(MAX_STEPS).take_while(fits).count()..]
}

/// Looks at an action that is still packed, since a step takes far more memory than payload.
pub(super) fn check_packed(action: &[u8]) -> Result<(), String> {
    match count_steps(action) {
        Ok(count) if count > MAX_STEPS => Err(format!("more than {MAX_STEPS} steps")),
        _ => Ok(()),
    }
}

/// Stops once past the limit.
fn count_steps(action: &[u8]) -> postcard::Result<usize> {
    use postcard::take_from_bytes as take;
    const DECODE: u32 = 0;
    const INJECT: u32 = 1;
    const AFTER: u32 = 3;
    let (change_count, mut rest) = match take(action)? {
        (DECODE, rest) => take::<usize>(rest)?,
        (INJECT, rest) => return Ok(take::<(&str, usize)>(rest)?.0.1),
        (AFTER, rest) => return Ok(take::<usize>(rest)?.0),
        _ => return Ok(0),
    };
    let mut count = change_count;
    for _ in 0..change_count {
        let edit_count;
        ((_, edit_count), rest) = take::<(Cause, usize)>(rest)?;
        count = count.saturating_add(edit_count);
        if count > MAX_STEPS {
            break;
        }
        for _ in 0..edit_count {
            rest = take::<Edit>(rest)?.1;
        }
    }
    Ok(count)
}

/// Says what the action asks too much of, without doing any of it.
pub(super) fn check(action: &Action, input_bytes: usize) -> Result<(), String> {
    match action {
        Action::Decode { changes, .. } => {
            check_edits(changes.iter().flat_map(|change| &change.edits), input_bytes)
        }
        Action::Inject { injections, .. } if injections.len() > MAX_INJECTIONS => {
            Err(format!("more than {MAX_INJECTIONS} injections"))
        }
        Action::After { history, .. } if storable_end(history).len() < history.len() => {
            Err(format!("more than {} of history", ByteSize(MAX_HISTORY_BYTES as u64)))
        }
        _ => Ok(()),
    }
}

fn check_edits<'a>(
    edits: impl Iterator<Item = &'a Edit>,
    input_bytes: usize,
) -> Result<(), String> {
    let max_written_bytes = (input_bytes + MAX_REPEATED_BYTES) * MAX_PASSES;
    let (mut len, mut repeated_bytes, mut written_bytes) = (input_bytes, 0, 0);
    for edit in edits {
        let (old, new_len) = edit.footprint(len);
        if let Edit::Repeat { len, times, .. } = edit {
            // Unclamped, since the input may be shorter than the line claims.
            let growth = len.saturating_mul(times.saturating_sub(1));
            repeated_bytes = growth.saturating_add(repeated_bytes);
        }
        if repeated_bytes > MAX_REPEATED_BYTES {
            return Err(format!("more than {} of repeats", ByteSize(MAX_REPEATED_BYTES as u64)));
        }
        written_bytes += new_len + if new_len == old.len() { 0 } else { len - old.end };
        if written_bytes > max_written_bytes {
            return Err(format!("more than {} of edits", ByteSize(max_written_bytes as u64)));
        }
        len = len - old.len() + new_len;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::case::{Change, Expect};

    fn verdict(edits: Vec<Edit>, input_bytes: usize) -> Result<(), String> {
        let changes = vec![Change { cause: Cause::Stomp, edits }];
        let action = Action::Decode { changes, expect: Expect::Nothing };
        check_packed(&postcard::to_stdvec(&action).unwrap())?;
        check(&action, input_bytes)
    }

    #[test]
    fn the_most_that_a_run_does_is_allowed() {
        let mut edits = vec![Edit::Repeat { at: 0, len: 1, times: (1 << 20) + 1 }; 8];
        edits.extend(vec![Edit::Flip { at: 0, mask: 1 }; 3 * 32 * 128]);
        for input_bytes in [1, 256 << 20] {
            assert_eq!(verdict(edits.clone(), input_bytes), Ok(()));
        }
    }

    #[test]
    fn a_history_is_limited_in_inputs_and_in_bytes() {
        let after = |count, len_bytes| {
            let earlier = Earlier { encoder: None, input: vec![0; len_bytes].into() };
            Action::After { history: vec![earlier; count], encoder: None, expect: Expect::Nothing }
        };
        let packed = |count| check_packed(&postcard::to_stdvec(&after(count, 0)).unwrap());
        assert!(packed(MAX_STEPS).is_ok() && packed(MAX_STEPS + 1).is_err());
        assert!(check(&after(8, 1 << 20), 0).is_ok() && check(&after(9, 1 << 20), 0).is_err());
    }

    #[test]
    fn each_excess_is_named() {
        let grow = Edit::Repeat { at: 0, len: 1, times: 8 << 20 };
        let fills = vec![Edit::Fill { at: 0, len: usize::MAX, byte: 0 }; 1000];
        for (edits, excess) in [
            (vec![Edit::Repeat { at: 0, len: 2, times: usize::MAX }], "of repeats"),
            (vec![grow.clone(), Edit::Truncate { len: 1 }, grow.clone()], "of repeats"),
            ([vec![grow], fills].concat(), "of edits"),
            (vec![Edit::Truncate { len: 1 }; MAX_STEPS], "steps"),
        ] {
            assert!(verdict(edits, 9).unwrap_err().ends_with(excess));
        }
    }
}
