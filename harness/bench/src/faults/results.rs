//! The stored trials, and which of them still hold.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::catalog::Fault;
use super::contender::Contender;
use crate::journal::Journal;
use crate::race::{Record, Trial};

/// All that a trial's result depends on, but for its limit.
#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Key {
    pub contender: Contender,
    /// A digest of our program.
    pub build: Option<String>,
    pub fault: String,
    pub edits: String,
    pub number: u32,
}

pub(super) struct Results(Journal<Record<Key>>);

impl Results {
    pub(super) fn open(path: &Path) -> Result<Self> {
        Journal::open(path).map(Self)
    }

    pub(super) fn add(&mut self, key: Key, trial: Trial) -> Result<()> {
        self.0.add(Record { key, trial })
    }

    /// Whether running this trial to `limit` would tell nothing new.
    pub(super) fn settles(&self, key: &Key, limit: Duration) -> bool {
        self.latest(key).is_some_and(|trial| trial.settles(limit))
    }

    /// Of the first `count` trials, those that the contender's latest build has run.
    pub(super) fn trials(&self, contender: Contender, fault: &Fault, count: u32) -> Vec<&Trial> {
        let last = self.0.records.iter().rfind(|record| record.key.contender == contender);
        let build = last.and_then(|record| record.key.build.clone());
        let key = |number| {
            let (fault, edits) = (fault.name.clone(), fault.digest());
            Key { contender, build: build.clone(), fault, edits, number }
        };
        (1..=count).filter_map(|number| self.latest(&key(number))).collect()
    }

    fn latest(&self, key: &Key) -> Option<&Trial> {
        self.0.records.iter().rfind(|record| record.key == *key).map(|record| &record.trial)
    }
}
