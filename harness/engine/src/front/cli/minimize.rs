//! `minimize`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use super::args::MinimizeArgs;
use super::invocation::Invocation;
use super::sources::Sources;
use crate::base::error::{Result, usage};
use crate::base::status::Status;
use crate::base::text::counted;
use crate::campaign::{FreshProcesses, Job, Reply, Role, Task, mismatched};
use crate::front::program::Program;
use crate::front::project::open_store;
use crate::model::case::{Action, Case, Expect};
use crate::model::effort::Effort;
use crate::model::finding::Finding;
use crate::model::violation::Kind;
use crate::report::{print_finding, say};
use crate::triage::{Manner, shorten_history};

const PROGRESS_INTERVAL: Duration = Duration::from_secs(1);

pub(super) fn minimize(program: &Program, args: &MinimizeArgs) -> Result<Status> {
    let invocation = Invocation::new(program, &args.workers, Role::Instead)?;
    let mut sources = Sources::new(&invocation.targets, &args.source)?;
    sources.add_argument(&args.case)?;
    sources.problems.pop().map_or(Ok(()), Err)?;
    let [source] = &sources.found[..] else {
        let (name, count) = (args.case.to_string_lossy(), sources.found.len());
        let advice = match sources.skipped.first() {
            _ if count > 1 => "; give it one of their lines or files".to_owned(),
            Some(skipped) => format!("; skipped {skipped}"),
            None => String::new(),
        };
        return Err(usage!("minimize takes one case, and {name} holds {count}{advice}"));
    };
    let (target, name) = (source.target, &invocation.targets[source.target.0].name);
    source.check_options(&invocation, &args.source, "minimize")?;
    let mut workers = invocation.workers(1)?;
    let base = source.other_base(&args.source, &invocation.targets[target.0])?;
    let perform =
        &mut |job: Job| workers.perform(Job { task: job.task.rebased(base.as_ref()), ..job });
    let case = source.load(&args.source, &invocation.targets[target.0], perform)?;
    let limits = source.limits(&invocation, &case);
    let len_before = total_bytes(&case);
    let Reply::Judged(judged) = perform(Job { target, task: Task::Replay(case).limited(limits) })?
    else {
        return Err(mismatched());
    };
    let Some(finding) = judged.findings.into_iter().next() else {
        say!("clean: the case does not fail, so there is nothing to minimize");
        return Ok(Status::Clean);
    };
    let mut store = open_store(args.out.as_deref())?;
    store.conditions = invocation.conditions(limits);
    let used_base = base.as_ref().or(invocation.targets[target.0].base.as_ref());
    store.bases.extend(used_base.map(|base| (name.clone(), base.clone())));
    let fresh = FreshProcesses::new(&workers, target).under(base.as_ref(), limits);
    let mut shrinker = Shrinker { fresh, progress: Progress::new(&finding), best: finding };
    let result = shrinker.shrink();
    let finding = shrinker.best;
    let mut report = store.store(name, &finding);
    report.replay = invocation.replay_command.line(&report, Some(&store.folder));
    print_finding(name, &report, &store.folder);
    say!("\nminimized from {} to {}", counted(len_before, "byte"), total_bytes(&finding.case));
    if let Action::Decode { expect, .. } | Action::After { expect, .. } = &finding.case.action
        && *expect != Expect::Nothing
    {
        say!(
            "only its known answer shows this fault, and a changed stream has none; \
             with a reference decoder it may shrink further"
        );
    }
    result.and(store.failure.map_or(Ok(Status::Findings), Err))
}

fn total_bytes(case: &Case) -> usize {
    let history = case.history().iter().map(|earlier| earlier.input.len());
    case.changed_input().len() + history.sum::<usize>()
}

/// Falls with every gain. A round trip goes first, since it shrinks where a known stream cannot.
fn size(case: &Case) -> impl Ord + use<> {
    (!case.is_plain(), case.history().len(), total_bytes(case), case.changes().len())
}

struct Shrinker<'a> {
    fresh: FreshProcesses<'a>,
    /// It has failed in a fresh process, with its whole time.
    best: Finding,
    progress: Progress,
}

impl Shrinker<'_> {
    /// One round's work is limited, so rounds follow one another while they gain.
    fn shrink(&mut self) -> Result<()> {
        // Haste may end at a stream that is only slow. Then the rounds go on without it.
        let manners: &[Manner] = match self.best.violation.kind {
            Kind::Hang => &[Manner::Hasty, Manner::Full],
            _ => &[Manner::Full],
        };
        for manner in manners {
            loop {
                let size_before = size(&self.best.case);
                let has_held = self.round(*manner)?;
                if !has_held {
                    break;
                } else if size(&self.best.case) >= size_before {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Returns whether its result fails in a fresh process.
    fn round(&mut self, manner: Manner) -> Result<bool> {
        let Self { fresh, best, progress } = self;
        if !best.case.history().is_empty() {
            let violation = best.violation.clone();
            let recurs = &mut |case| {
                let again = fresh.recurrence(case, &violation)?;
                Ok(again.inspect(|again| progress.show(again)))
            };
            return shorten_history(best, Effort::Full, recurs).map(|()| true);
        }
        let task = Task::Minimize { finding: best.clone(), manner };
        let Reply::Minimized(smaller) = fresh.perform(task, &mut |gain| progress.show(&gain))?
        else {
            return Err(mismatched());
        };
        if smaller.case == best.case {
            return Ok(true);
        }
        let confirmed = fresh.confirmed(&smaller)?;
        if confirmed.is_none() {
            *progress = Progress::new(best);
        }
        Ok(confirmed.map(|confirmed| *best = confirmed).is_some())
    }
}

struct Progress {
    least_bytes: usize,
    last_shown: Option<Instant>,
}

impl Progress {
    fn new(finding: &Finding) -> Self {
        let least_bytes = total_bytes(&finding.case);
        let (signature, size) = (finding.violation.signature(), counted(least_bytes, "byte"));
        let _ = writeln!(io::stderr(), "minimizing {signature} from {size}");
        Self { least_bytes, last_shown: None }
    }

    /// A job that restarts makes its earlier gains again.
    fn show(&mut self, finding: &Finding) {
        let len_bytes = total_bytes(&finding.case);
        if len_bytes >= self.least_bytes {
            return;
        }
        self.least_bytes = len_bytes;
        if self.last_shown.is_none_or(|shown| shown.elapsed() >= PROGRESS_INTERVAL) {
            self.last_shown = Some(Instant::now());
            let _ = writeln!(io::stderr(), "down to {}", counted(len_bytes, "byte"));
        }
    }
}
