//! The data that a run starts from, and recipes for making it again.

mod builtin;

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, file_error};
use crate::base::files;
use crate::base::seed::Seed;
pub(crate) use builtin::{Texture, boundary_samples, random_sample, sample_base, size_samples};

/// Case lines store this type: add variants only at the end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Sample {
    BuiltIn { texture: Texture, len_bytes: u64, seed: Seed },
    File { path: OsString, len_bytes: u64 },
    FileStart { path: OsString, len_bytes: u64 },
}

impl Sample {
    pub(crate) fn len_bytes(&self) -> u64 {
        let (Self::BuiltIn { len_bytes, .. }
        | Self::File { len_bytes, .. }
        | Self::FileStart { len_bytes, .. }) = self;
        *len_bytes
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::BuiltIn { .. } => None,
            Self::File { path, .. } | Self::FileStart { path, .. } => Some(path.as_ref()),
        }
    }

    pub(crate) fn load(&self) -> Result<Vec<u8>> {
        match self {
            Self::BuiltIn { texture, len_bytes, seed } => {
                Ok(texture.render((*len_bytes).min(files::MAX_INPUT_BYTES) as usize, *seed))
            }
            Self::File { path, .. } => files::read(path.as_ref()),
            Self::FileStart { path, len_bytes } => {
                let file = File::open(path).map_err(file_error("read", path.as_ref()))?;
                files::read_from(file.take(*len_bytes), path.as_ref(), files::MAX_INPUT_BYTES)
            }
        }
    }
}

impl From<files::Listed> for Sample {
    fn from(file: files::Listed) -> Self {
        Self::File { path: file.path.into(), len_bytes: file.len_bytes }
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::BuiltIn { texture, len_bytes, seed: Seed(0) } => {
                write!(f, "{texture}-{len_bytes}")
            }
            Self::BuiltIn { texture, len_bytes, seed } => {
                write!(f, "{texture}-{len_bytes}-{:x}", seed.0)
            }
            Self::File { path, .. } => Path::new(path).display().fmt(f),
            Self::FileStart { path, len_bytes } => {
                write!(f, "the first {len_bytes} bytes of {}", Path::new(path).display())
            }
        }
    }
}

/// Where a case's input came from. Case lines store this type: add variants only at the end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Origin {
    Sample(Sample),
    Encoded {
        sample: Sample,
        encoder: String,
    },
    Generated(Seed),
    /// Only described, so it cannot be made again.
    Derived(String),
}

impl Origin {
    /// A case line from elsewhere may name a path that is a pipe, a device or a vast file here, or a
    /// sample far longer than any that a run makes for a target with these boundaries.
    pub(crate) fn is_safe_to_rebuild(&self, boundaries: &[usize]) -> bool {
        const MARGIN_BYTES: u64 = 1 << 20;
        let (Self::Sample(sample) | Self::Encoded { sample, .. }) = self else { return true };
        let max_bytes = MARGIN_BYTES.saturating_add(*boundaries.iter().max().unwrap_or(&0) as u64);
        let len_of = |path| Some(Path::new(path).metadata().ok().filter(|it| it.is_file())?.len());
        match sample {
            Sample::BuiltIn { len_bytes, .. } => *len_bytes <= max_bytes,
            Sample::File { path, len_bytes } => len_of(path) == Some(*len_bytes),
            Sample::FileStart { path, len_bytes } => {
                *len_bytes <= max_bytes && len_of(path).is_some()
            }
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sample(sample) => sample.fmt(f),
            Self::Encoded { sample, encoder } => write!(f, "{sample}, encoded by `{encoder}`"),
            Self::Generated(seed) => write!(f, "generated stream {:016x}", seed.0),
            Self::Derived(description) => f.write_str(description),
        }
    }
}
