//! One function of a backtrace, and whose code it is.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub function: String,
    /// `FILE:LINE:COLUMN`, in a build with line tables.
    pub place: Option<String>,
}

/// From the nearest to the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    User,
    Dependency,
    StandardLibrary,
}

impl Owner {
    pub(crate) fn of(file: &str) -> Self {
        let is_in_toolchain = file.starts_with("/rustc/") || file.contains("/rustlib/");
        if file.starts_with("library/") || (is_in_toolchain && file.contains("/library/")) {
            Self::StandardLibrary
        } else if ["/registry/src/", "/git/checkouts/", "/rust/deps/"]
            .iter()
            .any(|folder| file.contains(folder))
        {
            Self::Dependency
        } else {
            Self::User
        }
    }
}

impl Frame {
    fn owner(&self) -> Owner {
        let name = self.function.trim_start_matches('<');
        let is_standard = |root: &&str| name.starts_with(root);
        match &self.place {
            Some(place) => Owner::of(place),
            None if ["core::", "alloc::", "std::", "__rust"].iter().any(is_standard) => {
                Owner::StandardLibrary
            }
            None => Owner::User,
        }
    }

    /// The innermost frame of the user's, or failing that of a dependency.
    pub(crate) fn caller(backtrace: &[Self]) -> Option<&Self> {
        let frames = backtrace.iter().filter(|frame| frame.owner() != Owner::StandardLibrary);
        frames.min_by_key(|frame| frame.owner())
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "{} at {place}", self.function),
            None => write!(f, "{} (build with debug information to see the line)", self.function),
        }
    }
}
