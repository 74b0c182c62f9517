//! Byte-level changes to a stream.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::base::files::MAX_INPUT_BYTES;
use crate::base::text::{counted, spaced_hex};

/// Offsets and lengths are in bytes. They are clamped to the stream, so any edit fits any stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Edit {
    Flip {
        at: usize,
        mask: u8,
    },
    /// Replaces `len` bytes: an overwrite, an insertion or a deletion.
    Splice {
        at: usize,
        len: usize,
        bytes: Vec<u8>,
    },
    Fill {
        at: usize,
        len: usize,
        byte: u8,
    },
    Truncate {
        len: usize,
    },
    /// Makes a stretch appear `times` times in a row.
    Repeat {
        at: usize,
        len: usize,
        times: usize,
    },
}

/// `Vec::splice` goes byte by byte.
fn replace(stream: &mut Vec<u8>, range: Range<usize>, bytes: &[u8]) {
    let (old_len, new_end) = (stream.len(), range.start + bytes.len());
    let new_len = old_len - range.len() + bytes.len();
    stream.resize(old_len.max(new_len), 0);
    stream.copy_within(range.end..old_len, new_end);
    stream[range.start..new_end].copy_from_slice(bytes);
    stream.truncate(new_len);
}

fn clamped(at: usize, len: usize, stream_len: usize) -> Range<usize> {
    at.min(stream_len)..at.saturating_add(len).min(stream_len)
}

fn affordable_times(times: usize, range: &Range<usize>, stream_len: usize) -> usize {
    times.min(1 + (MAX_INPUT_BYTES as usize).saturating_sub(stream_len) / range.len().max(1))
}

impl Edit {
    pub(crate) fn overwrite(at: usize, bytes: &[u8]) -> Self {
        Self::Splice { at, len: bytes.len(), bytes: bytes.to_vec() }
    }

    pub(crate) fn delete(range: Range<usize>) -> Self {
        Self::Splice { at: range.start, len: range.len(), bytes: Vec::new() }
    }

    /// The one splice that turns `old` into `new`.
    pub(crate) fn between(old: &[u8], new: &[u8]) -> Self {
        let at = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let tail =
            old[at..].iter().rev().zip(new[at..].iter().rev()).take_while(|(a, b)| a == b).count();
        Self::Splice { at, len: old.len() - at - tail, bytes: new[at..new.len() - tail].to_vec() }
    }

    /// A few flips if those will do, since their order is free, or else one splice.
    pub(crate) fn all_between(old: &[u8], new: &[u8]) -> Vec<Self> {
        const MAX_FLIPS: usize = 16;
        let masks = old.iter().zip(new).map(|(a, b)| a ^ b).enumerate();
        let flips = masks.filter(|(_, mask)| *mask != 0).map(|(at, mask)| Self::Flip { at, mask });
        let flips = (old.len() == new.len()).then(|| Vec::from_iter(flips.take(MAX_FLIPS + 1)));
        flips
            .filter(|flips| flips.len() <= MAX_FLIPS)
            .unwrap_or_else(|| vec![Self::between(old, new)])
    }

    /// The same edits of this stream, with flips of several nearby bytes as one overwrite.
    pub(crate) fn joined(edits: &[Self], stream: &[u8]) -> Vec<Self> {
        const MAX_FIELD_BYTES: usize = 16;
        let offsets = || edits.iter().map(Self::offset);
        let range = offsets().min().unwrap_or(0)..offsets().max().unwrap_or(0).saturating_add(1);
        let are_flips = edits.iter().all(|edit| matches!(edit, Self::Flip { .. }));
        if !are_flips || !(2..=MAX_FIELD_BYTES).contains(&range.len()) || range.end > stream.len() {
            return edits.to_vec();
        }
        vec![Self::overwrite(range.start, &edited(stream, edits)[range])]
    }

    pub(crate) fn offset(&self) -> usize {
        match *self {
            Self::Flip { at, .. }
            | Self::Splice { at, .. }
            | Self::Fill { at, .. }
            | Self::Repeat { at, .. } => at,
            Self::Truncate { len } => len,
        }
    }

