//! `conform`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::args::ConformArgs;
use super::generate::draw;
use super::invocation::Invocation;
use crate::base::error::{Error, Result};
use crate::base::status::Status;
use crate::campaign::{Job, Reply, Role, Task, empty_report, mismatched, target_report};
use crate::front::program::Program;
use crate::model::finding::Rank;
use crate::model::finding_set::FindingSet;
use crate::model::judged::Verdict;
use crate::model::report::{Conformance, Event, VectorReport, VectorResult};
use crate::model::target;
use crate::model::target::Target;
use crate::search::vectors::Vector;
use crate::search::{Stats, vectors};

pub(super) fn conform(program: &Program, args: &ConformArgs) -> Result<Status> {
    let started = Instant::now();
    let invocation = Invocation::new(program, &args.workers, Role::Beside)?;
    let id = target::find(&invocation.targets, &args.target)?;
    let target = &invocation.targets[id.0];
    target::check_base_is_used(args.workers.base.as_deref(), [target])?;
    let given = given_vectors(&args.vectors)?;
    let mut sink = invocation.sink(&args.output)?;
    let mut report = empty_report([target].into_iter(), args.draw.seed, &invocation.replay_command);
    // From here on, a signal leaves a partial report.
    let mut workers = invocation.workers(usize::MAX)?;
    sink.emit(&Event::Started(&report))?;
    let mut vectors = Vec::new();
    let drawn = draw(target, &args.draw, |vector, _| {
        vectors.push(vector.under("generated".as_ref()));
        if workers.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    });
    vectors.sort_by(|a, b| a.name.cmp(&b.name));
    vectors.extend(given);

    let (mut findings, mut stats, mut rows) = (FindingSet::default(), Stats::default(), Vec::new());
    let jobs = vectors.iter().map(|vector| Job {
        target: id,
        task: Task::Vector { origin: vector.origin.clone(), expect: vector.expect.clone() },
    });
    let on_reply = |index: usize, reply| {
        let Reply::Judged(judged) = reply else { return Err(mismatched()) };
        stats.cases += 1;
        stats.count(&judged);
        for finding in &judged.findings {
            let rank = Rank::new(finding, None, index as u64);
            if sink.enter(&target.name, &mut findings, rank, finding) {
                sink.announce(&target.name, finding)?;
            }
        }
        rows.push(VectorReport {
            name: vectors[index].name.clone(),
            results: judged.verdicts.into_iter().map(result_of).collect(),
        });
        sink.emit(&Event::Progress {
            growth: None,
            cases: stats.cases,
            finding_count: findings.entries.len(),
            share_done: (index + 1) as f64 / vectors.len() as f64,
        })
    };
    let result = drawn.and_then(|()| workers.perform_all(jobs, on_reply));
    report.partial = matches!(result, Err(Error::Interrupted));
    if !report.partial {
        result?;
    }

    sink.confirm(&workers, (id, &target.name), &mut findings, &stats)?;
    let mut summary = target_report(target, &stats);
    sink.settle(&mut summary, &findings, &stats);
    // An allowance may be for a finding that only `run` makes.
    summary.stale_allowances.clear();
    summary.notes.extend(
        target
            .generator
            .is_none()
            .then(|| "no generator, so only vectors given with --vectors are run".to_owned()),
    );
    let mut failed = vectors.iter().zip(&rows).filter(|(_, row)| row.has_failed());
    if let Some((vector, _)) = failed.find(|(vector, _)| vector.expects_its_own_hash()) {
        summary.notes.push(format!(
            "the hash for {} is that of the stream itself; it should be that of the decoded output",
            vector.name
        ));
    }
    summary.notes.extend(skipped_checks(target, &rows));
    summary.conformance = Some(Conformance {
        decoders: target.decoders.iter().map(|decoder| decoder.name.clone()).collect(),
        vectors: rows,
    });
    report.targets = vec![summary];
    report.seconds = started.elapsed().as_secs_f64();
    sink.finish(&report).map(|()| report.status())
}

/// With several folders, a name includes its folder's, so that no two are alike.
fn given_vectors(folders: &[PathBuf]) -> Result<Vec<Vector>> {
    let mut all = Vec::new();
    for folder in folders {
        let prefix = if folders.len() > 1 { folder.as_path() } else { Path::new("") };
        all.extend(vectors::read(folder)?.into_iter().map(|vector| vector.under(prefix)));
    }
    Ok(all)
}

/// A note for each decoder that skips some.
fn skipped_checks(target: &Target, rows: &[VectorReport]) -> impl Iterator<Item = String> {
    target.decoders.iter().enumerate().filter_map(move |(column, decoder)| {
        let checks = target.leniencies.iter().filter(|leniency| leniency.is_optional_check);
        let skipped = checks.map(|check| check.name.clone()).filter(|name| {
            let excused = VectorResult::Lenient { leniency: name.clone() };
            rows.iter().any(|row| row.results.get(column) == Some(&excused))
        });
        let names = Vec::from_iter(skipped).join(", ");
        (!names.is_empty()).then(|| {
            format!("`{}` skips optional checks, which --strict requires: {names}", decoder.name)
        })
    })
}

fn result_of(verdict: Verdict) -> VectorResult {
    match verdict {
        Verdict::Accepted | Verdict::Rejected => VectorResult::Pass,
        Verdict::Excused { leniency } => VectorResult::Lenient { leniency },
        Verdict::Violated(violation) => {
            VectorResult::Fail { signature: violation.signature(), message: violation.message }
        }
        Verdict::NotRun => VectorResult::NotRun,
    }
}
