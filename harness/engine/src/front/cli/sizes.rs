//! `sizes`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::args::SizesArgs;
use super::invocation::Invocation;
use super::replay::show;
use crate::base::error::{Result, usage};
use crate::base::files;
use crate::base::status::Status;
use crate::base::text::{command_line, counted, printable};
use crate::campaign::{Job, Reply, Task, mismatched};
use crate::front::program::Program;
use crate::front::project::project_file;
use crate::model::samples::{Sample, size_samples};
use crate::model::sizes::{SIZE_TOLERANCE, SizeRow, Snapshot, sample_key};
use crate::model::target::TargetId;
use crate::report::{Align, Table, say};
use crate::search::Inputs;

/// Each target's name, with its rows.
type Measured<'a> = Vec<(&'a str, Vec<SizeRow>)>;

pub(super) fn sizes(program: &Program, args: &SizesArgs) -> Result<Status> {
    let invocation = Invocation::plain(program)?;
    let targets = invocation.select(&args.targets)?;
    let path = args
        .baseline
        .clone()
        .or_else(|| project_file(Snapshot::DEFAULT_PATH))
        .unwrap_or(PathBuf::from(Snapshot::DEFAULT_PATH));
    let may_be_missing = args.update || args.baseline.is_none();
    let mut snapshot =
        if may_be_missing && !path.exists() { Snapshot::default() } else { Snapshot::read(&path)? };
    let samples =
        if args.input.is_empty() { size_samples() } else { Inputs::list(&args.input, &[])?.plain };
    let keys = distinct_keys(&samples)?;
    let is_measured = |sample: &str| keys.contains_key(sample_key(sample));
    let Some(measured) = measure(&invocation, &targets, &samples, &snapshot)? else {
        return Ok(Status::Findings);
    };
    let row_count = measured.iter().map(|(_, rows)| rows.len()).sum::<usize>();
    if row_count == 0 {
        say!(
            "nothing was measured: no encoder took a sample; \
             a target gets one with `.encoder(name, function)`"
        );
        return Ok(Status::NothingTested);
    }
    let tolerance = args.tolerance.unwrap_or(SIZE_TOLERANCE);
    print_table(&measured, tolerance);
    if args.update {
        measured.iter().for_each(|(target, rows)| snapshot.replace(target, rows, is_measured));
        files::write(&files::behind_links(&path)?, snapshot.to_text().as_bytes())?;
        say!("wrote {} to {}", counted(row_count, "size"), printable(&path.to_string_lossy()));
        return Ok(Status::Clean);
    }
    for (target, rows) in &measured {
        let is_gone = |old: &&SizeRow| {
            is_measured(&old.sample) && !rows.iter().any(|row| row.is_of(&old.encoder, &old.sample))
        };
        for SizeRow { encoder, sample, .. } in snapshot.rows_of(target).filter(is_gone) {
            say!(
                "{}",
                printable(&format!("note {target}: `{encoder}` no longer encodes {sample}"))
            );
        }
    }
    Ok(print_verdict(&measured, tolerance, &path, &update_command(program, args)))
}

/// A snapshot holds names as text, in which two that are not UTF-8 may come out the same.
fn distinct_keys(samples: &[Sample]) -> Result<HashMap<PathBuf, &Sample>> {
    let mut keys = HashMap::new();
    for sample in samples {
        let name = sample.to_string();
        let earlier = keys.insert(sample_key(&name).to_owned(), sample);
        if name.contains(char::REPLACEMENT_CHARACTER)
            && earlier.is_some_and(|other| other != sample)
        {
            return Err(usage!(
                "two files have names that are not UTF-8, and both read as {name}; rename one"
            ));
        }
    }
    Ok(keys)
}

