//! The programs and the starting streams that the contenders need.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use itertools::Itertools;
use tempfile::TempDir;

use super::build::{self, Program};
use super::catalog::Subject;
use super::contender::Contender;
use crate::{journal, process, stage};

/// The variable that switches a subject's fault on.
pub(super) const FAULT: &str = "HELD_FAULT";

/// Holds copies of the programs, so that a build meanwhile does not disturb the race.
pub(super) struct Arena(TempDir);

impl Arena {
    pub(super) fn build(subjects: &[Subject], contenders: &[Contender]) -> Result<Self> {
        let (arena, stage) = (Self(tempfile::tempdir()?), build::stage()?);
        let programs = contenders.iter().map(|contender| contender.program());
        let programs = [Program::Plain].into_iter().chain(programs).unique().collect_vec();
        for &subject in subjects {
            for &program in &programs {
                fs::copy(build::program(&stage, subject, program)?, arena.path(subject, program))?;
            }
            let mut plain = arena.command(subject, Program::Plain);
            process::quietly(plain.arg("seeds").arg(arena.streams(subject)))?;
        }
        Ok(arena)
    }

    /// Runs with no fault on, and in the arena, where no allowance of the project applies.
    pub(super) fn command(&self, subject: Subject, program: Program) -> Command {
        let mut command = Command::new(self.path(subject, program));
        command.current_dir(&self.0).env_remove(FAULT);
        command
    }

    pub(super) fn streams(&self, subject: Subject) -> PathBuf {
        self.0.path().join(format!("{subject}-streams"))
    }

    /// A rival's results outlive a change to the engine, and ours do not.
    pub(super) fn digest(&self, subject: Subject, contender: Contender) -> Result<String> {
        let mut files = stage::files_under(&subject.path())?;
        files.extend(contender.is_ours().then(|| self.path(subject, contender.program())));
        let contents = files.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?;
        Ok(journal::digest(contents.concat()))
    }

    fn path(&self, subject: Subject, program: Program) -> PathBuf {
        self.0.path().join(program.file_name(subject))
    }
}
