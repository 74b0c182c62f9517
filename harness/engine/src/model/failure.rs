//! The ways in which a call fails, as opposed to accepting or rejecting its input.

use std::fmt;
use std::time::Duration;

use bytesize::ByteSize;
use serde::{Deserialize, Serialize};

use super::frame::{Frame, Owner};
use crate::base::os::{Side, signal_name};
use crate::base::text::{clipped, counted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Buffer {
    Input,
    Output,
    Heap,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Failure {
    Panic {
        file: String,
        line: u32,
        message: String,
        /// Known only if the call's reads were heard.
        last_point: Option<String>,
        /// Empty unless it was asked for.
        backtrace: Vec<Frame>,
    },
    Abort {
        stderr_tail: String,
    },
    Exit {
        status: i32,
    },
    Signal {
        number: i32,
    },
    StackOverflow,
    /// A distance of 1 is the byte next to the buffer.
    OutOfBounds {
        buffer: Buffer,
        side: Side,
        distance_bytes: Option<usize>,
    },
    /// Claimed to have used more of a buffer than there is.
    Overclaim {
        buffer: Buffer,
        claimed_bytes: usize,
        len_bytes: usize,
    },
    Hang {
        timeout: Duration,
    },
    /// A foreign decoder exited, but a child of it kept the output open.
    OpenOutput {
        timeout: Duration,
    },
    Heap {
        wanted_bytes: u64,
    },
    Output {
        limit_bytes: usize,
    },
    /// Ended after a part of its time, since the function was known to hang. It may only be slow.
    CutShort {
        timeout: Duration,
    },
    /// The kernel's out-of-memory killer chose it.
    OutOfMemory,
    Sanitizer {
        /// Such as `heap-buffer-overflow`.
        error: String,
        summary: String,
        report: Vec<String>,
        /// Missing if it aborted.
        status: Option<i32>,
    },
}

impl Failure {
    pub(crate) fn is_hang(&self) -> bool {
        matches!(self, Self::Hang { .. } | Self::CutShort { .. } | Self::OpenOutput { .. })
    }

    /// Whether it is a panic at a thread that could not start, in the standard library's words.
    pub(crate) fn is_lack_of_stack(&self) -> bool {
        const SIGNS: [&str; 2] = ["code: 11, kind: WouldBlock", "an alternative stack"];
        matches!(self, Self::Panic { message, .. } if SIGNS.iter().any(|sign| message.contains(sign)))
    }

    pub(crate) fn panic(file: &str, line: u32, message: &str) -> Self {
        let (file, message) = (clipped(file), clipped(message));
        Self::Panic { file, line, message, last_point: None, backtrace: Vec::new() }
    }
}

impl fmt::Display for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Heap => "allocation",
        })
    }
}

/// A predicate whose subject is the encoder or decoder.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Panic { file, line, message, backtrace, .. } => {
                write!(f, "panicked at {file}:{line}: {message}")?;
                if self.is_lack_of_stack() {
                    f.write_str("; if it needs so many threads, raise --max-memory")?;
                }
                let caller = Frame::caller(backtrace).filter(|_| Owner::of(file) != Owner::User);
                caller.map_or(Ok(()), |caller| write!(f, "; called from {caller}"))
            }
            Self::Abort { stderr_tail } if stderr_tail.is_empty() => f.write_str("aborted"),
            Self::Abort { stderr_tail } => write!(f, "aborted after printing: {stderr_tail}"),
            Self::Exit { status } => write!(f, "ended the process with status {status}"),
            Self::Signal { number } => write!(f, "died of {}", signal_name(*number)),
            Self::StackOverflow => f.write_str("overflowed its stack"),
            Self::OutOfBounds { buffer, side, distance_bytes } => {
                let distance =
                    distance_bytes.map(|bytes| counted(bytes, "byte") + " ").unwrap_or_default();
                match side {
                    Side::Start => {
                        write!(f, "touched memory {distance}before the start of its {buffer}")
                    }
                    Side::End => write!(f, "touched memory {distance}past the end of its {buffer}"),
                }
            }
            Self::Overclaim { buffer, claimed_bytes, len_bytes } => {
                write!(
                    f,
                    "claimed to have used {claimed_bytes} bytes of its {buffer}, which has {len_bytes}"
                )
            }
            Self::Hang { timeout } => write!(f, "did not finish within {timeout:.1?}"),
            Self::CutShort { timeout } => {
                write!(f, "was ended early, as it had hung before; its limit is {timeout:.1?}")
            }
            Self::OutOfMemory => f.write_str(
                "was killed by the kernel for lack of memory, before it reached its heap budget",
            ),
            Self::Sanitizer { summary, .. } => write!(f, "was stopped by {summary}"),
            Self::OpenOutput { timeout } => {
                write!(
                    f,
                    "exited, but a child process still held its output open after {timeout:.1?}"
                )
            }
            Self::Heap { wanted_bytes } => {
                write!(f, "went over its heap budget, asking for {}", ByteSize(*wanted_bytes))
            }
            Self::Output { limit_bytes } => {
                write!(f, "went over its output budget of {}", ByteSize(*limit_bytes as u64))
            }
        }
    }
}
