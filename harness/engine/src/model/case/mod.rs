//! A case: everything needed to run one test again.
//!
//! Case lines store the types here and in `edit`. Their fields never change, and variants are
//! added only at the end.

mod conditions;
mod cost;
mod earlier;
mod edit;
mod injection;
mod line;

use std::fmt;

use serde::{Deserialize, Serialize};

use super::samples::Origin;
use super::target::Claim;
use crate::base::bytes::Bytes;
use crate::base::digest::Digest;
pub(crate) use conditions::Conditions;
pub(crate) use cost::storable_end;
pub(crate) use earlier::Earlier;
pub(crate) use edit::{Edit, edited};
pub(crate) use injection::Injection;
pub(crate) use line::{CaseLine, Input, find_lines};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Case {
    pub input: Bytes,
    pub origin: Origin,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Action {
    /// Changes the input, a stream, and gives it to every decoder.
    Decode { changes: Vec<Change>, expect: Expect },
    /// Gives the input to one decoder, whose points return other values and whose checksums pass.
    Inject { decoder: String, injections: Vec<Injection> },
    /// Encodes the input, and gives the stream to every decoder.
    Encode { encoder: String, baseline_bytes: Option<u64> },
    /// Runs the history, whatever comes of it, and then the input: a stream of which `expect` holds,
    /// or plain data for the encoder. It holds no `Action`, so that no line can nest without end.
    After { history: Vec<Earlier>, encoder: Option<String>, expect: Expect },
}

/// What is known about a stream without decoding it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Expect {
    Nothing,
    Plain(Bytes),
    PlainDigest { digest: Digest, len_bytes: Option<u64> },
    Rejection { violation: String },
    Dispute { leniency: String },
}

impl From<Claim> for Expect {
    fn from(claim: Claim) -> Self {
        match claim {
            Claim::Valid { plain } => Self::Plain(plain.into()),
            Claim::Invalid { violation } => Self::Rejection { violation },
            Claim::Disputed { leniency } => Self::Dispute { leniency },
        }
    }
}

