//! Where the fast decoders write. One type serves a caller's buffer and a growing vector, so each
//! decoder, and each of its points, exists once.

use crate::{Decoded, Error, Extent};

/// A vector is zeroed at most this far ahead of the output, so the decoder finds it in the cache.
const MAX_AHEAD_BYTES: usize = 16 << 10;
const MIN_AHEAD_BYTES: usize = 512;

/// The output does not fit.
pub(crate) struct OverLimit {
    limit_bytes: usize,
}

impl<C> From<OverLimit> for Error<C> {
    fn from(OverLimit { limit_bytes }: OverLimit) -> Self {
        Self::OverLimit { limit_bytes }
    }
}

/// Runs a decoder that consumes all of its input, into a vector.
pub(crate) fn to_vec<E>(
    stream: &[u8],
    limit_bytes: usize,
    decode: impl FnOnce(&[u8], &mut Output) -> Result<(), E>,
) -> Result<Decoded, E> {
    Output::collect(limit_bytes, |output| decode(stream, output).map(|()| stream.len()))
}

/// Runs a decoder that consumes all of its input, into a buffer.
pub(crate) fn to_buffer<E>(
    stream: &[u8],
    out: &mut [u8],
    decode: impl FnOnce(&[u8], &mut Output) -> Result<(), E>,
) -> Result<Extent, E> {
    Output::fill(out, |output| decode(stream, output).map(|()| stream.len()))
}

enum Storage<'a> {
    Fixed(&'a mut [u8]),
    Growing(&'a mut Vec<u8>),
}

pub(crate) struct Output<'a> {
    /// Never longer than the limit.
    storage: Storage<'a>,
    len_bytes: usize,
    limit_bytes: usize,
}

impl Output<'_> {
    /// Runs `decode`, which returns how much input it consumed, into a new vector.
    pub(crate) fn collect<E>(
        limit_bytes: usize,
        decode: impl FnOnce(&mut Output) -> Result<usize, E>,
    ) -> Result<Decoded, E> {
        let mut bytes = Vec::new();
        let mut output =
            Output { storage: Storage::Growing(&mut bytes), len_bytes: 0, limit_bytes };
        let consumed_bytes = decode(&mut output)?;
        let len_bytes = output.len_bytes;
        bytes.truncate(len_bytes);
        Ok(Decoded { bytes, consumed_bytes })
    }

    /// Runs `decode`, which returns how much input it consumed, into `out`.
    pub(crate) fn fill<E>(
        out: &mut [u8],
        decode: impl FnOnce(&mut Output) -> Result<usize, E>,
    ) -> Result<Extent, E> {
        let mut output =
            Output { limit_bytes: out.len(), storage: Storage::Fixed(out), len_bytes: 0 };
        let consumed_bytes = decode(&mut output)?;
        Ok(Extent { consumed_bytes, written_bytes: output.len_bytes })
    }

    pub(crate) fn len_bytes(&self) -> usize {
        self.len_bytes
    }

    pub(crate) fn written(&self) -> &[u8] {
        match &self.storage {
            Storage::Fixed(buffer) => &buffer[..self.len_bytes],
            Storage::Growing(vec) => &vec[..self.len_bytes],
        }
    }

    /// The output so far, then whatever room is at hand.
    pub(crate) fn space(&mut self) -> &mut [u8] {
        match &mut self.storage {
            Storage::Fixed(buffer) => buffer,
            Storage::Growing(vec) => vec,
        }
    }

    /// Counts bytes that the caller wrote into [`space`](Self::space) as output.
    pub(crate) fn advance(&mut self, len_bytes: usize) {
        self.len_bytes += len_bytes;
    }

    /// Doubles the [`space`](Self::space), to at least `min_bytes` and at most the limit, for a
    /// decoder that cannot tell how much it needs.
    pub(crate) fn double_space(&mut self, min_bytes: usize) -> Result<(), OverLimit> {
        match &mut self.storage {
            Storage::Growing(vec) if vec.len() < self.limit_bytes => {
                let len = (2 * vec.len()).max(min_bytes).min(self.limit_bytes);
                vec.reserve_exact(len - vec.len());
                vec.resize(len, 0);
                Ok(())
            }
            _ => Err(OverLimit { limit_bytes: self.limit_bytes }),
        }
    }

    /// Refuses at once a stated size that cannot fit. Nothing is allocated for one that can.
    pub(crate) fn admit(&self, size_bytes: u64) -> Result<usize, OverLimit> {
        let size_bytes = usize::try_from(size_bytes).ok().filter(|size| *size <= self.limit_bytes);
        size_bytes.ok_or(OverLimit { limit_bytes: self.limit_bytes })
    }

    /// Lengthens the output, and returns all of it for the caller to fill in the end.
    pub(crate) fn extend(&mut self, len_bytes: usize) -> Result<&mut [u8], OverLimit> {
        if len_bytes > self.limit_bytes - self.len_bytes {
            return Err(OverLimit { limit_bytes: self.limit_bytes });
        }
        let end = self.len_bytes + len_bytes;
        if let Storage::Growing(vec) = &mut self.storage {
            grow(vec, end, self.limit_bytes);
        }
        self.len_bytes = end;
        Ok(&mut self.space()[..end])
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<(), OverLimit> {
        let start = self.len_bytes;
        self.extend(bytes.len())?[start..].copy_from_slice(bytes);
        Ok(())
    }
}

/// Makes room for `end` bytes, and keeps enough beyond them for the wide loop to run.
fn grow(vec: &mut Vec<u8>, end: usize, limit_bytes: usize) {
    if vec.len().saturating_sub(end) >= MIN_AHEAD_BYTES / 4 {
        return;
    }
    let len = end.saturating_add(end.clamp(MIN_AHEAD_BYTES, MAX_AHEAD_BYTES)).min(limit_bytes);
    if len > vec.capacity() {
        vec.reserve_exact((2 * vec.capacity()).clamp(len, limit_bytes) - vec.len());
    }
    vec.resize(len, 0);
}
