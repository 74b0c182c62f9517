//! `sizes`.

use std::collections::HashSet;
use std::path::PathBuf;

use super::args::SizesArgs;
use super::program::{Program, project_file};
use super::replay::show;
use super::workshop::Workshop;
use crate::error::Result;
use crate::files;
use crate::job::{Job, Reply, Task, mismatched};
use crate::judge::SIZE_TOLERANCE;
use crate::report::{Align, Table, say};
use crate::samples::{Inputs, Sample, size_samples};
use crate::sizes::{SizeRow, Snapshot};
use crate::status::Status;
use crate::target::TargetId;
use crate::text::{counted, printable};

/// Each target's name, with its rows.
type Measured<'a> = Vec<(&'a str, Vec<SizeRow>)>;

pub(super) fn sizes(program: &Program, args: &SizesArgs) -> Result<Status> {
    let workshop = Workshop::plain(program)?;
    let targets = workshop.select(&args.targets)?;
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
    let Some(measured) = measure(&workshop, &targets, &samples, &snapshot)? else {
        return Ok(Status::Findings);
    };
    let tolerance = args.tolerance.unwrap_or(SIZE_TOLERANCE);
    let is_too_large = |row: &SizeRow| row.growth().is_some_and(|growth| growth > tolerance);
    print_table(&measured, is_too_large);

    let names: HashSet<String> = samples.iter().map(Sample::to_string).collect();
    let rows = || measured.iter().flat_map(|(_, rows)| rows);
    let shown_path = printable(&path.to_string_lossy());
    let update = format!("{} sizes --update", shell_words::join(&workshop.replay_command.program));
    if args.update && rows().next().is_some() {
        measured.iter().for_each(|(target, rows)| {
            snapshot.replace(target, rows, |sample| names.contains(sample))
        });
        files::write(&path, snapshot.to_text().as_bytes())?;
        say!("wrote {} to {shown_path}", counted(rows().count(), "size"));
        return Ok(Status::Clean);
    }
    for (target, rows) in &measured {
        let is_gone = |old: &&SizeRow| {
            names.contains(&old.sample)
                && rows.iter().all(|row| (&row.encoder, &row.sample) != (&old.encoder, &old.sample))
        };
        for old in snapshot.rows_of(target).filter(is_gone) {
            say!(
                "{}",
                printable(&format!(
                    "note {target}: `{}` no longer encodes {}",
                    old.encoder, old.sample
                ))
            );
        }
    }
    let percent = tolerance * 100.0;
    Ok(
        match (
            rows().filter(|row| row.baseline_bytes.is_some()).count(),
            rows().filter(|row| is_too_large(row)).count(),
        ) {
            (0, _) => {
                say!(
                    "nothing was compared: {shown_path} has none of these sizes. To record them: {update}"
                );
                Status::NothingTested
            }
            (compared, 0) => {
                say!(
                    "clean: none of {} grew more than {percent}% over {shown_path}",
                    counted(compared, "size")
                );
                Status::Clean
            }
            (_, grown) => {
                say!(
                    "{} grew more than {percent}% over {shown_path}. If that is meant: {update}",
                    counted(grown, "size")
                );
                Status::Findings
            }
        },
    )
}

/// Gives nothing, after showing why, if an encoder failed.
fn measure<'a>(
    workshop: &'a Workshop,
    targets: &[TargetId],
    samples: &[Sample],
    snapshot: &Snapshot,
) -> Result<Option<Measured<'a>>> {
    let mut measured: Measured =
        targets.iter().map(|id| (workshop.targets[id.0].name.as_str(), Vec::new())).collect();
    let mut failures = HashSet::new();
    let jobs = targets.iter().flat_map(|&target| {
        samples.iter().map(move |sample| Job { target, task: Task::Measure(sample.clone()) })
    });
    workshop.crew(targets.len() * samples.len())?.perform_all(jobs, |index, reply| {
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
                let own = workshop.targets.iter().find(|it| it.name == *target);
                show(workshop, target, own.and_then(|it| it.base.as_ref()), &finding)
            }
            Reply::Measured(Err(_)) => {}
            _ => return Err(mismatched()),
        }
        Ok(())
    })?;
    Ok(failures.is_empty().then_some(measured))
}

fn print_table(measured: &Measured, is_too_large: impl Fn(&SizeRow) -> bool) {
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
            if is_too_large(row) { "GREW" } else { "" }.into(),
        ]);
    }
    say!("{table}\n");
}
