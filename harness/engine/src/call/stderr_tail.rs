//! What a process printed last.

use std::io;

/// The end of what a process has printed on a non-blocking pipe.
#[derive(Default)]
pub(crate) struct StderrTail(Vec<u8>);

impl StderrTail {
    const KEPT_BYTES: usize = 4096;

    /// Reads what is waiting, up to a pipe's capacity. Returns whether the pipe is still open.
    pub(crate) fn read_from(&mut self, pipe: &mut impl io::Read) -> bool {
        let mut buffer = [0; 1 << 14];
        for _ in 0..4 {
            match pipe.read(&mut buffer) {
                Ok(0) => return false,
                Ok(len) => self.0.extend_from_slice(&buffer[..len]),
                Err(_) => break,
            }
            self.0.drain(..self.0.len().saturating_sub(Self::KEPT_BYTES));
        }
        true
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).trim().to_owned()
    }
}
