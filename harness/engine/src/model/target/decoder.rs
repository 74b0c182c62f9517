//! The shapes of decoder that the harness can call.

use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::foreign::Foreign;
use crate::base::os::Guarded;

/// An index into a target's decoders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct DecoderId(pub usize);

/// A decoder and the way to call it. Each shape brings the checks that suit it.
#[must_use]
pub struct Decoder {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) input_slack_bytes: usize,
    pub(crate) output_slack_bytes: usize,
    pub(crate) has_same_errors: bool,
}

type OwnedFn = dyn Fn(&[u8], &Context) -> Result<Decoded, String>;
type BufferFn = dyn Fn(&[u8], &mut [u8], &Context) -> Result<Written, String>;
pub(crate) type StepFn = dyn FnMut(&[u8], &mut [u8], Feed) -> Result<Step, String>;
type ReusedFn = dyn FnMut(&[u8]) -> Result<Decoded, String>;
type StartFn<F> = dyn Fn(&Context) -> Box<F>;

pub(crate) enum Shape {
    Owned(Box<OwnedFn>),
    Buffer(Box<BufferFn>),
    Streaming(Box<StartFn<StepFn>>),
    Reusable(Box<StartFn<ReusedFn>>),
    Foreign(Foreign),
}

impl Decoder {
    /// A decoder that returns its output: a `Vec<u8>`, or a [`Decoded`] that also says how much
    /// input it consumed.
    pub fn new<T: Into<Decoded>, E: Display>(
        name: impl Into<String>,
        decode: impl Fn(&[u8]) -> Result<T, E> + 'static,
    ) -> Self {
        Self::with_context(name, move |stream, _| decode(stream))
    }

    /// Like [`new`](Self::new), for a decoder that takes an output limit or a base from the
    /// [`Context`].
    pub fn with_context<T: Into<Decoded>, E: Display>(
        name: impl Into<String>,
        decode: impl Fn(&[u8], &Context) -> Result<T, E> + 'static,
    ) -> Self {
        let decode = move |stream: &[u8], context: &Context| plainly(decode(stream, context));
        Self::of_shape(name, Shape::Owned(Box::new(decode)))
    }

    /// A decoder that writes into the caller's buffer and returns the length of its output: a
    /// `usize` or a [`Written`]. It must succeed in any buffer that the output fits, whatever the
    /// buffer held before, and stay inside one that is too short.
    pub fn buffer<T: Into<Written>, E: Display>(
        name: impl Into<String>,
        decode: impl Fn(&[u8], &mut [u8]) -> Result<T, E> + 'static,
    ) -> Self {
        Self::buffer_with_context(name, move |stream, out, _| decode(stream, out))
    }

    /// Like [`buffer`](Self::buffer), for a decoder that takes a base from the [`Context`].
    pub fn buffer_with_context<T: Into<Written>, E: Display>(
        name: impl Into<String>,
        decode: impl Fn(&[u8], &mut [u8], &Context) -> Result<T, E> + 'static,
    ) -> Self {
        let decode = move |stream: &[u8], out: &mut [u8], context: &Context| {
            plainly(decode(stream, out, context))
        };
        Self::of_shape(name, Shape::Buffer(Box::new(decode)))
    }

