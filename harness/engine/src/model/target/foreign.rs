//! The command line of a decoder that is a program.

use std::ffi::OsString;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, usage};
use crate::base::os;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Foreign {
    pub words: Vec<String>,
    /// Holds the `{in}` and `{out}` files. The supervising process removes it.
    pub scratch: OsString,
}

impl Foreign {
    pub(crate) const NAME: &str = "command";

    pub(crate) fn is_named_in(message: &str) -> bool {
        message.contains(&format!("`{}`", Self::NAME))
    }

    /// Splits a command as a shell would, though no shell runs it.
    pub(crate) fn parse(command: &str, scratch: &Path) -> Result<Self> {
        let words = shell_words::split(command)
            .map_err(|error| usage!("--decoder `{command}`: {error}"))?;
        let program =
            words.first().ok_or_else(|| usage!("--decoder needs a command, such as 'gzip -dc'"))?;
        if let Some(operator) =
            words.iter().find(|word| ["|", "<", ">", "&&", "||", "2>&1"].contains(&word.as_str()))
        {
            return Err(usage!(
                "--decoder runs no shell, so `{operator}` would be an argument; use sh -c '...'"
            ));
        }

        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let is_found = match program.contains('/') {
            true => os::is_executable(program.as_ref()),
            false => std::env::split_paths(&search_path)
                .any(|folder| os::is_executable(&folder.join(program))),
        };
        if !is_found {
            return Err(usage!("--decoder: `{program}` was not found, or is not executable"));
        }
        Ok(Self { words, scratch: scratch.into() })
    }
}