    /// The bytes that this edit replaces in a stream of the given length, and how many it leaves there.
    pub(crate) fn footprint(&self, stream_len: usize) -> (Range<usize>, usize) {
        let range = match *self {
            Self::Flip { at, .. } => clamped(at, 1, stream_len),
            Self::Truncate { len } => clamped(len, usize::MAX, stream_len),
            Self::Splice { at, len, .. }
            | Self::Fill { at, len, .. }
            | Self::Repeat { at, len, .. } => clamped(at, len, stream_len),
        };
        let new_len = match self {
            Self::Flip { .. } | Self::Fill { .. } => range.len(),
            Self::Splice { bytes, .. } => bytes.len(),
            Self::Truncate { .. } => 0,
            Self::Repeat { times, .. } => {
                range.len() * affordable_times(*times, &range, stream_len)
            }
        };
        (range, new_len)
    }

    pub(crate) fn apply(&self, stream: &mut Vec<u8>) {
        let (range, new_len) = self.footprint(stream.len());
        match self {
            Self::Flip { mask, .. } => stream[range].iter_mut().for_each(|byte| *byte ^= mask),
            Self::Splice { bytes, .. } => replace(stream, range, bytes),
            Self::Fill { byte, .. } => stream[range].fill(*byte),
            Self::Truncate { len } => stream.truncate(*len),
            Self::Repeat { .. } => {
                let repeated = stream[range.clone()].repeat(new_len / range.len().max(1));
                replace(stream, range, &repeated);
            }
        }
    }

    /// A statement that does the same to `stream: Vec<u8>` of the given length, if it does anything.
    pub(crate) fn to_rust(&self, stream_len: usize) -> Option<String> {
        let (range, new_len) = self.footprint(stream_len);
        (!range.is_empty() || new_len > 0).then(|| match self {
            Self::Flip { at, mask } => format!("stream[{at}] ^= {mask:#04x};"),
            Self::Splice { bytes, .. } if bytes.is_empty() => format!("stream.drain({range:?});"),
            Self::Splice { bytes, .. } => {
                let bytes: Vec<_> = bytes.iter().map(|byte| format!("{byte:#04x}")).collect();
                format!("stream.splice({range:?}, [{}]);", bytes.join(", "))
            }
            Self::Fill { byte, .. } => format!("stream[{range:?}].fill({byte:#04x});"),
            Self::Truncate { len } => format!("stream.truncate({len});"),
            Self::Repeat { .. } => {
                format!(
                    "stream.splice({range:?}, stream[{range:?}].repeat({}));",
                    new_len / range.len()
                )
            }
        })
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown = |bytes: &[u8]| {
            if bytes.len() <= 8 { spaced_hex(bytes) } else { counted(bytes.len(), "byte") }
        };
        match self {
            Self::Flip { at, mask } => write!(f, "flip bits {mask:#04x} of byte {at}"),
            Self::Splice { at, len, bytes } if bytes.is_empty() => {
                write!(f, "delete {} at byte {at}", counted(*len, "byte"))
            }
            Self::Splice { at, len: 0, bytes } => write!(f, "insert {} at byte {at}", shown(bytes)),
            Self::Splice { at, bytes, .. } => write!(f, "write {} at byte {at}", shown(bytes)),
            Self::Fill { at, len, byte } => {
                write!(f, "fill {} with {byte:02x} from byte {at}", counted(*len, "byte"))
            }
            Self::Truncate { len } => write!(f, "truncate to {}", counted(*len, "byte")),
            Self::Repeat { at, len, times } => {
                write!(f, "repeat {} at byte {at}, {times} times", counted(*len, "byte"))
            }
        }
    }
}

pub(crate) fn edited(stream: &[u8], edits: &[Edit]) -> Vec<u8> {
    let mut stream = stream.to_vec();
    edits.iter().for_each(|edit| edit.apply(&mut stream));
    stream
}
