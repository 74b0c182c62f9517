//! Keeping a case's steps true while some are dropped.

use crate::model::case::{Cause, Change, Edit};

/// Far past any offset, so that no edit is clamped.
const ENDLESS_BYTES: usize = usize::MAX / 4;

/// Whether each later step that names a field would still do what it says without this one.
pub(super) fn is_droppable(changes: &[Change], index: usize) -> bool {
    let Some((dropped, later)) = changes.get(index..).and_then(<[Change]>::split_first) else {
        return false;
    };
    later.iter().all(|later| match (&dropped.cause, &later.cause) {
        (Cause::Munge { to: a, .. }, Cause::Munge { to: b, .. })
            if (&a.point, a.nth) == (&b.point, b.nth) =>
        {
            false
        }
        (_, Cause::Munge { .. } | Cause::Reshape(_)) => dropped
            .edits
            .iter()
            .all(|first| later.edits.iter().all(|second| are_apart(first, second))),
        _ => true,
    })
}

fn are_apart(first: &Edit, second: &Edit) -> bool {
    let ((own, new_len), (other, _)) =
        (first.footprint(ENDLESS_BYTES), second.footprint(ENDLESS_BYTES));
    let are_flips = matches!((first, second), (Edit::Flip { .. }, Edit::Flip { .. }));
    are_flips || other.end <= own.start || (new_len == own.len() && own.end <= other.start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_stays_if_a_named_one_overwrites_it_or_lies_behind_its_resizing() {
        let named = |edit| Change { cause: Cause::Reshape("words".into()), edits: vec![edit] };
        let (write, cut) = (|at| Edit::overwrite(at, &[1, 2]), Edit::delete(4..6));
        for (first, second, is_free) in [
            (write(4), write(6), true),
            (write(4), write(5), false),
            (cut.clone(), write(2), true),
            (cut.clone(), write(9), false),
        ] {
            assert_eq!(is_droppable(&[named(first), named(second)], 0), is_free);
        }
        assert!(is_droppable(&[named(cut), Change::stomp(write(9))], 0));
    }
}
