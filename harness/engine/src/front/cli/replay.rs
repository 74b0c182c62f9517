//! `replay`.

use std::path::Path;

use super::args::{ReplayArgs, SourceArgs};
use super::invocation::Invocation;
use super::sources::Sources;
use crate::base::error::{Error, Result};
use crate::base::status::Status;
use crate::base::text::{counted, printable};
use crate::call::{Executor, Isolation, Overrides, PanicOutput, capture_panics};
use crate::campaign::{Job, Reply, Role, Task, mismatched};
use crate::front::program::Program;
use crate::model::case::CaseLine;
use crate::model::finding::Finding;
use crate::model::report::FindingReport;
use crate::model::target::Base;
use crate::report::{complain, print_finding, say};
use crate::triage::allow::Allowances;

type Perform<'a> = dyn FnMut(Job) -> Result<Reply> + 'a;

pub(super) fn replay(program: &Program, args: &ReplayArgs) -> Result<Status> {
    let invocation = Invocation::new(program, &args.workers, Role::Instead)?;
    let mut sources = Sources::new(&invocation.targets, &args.source)?;
    args.cases.iter().try_for_each(|argument| sources.add_argument(argument))?;
    sources.skipped.iter().for_each(|skipped| say!("skipped {}", printable(skipped)));
    if args.in_process {
        capture_panics(PanicOutput::Shown);
        let mut isolation = Isolation::default();
        let perform = &mut |job: Job| {
            job.task.perform(
                Executor::new(
                    &invocation.targets[job.target.0],
                    invocation.settings.overrides,
                    &mut isolation,
                ),
                &mut drop,
            )
        };
        return replay_all(&invocation, sources, &args.source, &Allowances::default(), perform);
    }
    let mut workers = invocation.workers(1)?;
    replay_all(&invocation, sources, &args.source, &Allowances::default(), &mut |job| {
        workers.perform(job)
    })
}

pub(super) fn replay_all(
    invocation: &Invocation,
    sources: Sources,
    args: &SourceArgs,
    allowances: &Allowances,
    perform: &mut Perform,
) -> Result<Status> {
    let Sources { found, mut problems, .. } = sources;
    let (mut run_count, mut failed_count) = (0, 0);
    for source in &found {
        let target = &invocation.targets[source.target.0];
        let name = &target.name;
        let reply = source.check_options(invocation, args, "replay").and_then(|()| {
            let base = source.other_base(args, target)?;
            let perform =
                &mut |job: Job| perform(Job { task: job.task.rebased(base.as_ref()), ..job });
            let case = source.load(args, target, perform)?;
            let limits = source.limits(invocation, &case);
            let task = Task::Replay(case).limited(limits);
            Ok((perform(Job { target: source.target, task })?, base, limits))
        });
        let (mut findings, base, limits) = match reply {
            Ok((Reply::Judged(judged), base, limits)) => {
                (judged.findings, base.or(target.base.clone()), limits)
            }
            Ok(_) => return Err(mismatched()),
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(problem) => {
                problems.push(problem);
                continue;
            }
        };
        findings
            .retain(|finding| allowances.reason(name, &finding.violation.signature()).is_none());
        findings.iter().for_each(|finding| show(invocation, name, base.as_ref(), limits, finding));
        run_count += 1;
        failed_count += usize::from(!findings.is_empty());
    }
    problems.iter().for_each(|problem| complain("error", problem));
    match (run_count, failed_count) {
        (0, _) if problems.is_empty() => say!("nothing was tested: no case was found"),
        (0, _) => {}
        (_, 0) => say!("clean: replayed {}", counted(run_count, "case")),
        _ => say!("\n{failed_count} of {} failed", counted(run_count, "case")),
    }
    Ok(match (run_count, failed_count) {
        (_, 1..) => Status::Findings,
        _ if !problems.is_empty() => Status::BadUsage,
        (0, _) => Status::NothingTested,
        _ => Status::Clean,
    })
}

/// Prints a finding that is not saved.
pub(super) fn show(
    invocation: &Invocation,
    target: &str,
    base: Option<&Base>,
    limits: Overrides,
    finding: &Finding,
) {
    let line = CaseLine::new(target, base.map(|base| base.id), &finding.case)
        .found_under(&invocation.conditions(limits), &finding.violation);
    let mut report = FindingReport::new(&line, finding);
    let mut command = invocation.replay_command.clone();
    if let Some(path) = base.and_then(|base| base.path.as_ref()) {
        command.options.extend(["--base".into(), path.to_string_lossy().into_owned()]);
    }
    report.replay = command.line(&report, None);
    print_finding(target, &report, Path::new(""));
}
