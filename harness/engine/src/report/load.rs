//! Reading a report.json back.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::folder::JSON_FILE;
use crate::base::error::{Result, usage};
use crate::base::files;
use crate::model::report::{Report, SCHEMA, TargetReport};
use crate::model::target::is_name_char;

/// A report, and the folder that its file names are relative to.
pub(crate) struct StoredReport {
    pub folder: PathBuf,
    pub report: Report,
}

impl StoredReport {
    /// Takes the folder, or the file in it.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let file = if path.is_file() { path.to_owned() } else { path.join(JSON_FILE) };
        let report = parse(&files::read(&file)?)
            .map_err(|problem| usage!("{}: {problem}", file.display()))?;
        let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
        Ok(Self { folder: folder.unwrap_or(Path::new(".")).to_owned(), report })
    }
}

fn parse(bytes: &[u8]) -> Result<Report, String> {
    #[derive(Deserialize)]
    struct Head {
        schema: u32,
    }
    // JSON in UTF-16 has zero bytes. In any third encoding, its text would be garbled.
    if let Some(error) = str::from_utf8(bytes).err().filter(|_| !bytes.contains(&0)) {
        return Err(format!("byte {} is not UTF-8; save the report as UTF-8", error.valid_up_to()));
    }
    let text = &files::decode_text(bytes);
    let damaged = |error| format!("this is no bitstomp report, or a damaged one: {error}");
    let Head { schema } = serde_json::from_str(text).map_err(damaged)?;
    if schema != SCHEMA {
        return Err(format!(
            "this report has schema {schema}, and this bitstomp reads schema {SCHEMA}; upgrade it"
        ));
    }
    let mut report: Report = serde_json::from_str(text).map_err(|error| {
        // Within a schema, a later release may add kinds, oracles and results.
        match error.to_string().split_once(", expected") {
            Some((unknown, _)) if unknown.starts_with("unknown variant") => {
                format!("this report is from a later version of bitstomp ({unknown}); upgrade it")
            }
            _ => damaged(error),
        }
    })?;
    for TargetReport { plans, findings, allowed, .. } in &mut report.targets {
        for plan in findings.iter_mut().chain(allowed).flat_map(|found| &mut found.rank.plan) {
            plan.order_among(plans.iter().map(|plan| &plan.name));
        }
    }
    if let Some(shard) = report.shard.filter(|shard| !shard.exists()) {
        return Err(format!("there is no shard {shard}"));
    }
    if let Some(name) = report.saved_names().find(|name| !is_saved_name(name)) {
        return Err(format!("`{name}` is not a file that a run saves in its folder"));
    }
    let mut with_corpus = report.targets.iter().filter(|target| target.corpus.is_some());
    match with_corpus.find(|target| !is_word(&target.name)) {
        Some(target) => Err(format!("`{}` is not a target's name", target.name)),
        None => Ok(report),
    }
}

fn is_word(word: &str) -> bool {
    !word.is_empty() && word.chars().all(is_name_char)
}

/// `FOLDER/STEM.SUFFIX`. Such a name is safe to copy to and to link to.
fn is_saved_name(name: &str) -> bool {
    name.split_once('/')
        .is_some_and(|(folder, file)| is_word(folder) && file.split('.').all(is_word))
}