impl Expect {
    /// The same expectation, small enough to store.
    pub(crate) fn compact(&self) -> Self {
        match self {
            Self::Plain(plain) => {
                Self::PlainDigest { digest: Digest::of(plain), len_bytes: Some(plain.len() as u64) }
            }
            other => other.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Change {
    pub cause: Cause,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cause {
    Stomp,
    Munge {
        from: u128,
        to: Injection,
    },
    /// Made while encoding, so it comes with no edits.
    EncoderMunge {
        from: u128,
        to: Injection,
    },
    Repair {
        point: String,
    },
    /// An edit of whole fields or records, in words.
    Reshape(String),
}

impl Change {
    pub(crate) fn stomp(edit: Edit) -> Self {
        Self { cause: Cause::Stomp, edits: vec![edit] }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.cause {
            Cause::Stomp => {
                let edits: Vec<_> = self.edits.iter().map(Edit::to_string).collect();
                return f.write_str(&edits.join(", "));
            }
            Cause::Munge { from, to } => write!(f, "munge {to} (was {from})")?,
            Cause::EncoderMunge { from, to } => {
                write!(f, "in the encoder, munge {to} (was {from})")?
            }
            Cause::Repair { point } => write!(f, "repair {point}")?,
            Cause::Reshape(words) => f.write_str(words)?,
        }
        self.edits
            .iter()
            .map(Edit::offset)
            .min()
            .map_or(Ok(()), |offset| write!(f, " at byte {offset}"))
    }
}

impl Case {
    pub(crate) fn of_stream(stream: impl Into<Bytes>, origin: Origin, expect: Expect) -> Self {
        Self {
            input: stream.into(),
            origin,
            action: Action::Decode { changes: Vec::new(), expect },
        }
    }

    /// The case that gives this input to the encoder, or else to every decoder.
    pub(crate) fn of_earlier(earlier: Earlier, origin: Origin, expect: Expect) -> Self {
        let action = match earlier.encoder {
            Some(encoder) => Action::Encode { encoder, baseline_bytes: None },
            None => Action::Decode { changes: Vec::new(), expect },
        };
        Self { input: earlier.input, origin, action }
    }

    /// The same case with another history. An injection can have none.
    pub(crate) fn after(&self, history: &[Earlier]) -> Option<Self> {
        let (encoder, expect) = match &self.action {
            Action::Decode { expect, .. } => (None, expect.clone()),
            Action::Encode { encoder, .. } => (Some(encoder.clone()), Expect::Nothing),
            Action::After { encoder, expect, .. } => (encoder.clone(), expect.clone()),
            Action::Inject { .. } => return None,
        };
        let origin = match self.changes() {
            [] => self.origin.clone(),
            _ => Origin::Derived(format!("{}, changed", self.origin)),
        };
        let input = self.changed_input().into();
        Some(match history {
            [] => Self::of_earlier(Earlier { encoder, input }, origin, expect),
            _ => {
                let action = Action::After { history: history.to_vec(), encoder, expect };
                Self { input, origin, action }
            }
        })
    }

    pub(crate) fn history(&self) -> &[Earlier] {
        match &self.action {
            Action::After { history, .. } => history,
            _ => &[],
        }
    }

    /// Whether the input is plain data, and no stream.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.action, Action::Encode { .. } | Action::After { encoder: Some(_), .. })
    }

    pub(crate) fn changes(&self) -> &[Change] {
        match &self.action {
            Action::Decode { changes, .. } => changes,
            _ => &[],
        }
    }

    /// The input after its changes.
    pub(crate) fn changed_input(&self) -> Vec<u8> {
        Draft::with_changes(&self.input, self.changes().iter().cloned()).stream
    }

    pub(crate) fn is_injected(&self) -> bool {
        matches!(self.action, Action::Inject { .. })
    }
}

/// A stream being changed, with the record of how.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    base: Bytes,
    pub changes: Vec<Change>,
    pub stream: Vec<u8>,
}

impl Draft {
    pub(crate) fn new(base: &Bytes) -> Self {
        Self { base: base.clone(), changes: Vec::new(), stream: base.to_vec() }
    }

    pub(crate) fn with_changes(base: &Bytes, changes: impl IntoIterator<Item = Change>) -> Self {
        let mut draft = Self::new(base);
        changes.into_iter().for_each(|change| draft.apply(change));
        draft
    }

    pub(crate) fn input(&self) -> &Bytes {
        &self.base
    }

    pub(crate) fn apply(&mut self, change: Change) {
        change.edits.iter().for_each(|edit| edit.apply(&mut self.stream));
        self.changes.push(change);
    }

    /// Records the change that makes it into the given stream.
    pub(crate) fn turn_into(&mut self, stream: Vec<u8>, cause: Cause) {
        if stream != self.stream {
            self.changes.push(Change { cause, edits: Edit::all_between(&self.stream, &stream) });
            self.stream = stream;
        }
    }

    /// Makes the last change part of an earlier one, if only flips lie between, whose order is free.
    pub(crate) fn fold_last_into(&mut self, index: usize) -> bool {
        let mut edits = self.changes[index..].iter().flat_map(|change| &change.edits);
        let is_free = edits.all(|edit| matches!(edit, Edit::Flip { .. }));
        if let Some(last) = self.changes.pop_if(|_| is_free) {
            self.changes[index].edits.extend(last.edits);
        }
        is_free
    }

    pub(crate) fn to_case(&self, origin: &Origin, expect: &Expect) -> Case {
        let action = Action::Decode { changes: self.changes.clone(), expect: expect.compact() };
        Case { input: self.base.clone(), origin: origin.clone(), action }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::case::line::{CaseLine, Input, find_lines};

    #[test]
    fn a_stored_edit_of_records_reads_as_it_did() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../corpus/stored/reshaped-1.txt");
        let line: CaseLine = std::fs::read_to_string(path).unwrap().trim().parse().unwrap();
        let Action::Decode { changes, .. } = line.action else { panic!("{:?}", line.action) };
        let steps = [
            "put another stream's record before that of table.len[0] at byte 0",
            "refit the fields that follow at byte 18",
            "repair table.crc at byte 39",
        ];
        assert_eq!(Vec::from_iter(changes.iter().map(Change::to_string)), steps);
    }

    #[test]
    fn a_stored_history_reads_as_it_did() {
        let history = vec![
            Earlier { encoder: None, input: [1].into() },
            Earlier { encoder: Some("fast".into()), input: [2, 3].into() },
        ];
        let expect = Expect::Plain([4].into());
        let action = Action::After { history, encoder: Some("best".into()), expect };
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../corpus/stored/history-1.txt");
        let text = std::fs::read_to_string(path).unwrap();
        let line: CaseLine = find_lines(&text).next().unwrap().parse().unwrap();
        assert_eq!((line.input, line.action), (Input::Carried([5].into()), action));
    }
}
