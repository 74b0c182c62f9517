//! Problems with usage or set-up, as opposed to findings.

use std::io;
use std::path::{Path, PathBuf};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("cannot {action} {}: {source}", path.display())]
    File { action: &'static str, path: PathBuf, source: io::Error },
    #[error("cannot run a worker process: {0}")]
    Worker(String),
    #[error("interrupted")]
    Interrupted,
}

/// For `map_err`: names what was being done, and to which file.
pub(crate) fn file_error<E: Into<io::Error>>(
    action: &'static str,
    path: &Path,
) -> impl FnOnce(E) -> Error {
    move |source| Error::File { action, path: path.to_owned(), source: source.into() }
}

macro_rules! usage {
    ($($message:tt)*) => { $crate::base::error::Error::Usage(format!($($message)*)) };
}
pub(crate) use usage;
