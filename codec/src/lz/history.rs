//! What a decoder will have written, as an encoder with points must see it.

/// How far a munged length may carry the history past the input's length.
const SPARE_BYTES: usize = 1 << 12;

/// Equal to the input so far, unless a point has changed a token. Contexts and the stated size come
/// from here, so the stream goes on validly after any change that is itself valid.
pub(crate) struct History {
    pub bytes: Vec<u8>,
    max_bytes: usize,
}

impl History {
    /// Starts with `data[..start]`.
    pub(crate) fn new(data: &[u8], start: usize) -> Self {
        let mut bytes = Vec::with_capacity(data.len());
        bytes.extend_from_slice(&data[..start]);
        Self { bytes, max_bytes: data.len() + SPARE_BYTES }
    }

    /// Appends a copy. One from outside the history makes the stream corrupt, and appends zeros.
    pub(crate) fn copy(&mut self, distance: usize, len_bytes: usize) {
        let start = self.bytes.len();
        let end = start + len_bytes.min(self.max_bytes.saturating_sub(start));
        self.bytes.resize(end, 0);
        if (1..=start).contains(&distance) {
            super::copy::exact(&mut self.bytes, start, distance);
        }
    }
}

/// The byte `distance` before the end of `bytes`, or zero if there is none.
#[inline(always)]
pub(crate) fn byte_before(bytes: &[u8], distance: usize) -> u8 {
    bytes.get(bytes.len().wrapping_sub(distance)).copied().unwrap_or(0)
}
