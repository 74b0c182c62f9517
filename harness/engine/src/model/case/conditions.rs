//! The options that a finding was made under, without which its case may pass.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::target::Foreign;
use crate::model::violation::Kind;

const DECODER: &str = "--decoder";
const TIMEOUT: &str = "--timeout";
const MAX_MEMORY: &str = "--max-memory";
const STRICT: &str = "--strict";

/// Case lines store this type, so its fields never change.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Conditions {
    /// Once stored, it is only ever shown, and never run.
    pub decoder: Option<String>,
    pub timeout: Option<Duration>,
    pub max_memory_bytes: Option<usize>,
    pub is_strict: bool,
}

impl Conditions {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn to_options(&self) -> Vec<String> {
        let options = [
            (DECODER, self.decoder.clone()),
            (TIMEOUT, self.timeout.map(|timeout| humantime::format_duration(timeout).to_string())),
            (MAX_MEMORY, self.max_memory_bytes.map(|bytes| bytes.to_string())),
        ];
        let words = |(option, value): (&str, Option<String>)| Some([option.to_owned(), value?]);
        let strict = self.is_strict.then(|| STRICT.to_owned());
        options.into_iter().filter_map(words).flatten().chain(strict).collect()
    }

    /// Reads what [`Self::to_options`] writes, among any other words.
    pub(crate) fn from_options(words: &[String]) -> Self {
        let value = |option| words.iter().skip_while(|word| *word != option).nth(1);
        Self {
            decoder: value(DECODER).cloned(),
            timeout: value(TIMEOUT).and_then(|text| humantime::parse_duration(text).ok()),
            max_memory_bytes: value(MAX_MEMORY).and_then(|text| text.parse().ok()),
            is_strict: words.iter().any(|word| word == STRICT),
        }
    }

    /// Those that a violation may depend on. Its message names each decoder that has a part in it.
    pub(crate) fn behind(&self, kind: Kind, message: &str) -> Self {
        Self {
            decoder: self.decoder.clone().filter(|_| Foreign::is_named_in(message)),
            timeout: self.timeout.filter(|_| kind == Kind::Hang),
            max_memory_bytes: self.max_memory_bytes,
            is_strict: self.is_strict && kind == Kind::AcceptsInvalid,
        }
    }
}