    /// A decoder that takes input and gives output in pieces, down to one byte.
    ///
    /// `step` gets the state from `start`, the input not yet consumed, and room for output. Once
    /// all output is written it gets no more room. A step that makes no progress on
    /// [`Feed::Last`] rejects the stream as truncated.
    pub fn streaming<S: 'static, E: Display>(
        name: impl Into<String>,
        start: impl Fn() -> S + 'static,
        step: impl Fn(&mut S, &[u8], &mut [u8], Feed) -> Result<Step, E> + 'static,
    ) -> Self {
        Self::streaming_with_context(name, move |_| start(), step)
    }

    /// Like [`streaming`](Self::streaming), for a decoder that starts from the [`Context`]'s base.
    pub fn streaming_with_context<S: 'static, E: Display>(
        name: impl Into<String>,
        start: impl Fn(&Context) -> S + 'static,
        step: impl Fn(&mut S, &[u8], &mut [u8], Feed) -> Result<Step, E> + 'static,
    ) -> Self {
        let step = Rc::new(step);
        let start = move |context: &Context| -> Box<StepFn> {
            let (mut state, step) = (start(context), Rc::clone(&step));
            Box::new(move |input, out, feed| plainly(step(&mut state, input, out, feed)))
        };
        Self::of_shape(name, Shape::Streaming(Box::new(start)))
    }

    /// A decoder whose state serves one stream after another. `decode` resets the state as its
    /// users would; the result must not depend on the streams before, valid or not.
    pub fn reusable<S: 'static, T: Into<Decoded>, E: Display>(
        name: impl Into<String>,
        start: impl Fn() -> S + 'static,
        decode: impl Fn(&mut S, &[u8]) -> Result<T, E> + 'static,
    ) -> Self {
        Self::reusable_with_context(name, move |_| start(), decode)
    }

    /// Like [`reusable`](Self::reusable), for a decoder that starts from the [`Context`]'s base.
    pub fn reusable_with_context<S: 'static, T: Into<Decoded>, E: Display>(
        name: impl Into<String>,
        start: impl Fn(&Context) -> S + 'static,
        decode: impl Fn(&mut S, &[u8]) -> Result<T, E> + 'static,
    ) -> Self {
        let decode = Rc::new(decode);
        let start = move |context: &Context| -> Box<ReusedFn> {
            let (mut state, decode) = (start(context), Rc::clone(&decode));
            Box::new(move |stream| plainly(decode(&mut state, stream)))
        };
        Self::of_shape(name, Shape::Reusable(Box::new(start)))
    }

    /// Declares that the decoder may read this many bytes past the end of its input slice.
    pub fn input_slack(mut self, bytes: usize) -> Self {
        self.input_slack_bytes = bytes;
        self
    }

    /// Declares that the decoder needs an output buffer this much longer than its output.
    pub fn output_slack(mut self, bytes: usize) -> Self {
        self.output_slack_bytes = bytes;
        self
    }

    /// Declares that the decoder rejects a stream with the very message that the reference gives.
    ///
    /// That catches a missing check even where a later one rejects the stream anyway, as one
    /// nearly always does after a bad table.
    pub fn same_errors(mut self) -> Self {
        self.has_same_errors = true;
        self
    }

    pub(crate) fn is_foreign(&self) -> bool {
        matches!(self.shape, Shape::Foreign(_))
    }

    pub(crate) fn of_shape(name: impl Into<String>, shape: Shape) -> Self {
        Self {
            name: name.into(),
            shape,
            input_slack_bytes: 0,
            output_slack_bytes: 0,
            has_same_errors: false,
        }
    }
}

fn plainly<T: Into<U>, U, E: Display>(result: Result<T, E>) -> Result<U, String> {
    result.map(Into::into).map_err(|error| error.to_string())
}

/// What the harness tells a decoder or an encoder besides its input.
#[derive(Debug)]
pub struct Context {
    pub(crate) output_limit_bytes: usize,
    pub(crate) base: Option<Arc<Guarded>>,
}

impl Context {
    /// The most output that the decoder may produce. It should reject a stream that needs more.
    pub fn output_limit(&self) -> usize {
        self.output_limit_bytes
    }

    /// The target's [base](crate::Target::base), or no bytes if it has none. It touches a guard
    /// page, as the input does.
    pub fn base(&self) -> &[u8] {
        self.base.as_deref().map_or(&[], Guarded::bytes)
    }
}

/// A decoder's output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    pub(crate) bytes: Vec<u8>,
    pub(crate) consumed_bytes: Option<usize>,
}

impl Decoded {
    /// The output, and how many bytes of the input belong to the stream.
    pub fn new(bytes: Vec<u8>, consumed_bytes: usize) -> Self {
        Self { bytes, consumed_bytes: Some(consumed_bytes) }
    }
}

impl From<Vec<u8>> for Decoded {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, consumed_bytes: None }
    }
}

/// How much a decoder wrote into the caller's buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Written {
    pub(crate) written_bytes: usize,
    pub(crate) consumed_bytes: Option<usize>,
}

impl Written {
    /// The length of the output, and how many bytes of the input belong to the stream.
    pub fn new(written_bytes: usize, consumed_bytes: usize) -> Self {
        Self { written_bytes, consumed_bytes: Some(consumed_bytes) }
    }
}

impl From<usize> for Written {
    fn from(written_bytes: usize) -> Self {
        Self { written_bytes, consumed_bytes: None }
    }
}

/// Whether input follows the piece that a streaming decoder is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    /// More input follows.
    More,
    /// This piece runs to the end of the input.
    Last,
}

/// What one step of a streaming decoder did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub(crate) written_bytes: usize,
    pub(crate) consumed_bytes: usize,
    pub(crate) is_done: bool,
}

impl Step {
    /// The decoder needs more input or more room.
    pub fn more(written_bytes: usize, consumed_bytes: usize) -> Self {
        Self { written_bytes, consumed_bytes, is_done: false }
    }

    /// The stream has ended, and all of its output is written.
    pub fn done(written_bytes: usize, consumed_bytes: usize) -> Self {
        Self { written_bytes, consumed_bytes, is_done: true }
    }
}
