//! Where a one-shot decoder writes: the caller's buffer, or a vector that grows up to a limit.

use super::Window;
use crate::{Decoded, Error, Extent};

/// A vector starts at four times the input's length, within these bounds. The lower one leaves
/// room for the hot loop, and the upper one keeps memory in step with the real output.
const MIN_FIRST_BYTES: usize = 1 << 10;
const MAX_FIRST_BYTES: usize = 1 << 17;

pub(crate) struct Output<'a> {
    storage: Storage<'a>,
    written_bytes: usize,
    limit_bytes: usize,
}

enum Storage<'a> {
    Fixed(&'a mut [u8]),
    Growing(&'a mut Vec<u8>),
}

impl Output<'_> {
    /// Runs `decode`, which returns how much input it consumed, into a new vector.
    pub(crate) fn collect<E>(
        limit_bytes: usize,
        decode: impl FnOnce(&mut Output) -> Result<usize, E>,
    ) -> Result<Decoded, E> {
        let mut bytes = Vec::new();
        let mut out =
            Output { storage: Storage::Growing(&mut bytes), written_bytes: 0, limit_bytes };
        let consumed_bytes = decode(&mut out)?;
        let written_bytes = out.written_bytes;
        bytes.truncate(written_bytes);
        Ok(Decoded { bytes, consumed_bytes })
    }

    /// Runs `decode`, which returns how much input it consumed, into `buffer`.
    pub(crate) fn fill<E>(
        buffer: &mut [u8],
        decode: impl FnOnce(&mut Output) -> Result<usize, E>,
    ) -> Result<Extent, E> {
        let limit_bytes = buffer.len();
        let mut out = Output { storage: Storage::Fixed(buffer), written_bytes: 0, limit_bytes };
        let consumed_bytes = decode(&mut out)?;
        Ok(Extent { consumed_bytes, written_bytes: out.written_bytes })
    }

    pub(crate) fn written(&self) -> &[u8] {
        match &self.storage {
            Storage::Fixed(buffer) => &buffer[..self.written_bytes],
            Storage::Growing(bytes) => &bytes[..self.written_bytes],
        }
    }

    /// Lends out everything from `start` on, which hides earlier streams from matches.
    pub(super) fn with_window<T>(
        &mut self,
        start: usize,
        write: impl FnOnce(&mut Window) -> T,
    ) -> T {
        let buffer = match &mut self.storage {
            Storage::Fixed(buffer) => &mut buffer[start..],
            Storage::Growing(bytes) => &mut bytes[start..],
        };
        let mut window = Window { buffer, written_bytes: self.written_bytes - start };
        let result = write(&mut window);
        self.written_bytes = start + window.written_bytes;
        result
    }

    pub(super) fn grow<C>(&mut self, input_bytes: usize) -> Result<(), Error<C>> {
        match &mut self.storage {
            Storage::Growing(bytes) if bytes.len() < self.limit_bytes => {
                let first_bytes =
                    input_bytes.saturating_mul(4).clamp(MIN_FIRST_BYTES, MAX_FIRST_BYTES);
                let len = (2 * bytes.len()).max(first_bytes).min(self.limit_bytes);
                bytes.reserve_exact(len - bytes.len());
                bytes.resize(len, 0);
                Ok(())
            }
            _ => Err(Error::OverLimit { limit_bytes: self.limit_bytes }),
        }
    }
}
