//! The base or dictionary that a target's encoders, decoders and generator share.

use std::ffi::OsString;
use std::fmt::{self, Display};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::Target;
use super::decoder::Context;
use super::encoder::{Encoder, EncoderShape};
use crate::base::bytes::Bytes;
use crate::base::digest::Digest;
use crate::base::error::{Result, usage};
use crate::base::files;
use crate::base::os::{Guarded, Side};
use crate::model::samples;

/// How a case line names a base. Case lines store this type, so its fields never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct BaseId {
    pub digest: Digest,
    pub len_bytes: u64,
}

impl Display for BaseId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} bytes with SHA-256 {}", self.len_bytes, self.digest)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Base {
    pub id: BaseId,
    pub bytes: Bytes,
    /// Missing for the one that the target declares.
    pub path: Option<OsString>,
    /// One copy against each guard page, made on first use.
    #[serde(skip)]
    guarded: Arc<[OnceLock<Arc<Guarded>>; 2]>,
}

impl Base {
    fn new(bytes: Vec<u8>, path: Option<OsString>) -> Self {
        let id = BaseId { digest: Digest::of(&bytes), len_bytes: bytes.len() as u64 };
        Self { id, bytes: bytes.into(), path, guarded: Arc::default() }
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        Ok(Self::new(files::read(path)?, Some(path.into())))
    }

    pub(crate) fn guarded(&self, side: Side) -> Result<Arc<Guarded>> {
        let slot = &self.guarded[usize::from(side == Side::End)];
        if let Some(copy) = slot.get() {
            return Ok(Arc::clone(copy));
        }
        let copy = Guarded::new(&self.bytes, side)
            .map_err(|error| usage!("cannot map a base of {} bytes: {error}", self.bytes.len()))?;
        Ok(Arc::clone(slot.get_or_init(|| Arc::new(copy))))
    }
}

impl Target {
    /// Declares that encoders and decoders share a base or dictionary, and sets the one to use
    /// unless `--base FILE` gives another.
    ///
    /// They get it from [`Context::base`], and a generator from
    /// [`Choices::base`](crate::Choices::base). A case line names its base by hash, and a run
    /// saves the base beside its findings.
    ///
    /// ```
    /// use bitstomp::{Decoder, Target};
    ///
    /// fn xor(bytes: &[u8], base: &[u8]) -> Result<Vec<u8>, String> {
    ///     Ok(bytes.iter().zip(base.iter().chain([0].iter().cycle())).map(|(a, b)| a ^ b).collect())
    /// }
    ///
    /// let target = Target::new("delta")
    ///     .base(*b"the first edition")
    ///     .context_encoder("default", |plain, context| xor(plain, context.base()))
    ///     .with_decoder(Decoder::with_context("fast", |delta, context| xor(delta, context.base())));
    /// ```
    pub fn base(mut self, bytes: impl Into<Vec<u8>>) -> Self {
        self.base = Some(Base::new(bytes.into(), None));
        self
    }

    /// Like [`base`](Self::base), with pieces of the built-in samples, so that an encoder finds
    /// matches in it. Its bytes never change.
    pub fn sample_base(self) -> Self {
        self.base(samples::sample_base())
    }

    /// Like [`try_encoder`](Self::try_encoder), for an encoder that takes its base from the
    /// [`Context`].
    pub fn context_encoder<E: Display>(
        mut self,
        name: impl Into<String>,
        encode: impl Fn(&[u8], &Context) -> Result<Vec<u8>, E> + 'static,
    ) -> Self {
        let encode = move |plain: &[u8], context: &Context| {
            encode(plain, context).map_err(|error| error.to_string())
        };
        self.encoders
            .push(Encoder { name: name.into(), shape: EncoderShape::Owned(Box::new(encode)) });
        self
    }
}

/// Refuses a `--base` that none of the chosen targets would use.
pub(crate) fn check_base_is_used<'a>(
    path: Option<&Path>,
    targets: impl IntoIterator<Item = &'a Target>,
) -> Result<()> {
    let targets: Vec<&Target> = targets.into_iter().collect();
    if path.is_none() || targets.iter().any(|target| target.base.is_some()) {
        return Ok(());
    }
    let names: Vec<&str> = targets.iter().map(|target| target.name.as_str()).collect();
    Err(usage!("--base is for a format with a base or dictionary, unlike {}", names.join(", ")))
}
