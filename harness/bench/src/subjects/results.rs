//! The stored trials, and which of them hold for the builds and the variant at hand.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Heat;
use super::catalog::Subject;
use super::contender::{Contender, Variant};
use crate::journal::Journal;
use crate::race::{Record, Trial};

#[derive(PartialEq, Eq, Serialize, Deserialize)]
struct Key {
    contender: Contender,
    subject: Subject,
    fault: u32,
    seed: u32,
    /// A digest of the subject, and for bitstomp of its program too.
    build: String,
    /// `None` for a rival.
    variant: Option<Variant>,
}

pub(super) struct Results {
    journal: Journal<Record<Key>>,
    variant: Variant,
    builds: HashMap<(Subject, Contender), String>,
}

impl Results {
    /// Until it is told of another, each contender's build is the one that ran last.
    pub(super) fn open(path: &Path, variant: &Variant) -> Result<Self> {
        let journal = Journal::<Record<Key>>::open(path)?;
        let keys = journal.records.iter().map(|record| &record.key);
        let builds = keys
            .filter(|key| key.variant.as_ref().is_none_or(|stored| stored == variant))
            .map(|key| ((key.subject, key.contender), key.build.clone()))
            .collect();
        Ok(Self { journal, variant: variant.clone(), builds })
    }

    pub(super) fn set_build(&mut self, subject: Subject, contender: Contender, digest: String) {
        self.builds.insert((subject, contender), digest);
    }

    pub(super) fn add(&mut self, heat: Heat, trial: Trial) -> Result<()> {
        let key = self.key(heat).context("the trial has no build")?;
        self.journal.add(Record { key, trial })
    }

    /// The latest trial that tells how this heat ends within `limit`.
    pub(super) fn settled(&self, heat: Heat, limit: Duration) -> Option<&Trial> {
        let key = self.key(heat)?;
        let records = self.journal.records.iter().filter(|record| record.key == key);
        records.map(|record| &record.trial).rfind(|trial| trial.settles(limit))
    }

    fn key(&self, Heat { contender, fault, seed }: Heat) -> Option<Key> {
        Some(Key {
            contender,
            subject: fault.subject,
            fault: fault.number,
            seed,
            build: self.builds.get(&(fault.subject, contender))?.clone(),
            variant: contender.is_ours().then(|| self.variant.clone()),
        })
    }
}
