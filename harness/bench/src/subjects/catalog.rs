//! The subjects and their faults.

use std::path::PathBuf;
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::race::display_as_value;
use crate::stage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Subject {
    /// An image decoder
    Pixl,
    /// An audio decoder
    Tone,
    /// An archive reader, whose faults are held out
    Bale,
}

impl Subject {
    /// Of such a subject's faults, nothing is shown or stored but number, class and time.
    pub(super) fn is_held_out(self) -> bool {
        self == Self::Bale
    }

    /// In the repository.
    pub(super) fn folder(self) -> String {
        format!("harness/bench/subjects/{self}")
    }

    pub(super) fn path(self) -> PathBuf {
        stage::root().join(self.folder())
    }

    /// The rows of its FAULTS.md.
    fn faults(self) -> Result<Vec<Fault>> {
        let table = fs::read_to_string(self.path().join("FAULTS.md"))?;
        let rows = table.lines().filter_map(|line| {
            let mut cells = line.strip_prefix('|')?.split('|').map(str::trim);
            Some((cells.next()?.parse().ok()?, cells.next()?))
        });
        rows.map(|(number, class)| {
            let class = Class::from_str(class, false).ok();
            let class = class.with_context(|| format!("{self}:{number} has no known class"))?;
            Ok(Fault { subject: self, number, class })
        })
        .collect()
    }
}

/// What it takes to reach a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Class {
    OneField,
    SeveralFields,
    Structural,
    Deep,
}

display_as_value!(Subject, Class);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub subject: Subject,
    pub number: u32,
    pub class: Class,
}

impl Fault {
    fn goes_by(&self, word: &String) -> bool {
        [self.to_string(), self.number.to_string(), self.class.to_string()].contains(word)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.subject, self.number)
    }
}

/// With no words, all the subjects' faults.
pub(super) fn select(subjects: &[Subject], words: &[String]) -> Result<Vec<Fault>> {
    let mut faults = Vec::new();
    for subject in subjects {
        faults.extend(subject.faults()?);
    }
    for word in words {
        let is_known = faults.iter().any(|fault| fault.goes_by(word));
        ensure!(is_known, "no fault of these subjects matches `{word}`");
    }
    faults.retain(|fault| words.is_empty() || words.iter().any(|word| fault.goes_by(word)));
    Ok(faults)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faults_are_chosen_by_number_class_or_name() {
        let count = |words: &[&str]| {
            let words: Vec<_> = words.iter().map(ToString::to_string).collect();
            select(Subject::value_variants(), &words).map(|faults| faults.len()).ok()
        };
        assert_eq!(count(&[]), Some(48));
        assert_eq!(count(&["deep", "1", "tone:2"]), Some(12 + 3 + 1));
        assert_eq!(count(&["1", "17"]), None);
    }
}
