//! What a process printed last.

use std::io;

use super::sanitizer::SanitizerReport;
use crate::model::failure::Failure;

/// The end of what a process has printed on a non-blocking pipe.
#[derive(Default)]
pub(crate) struct StderrTail {
    tail: Vec<u8>,
    report: Option<SanitizerReport>,
}

impl StderrTail {
    const KEPT_BYTES: usize = 4096;

    /// Reads what is waiting, up to a pipe's capacity. Returns whether the pipe is still open.
    pub(crate) fn read_from(&mut self, pipe: &mut impl io::Read) -> bool {
        let mut buffer = [0; 1 << 14];
        for _ in 0..4 {
            match pipe.read(&mut buffer) {
                Ok(0) => return false,
                Ok(len) => self.add(&buffer[..len]),
                Err(_) => break,
            }
        }
        true
    }

    fn add(&mut self, printed: &[u8]) {
        self.tail.extend_from_slice(printed);
        match &mut self.report {
            Some(report) => report.extend(printed),
            None => self.report = SanitizerReport::starting_in(&self.tail),
        }
        self.tail.drain(..self.tail.len().saturating_sub(Self::KEPT_BYTES));
    }

    pub(crate) fn has_sanitizer_report(&self) -> bool {
        self.report.is_some()
    }

    /// `status` is that of the process's exit.
    pub(crate) fn sanitizer_failure(&self, status: Option<i32>) -> Option<Failure> {
        self.report.as_ref().map(|report| report.failure(status))
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.tail).trim().to_owned()
    }
}