/// Records what this command measured, in the snapshot that it read.
fn update_command(program: &Program, args: &SizesArgs) -> String {
    let inputs = args.input.iter().map(|path| ("--input", path));
    let options = inputs
        .chain(args.baseline.iter().map(|path| ("--baseline", path)))
        .flat_map(|(option, path)| [option.to_owned(), path.to_string_lossy().into_owned()]);
    let words = program.command_words().into_iter().chain(["sizes".to_owned()]);
    command_line(
        words.chain(args.targets.iter().cloned()).chain(["--update".to_owned()]).chain(options),
    )
}

fn print_verdict(measured: &Measured, tolerance: f64, snapshot: &Path, update: &str) -> Status {
    let rows = || measured.iter().flat_map(|(_, rows)| rows);
    let compared = rows().filter(|row| row.baseline_bytes.is_some()).count();
    let grown = rows().filter(|row| has_grown(row, tolerance)).count();
    // As an `f64`, 7% would come back as 7.000000000000001%.
    let percent = (tolerance * 100.0) as f32;
    let path = printable(&snapshot.to_string_lossy());
    if compared == 0 {
        say!("nothing was compared: {path} has none of these sizes. To record them: {update}");
        Status::NothingTested
    } else if grown == 0 {
        say!("clean: none of {} grew more than {percent}% over {path}", counted(compared, "size"));
        Status::Clean
    } else {
        let grown = counted(grown, "size");
        say!("{grown} grew more than {percent}% over {path}. If that is meant: {update}");
        Status::Findings
    }
}

fn has_grown(row: &SizeRow, tolerance: f64) -> bool {
    row.growth().is_some_and(|growth| growth > tolerance)
}

/// Gives nothing, after showing why, if an encoder failed.
fn measure<'a>(
    invocation: &'a Invocation,
    targets: &[TargetId],
    samples: &[Sample],
    snapshot: &Snapshot,
) -> Result<Option<Measured<'a>>> {
    let mut measured: Measured =
        targets.iter().map(|id| (invocation.targets[id.0].name.as_str(), Vec::new())).collect();
    let mut failures = HashSet::new();
    let jobs = targets.iter().flat_map(|&target| {
        samples.iter().map(move |sample| Job { target, task: Task::Measure(sample.clone()) })
    });
    invocation.workers(targets.len() * samples.len())?.perform_all(jobs, |index, reply| {
        let (target, rows) = &mut measured[index / samples.len()];
        match reply {
            Reply::Measured(Ok(new)) => {
                rows.extend(new.into_iter().map(|row| SizeRow {
                    baseline_bytes: snapshot.stream_bytes(target, &row.encoder, &row.sample),
                    ..row
                }));
            }
            Reply::Measured(Err(finding))
                if failures.insert((*target, finding.violation.signature())) =>
            {
                let own = invocation.targets.iter().find(|it| it.name == *target);
                show(
                    invocation,
                    target,
                    own.and_then(|it| it.base.as_ref()),
                    invocation.settings.overrides,
                    &finding,
                )
            }
            Reply::Measured(Err(_)) => {}
            _ => return Err(mismatched()),
        }
        Ok(())
    })?;
    Ok(failures.is_empty().then_some(measured))
}

fn print_table(measured: &Measured, tolerance: f64) {
    let names = ["target", "encoder", "sample"].map(|title| (title, Align::Left));
    let numbers = ["plain", "baseline", "now", "change"].map(|title| (title, Align::Right));
    let mut table = Table::new(names.into_iter().chain(numbers).chain([("", Align::Left)]));
    for (target, row) in
        measured.iter().flat_map(|(target, rows)| rows.iter().map(move |row| (target, row)))
    {
        table.row([
            target.to_string(),
            row.encoder.clone(),
            row.sample.clone(),
            row.plain_bytes.to_string(),
            row.baseline_bytes.map_or("-".into(), |bytes| bytes.to_string()),
            row.stream_bytes.to_string(),
            row.growth().map_or("new".into(), |growth| format!("{:+.2}%", growth * 100.0)),
            if has_grown(row, tolerance) { "GREW" } else { "" }.into(),
        ]);
    }
    say!("{table}\n");
}
