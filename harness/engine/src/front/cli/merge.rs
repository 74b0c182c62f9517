//! `merge`.

use std::fs;
use std::path::{Path, PathBuf};

use super::args::MergeArgs;
use crate::base::error::{Result, usage};
use crate::base::files;
use crate::base::status::Status;
use crate::campaign::{CorpusFolder, SHARD_CORPUS};
use crate::front::project::open_store;
use crate::model::report::{Event, Reader, Report, TargetReport};
use crate::report;
use crate::report::{Folder, StoredReport, Terminal};

pub(super) fn merge(args: &MergeArgs) -> Result<Status> {
    let shards =
        args.shards.iter().map(|path| StoredReport::read(path)).collect::<Result<Vec<_>>>()?;
    let real_out = fs::canonicalize(&args.out).ok();
    if shards.iter().any(|shard| fs::canonicalize(&shard.folder).ok() == real_out) {
        return Err(usage!(
            "{} is both --out and a folder to merge, so its report would be lost",
            args.out.display()
        ));
    }
    let mut report = report::merge(&shards)?;
    let out = open_store(Some(&args.out))?.folder;
    let mut folder = Folder::claim(&out)?;
    copy_saved_files(&report, &shards, &out)?;
    let corpus = args.corpus.clone().unwrap_or_else(|| out.join(SHARD_CORPUS));
    for target in &mut report.targets {
        unite_corpora(target, &shards, &corpus)?;
        for finding in target.findings.iter_mut().chain(&mut target.allowed) {
            finding.replay = report.replay_command.line(finding, Some(&out));
        }
    }
    let finished = Event::Finished(&report);
    folder.read(&finished)?;
    Terminal::new(&out).read(&finished)?;
    Ok(report.status())
}

/// A file is named for its contents, so any shard's copy will do.
fn copy_saved_files(report: &Report, shards: &[StoredReport], out: &Path) -> Result<()> {
    for name in report.saved_names() {
        let mut copies = shards.iter().map(|shard| shard.folder.join(name));
        let source = copies.find(|path| path.is_file()).ok_or_else(|| {
            usage!(
                "no shard's folder holds {name}; merge needs each folder whole, with its findings"
            )
        })?;
        files::write_once(&out.join(name), &files::read_whole(&source)?)?;
    }
    Ok(())
}

fn unite_corpora(target: &mut TargetReport, shards: &[StoredReport], root: &Path) -> Result<()> {
    let parts = shards.iter().map(|shard| shard.folder.join(SHARD_CORPUS).join(&target.name));
    let parts: Vec<PathBuf> = parts.filter(|part| part.is_dir()).collect();
    if target.corpus.is_some() && !parts.is_empty() {
        let mut folder = CorpusFolder::open(root, &target.name)?;
        for file in files::list_inputs(&parts)? {
            folder.add(&files::read(&file.path)?)?;
        }

        target.notes.extend(folder.note());
    }
    Ok(())
}
