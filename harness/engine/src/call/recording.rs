//! The inputs that a job gave to encoders and decoders, from which a finding's history is chosen.

use crate::model::case::Earlier;

/// Well within the heap budget, which does not know this memory from a decoder's.
const MAX_BYTES: usize = 8 << 20;

#[derive(Default)]
pub(super) struct Recording {
    pub inputs: Vec<Earlier>,
    len_bytes: usize,
}

impl Recording {
    /// An input that goes to several decoders in a row is noted once.
    pub(super) fn note(&mut self, encoder: Option<&str>, input: &[u8]) {
        let is_it = |last: &Earlier| last.encoder.as_deref() == encoder && *last.input == *input;
        let len_bytes = self.len_bytes + size_of::<Earlier>() + input.len();
        if len_bytes <= MAX_BYTES && !self.inputs.last().is_some_and(is_it) {
            self.inputs.push(Earlier { encoder: encoder.map(str::to_owned), input: input.into() });
            self.len_bytes = len_bytes;
        }
    }
}
