//! What a user tells the harness about a format.

mod base;
mod decoder;
mod encoder;
mod foreign;
mod generator;
mod leniency;
mod lookup;

use std::fmt::Display;
use std::time::Duration;

pub use decoder::{Context, Decoded, Decoder, Feed, Step, Written};
pub use generator::{Choices, Generated};
pub use leniency::Leniency;

pub(crate) use base::{Base, BaseId, check_base_is_used};
pub(crate) use decoder::{DecoderId, Shape, StepFn};
pub(crate) use encoder::{Encoder, EncoderId, EncoderShape, SizeClaim};
pub(crate) use foreign::Foreign;
pub(crate) use generator::{Claim, Scale};
pub(crate) use leniency::Condition;
pub(crate) use lookup::{TargetId, find, is_name_char, validate};

type Generator = Box<dyn Fn(&mut Choices) -> Generated>;

/// One format: its encoders, its decoders and its rules.
///
/// Only one decoder is required. Whatever else is missing switches off the plans and oracles that
/// need it, and the run says so.
#[must_use]
pub struct Target {
    pub(crate) name: String,
    pub(crate) encoders: Vec<Encoder>,
    /// References come first.
    pub(crate) decoders: Vec<Decoder>,
    pub(crate) reference_count: usize,
    pub(crate) generator: Option<Generator>,
    pub(crate) base: Option<Base>,
    pub(crate) bound: Option<Box<dyn Fn(usize) -> usize>>,
    pub(crate) size_claims: Vec<SizeClaim>,
    pub(crate) boundaries: Vec<usize>,
    pub(crate) modules: Vec<String>,
    pub(crate) leniencies: Vec<Leniency>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_memory_bytes: Option<usize>,
    pub(crate) max_output_bytes: Option<usize>,
}

impl Target {
    /// Starts a target. Its name appears in commands, file names and case lines, so it may hold
    /// only ASCII letters, digits, `-` and `_`.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            encoders: Vec::new(),
            decoders: Vec::new(),
            reference_count: 0,
            generator: None,
            base: None,
            bound: None,
            size_claims: Vec::new(),
            boundaries: Vec::new(),
            modules: Vec::new(),
            leniencies: Vec::new(),
            timeout: None,
            max_memory_bytes: None,
            max_output_bytes: None,
        }
    }

    /// Adds an encoder, or one level of it. `encode --level NAME` picks it by name.
    pub fn encoder(
        self,
        name: impl Into<String>,
        encode: impl Fn(&[u8]) -> Vec<u8> + 'static,
    ) -> Self {
        self.try_encoder(name, move |plain| Ok::<_, String>(encode(plain)))
    }

    /// Adds an encoder that may refuse an input. A refusal is no finding.
    pub fn try_encoder<E: Display>(
        self,
        name: impl Into<String>,
        encode: impl Fn(&[u8]) -> Result<Vec<u8>, E> + 'static,
    ) -> Self {
        self.context_encoder(name, move |plain, _| encode(plain))
    }

    /// Adds an encoder that writes into the caller's buffer and returns the stream's length. It
    /// must succeed in a buffer of the [`bound`](Self::bound), and stay inside a smaller one.
    pub fn buffer_encoder<E: Display>(
        mut self,
        name: impl Into<String>,
        encode: impl Fn(&[u8], &mut [u8]) -> Result<usize, E> + 'static,
    ) -> Self {
        let encode = move |plain: &[u8], out: &mut [u8]| {
            encode(plain, out).map_err(|error| error.to_string())
        };
        self.encoders
            .push(Encoder { name: name.into(), shape: EncoderShape::Buffer(Box::new(encode)) });
        self
    }

    /// Sets the plain decoder that every other one must agree with.
    pub fn reference<E: Display>(
        self,
        name: impl Into<String>,
        decode: impl Fn(&[u8]) -> Result<Vec<u8>, E> + 'static,
    ) -> Self {
        self.with_reference(Decoder::new(name, decode))
    }

    /// Adds a decoder. The `decode` command uses the first.
    pub fn decoder<E: Display>(
        self,
        name: impl Into<String>,
        decode: impl Fn(&[u8]) -> Result<Vec<u8>, E> + 'static,
    ) -> Self {
        self.with_decoder(Decoder::new(name, decode))
    }

    /// Like [`reference`](Self::reference), for any shape of [`Decoder`].
    pub fn with_reference(mut self, decoder: Decoder) -> Self {
        self.decoders.insert(self.reference_count, decoder);
        self.reference_count += 1;
        self
    }

    /// Like [`decoder`](Self::decoder), for any shape of [`Decoder`].
    pub fn with_decoder(mut self, decoder: Decoder) -> Self {
        self.decoders.push(decoder);
        self
    }

    /// Sets a function that writes streams from random choices, to reach what no encoder writes.
    pub fn generator(mut self, generate: impl Fn(&mut Choices) -> Generated + 'static) -> Self {
        self.generator = Some(Box::new(generate));
        self
    }

    /// Declares the longest stream that any encoder writes for an input of a given length.
    pub fn bound(mut self, max_stream_bytes: impl Fn(usize) -> usize + 'static) -> Self {
        self.bound = Some(Box::new(max_stream_bytes));
        self
    }

    /// Declares that, for any input, `encoder` writes no longer a stream than `rival` does. That
    /// catches lost compression with no size snapshot.
    ///
    /// `tolerance_bytes` gets the length of the rival's stream, and returns how much longer this
    /// one may be. An input that either encoder refuses is passed over.
    ///
    /// ```
    /// # let encode = |plain: &[u8]| plain.to_vec();
    /// # let (encode_fast, encode_best) = (encode, encode);
    /// let target = bitstomp::Target::new("tile")
    ///     .encoder("fast", encode_fast)
    ///     .encoder("default", encode)
    ///     .encoder("best", encode_best)
    ///     .never_worse_than("best", "default", |_| 0)
    ///     .never_worse_than("default", "fast", |len| len / 100 + 2);
    /// ```
    pub fn never_worse_than(
        mut self,
        encoder: impl Into<String>,
        rival: impl Into<String>,
        tolerance_bytes: impl Fn(usize) -> usize + 'static,
    ) -> Self {
        self.size_claims.push(SizeClaim {
            encoder: encoder.into(),
            rival: rival.into(),
            tolerance_bytes: Box::new(tolerance_bytes),
        });
        self
    }

    /// Names window and block sizes, in bytes. Samples of these lengths, one less and one more join
    /// the built-in ones, which cover the powers of two up to 64 KiB.
    pub fn boundaries(mut self, lengths_bytes: impl IntoIterator<Item = usize>) -> Self {
        self.boundaries.extend(lengths_bytes);
        self
    }

    /// Names the modules, such as `"tile::decode"`, whose points are this target's own, submodules
    /// included. By default every point in the program is.
    pub fn modules(mut self, paths: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.modules.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Declares a kind of stream on which decoders may give different verdicts.
    pub fn leniency(mut self, leniency: Leniency) -> Self {
        self.leniencies.push(leniency);
        self
    }

    /// Sets how long one call may take. `--timeout` overrides it.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Sets how much heap one call may take. `--max-memory` overrides it.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory_bytes = Some(bytes);
        self
    }

    /// Sets how much output one stream may decode to.
    pub fn max_output(mut self, bytes: usize) -> Self {
        self.max_output_bytes = Some(bytes);
        self
    }
}
