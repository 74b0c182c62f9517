//! `explain`.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::args::{ExplainArgs, WorkerArgs};
use super::invocation::Invocation;
use super::stdout;
use crate::base::error::Result;
use crate::base::files;
use crate::base::status::Status;
use crate::base::text::{counted, printable};
use crate::campaign::{Job, Reply, Role, Task, mismatched};
use crate::field::{Explanation, Folding, Lengths, Row};
use crate::front::program::Program;
use crate::model::outcome::Outcome;
use crate::model::target;

pub(super) fn explain(program: &Program, args: &ExplainArgs) -> Result<Status> {
    let workers = WorkerArgs { base: args.base.clone(), ..WorkerArgs::default() };
    let invocation = Invocation::new(program, &workers, Role::Beside)?;
    let target = target::find(&invocation.targets, &args.target)?;
    target::check_base_is_used(args.base.as_deref(), [&invocation.targets[target.0]])?;
    let stream = files::read_or_stdin(Some(&args.file), files::MAX_INPUT_BYTES)?;
    let folding = if args.all { Folding::None } else { Folding::Runs };
    let job = Job { target, task: Task::Explain(stream.as_slice().into(), folding) };
    let Reply::Explained(explanation) = showing_progress(|| invocation.workers(1)?.perform(job))?
    else {
        return Err(mismatched());
    };
    let decoder = &invocation.targets[target.0].decoders[explanation.decoder.0].name;
    stdout::write(|out| print(out, &explanation, decoder, stream.len()))?;
    Ok(if matches!(explanation.outcome, Outcome::Failed(_)) {
        Status::Findings
    } else {
        Status::Clean
    })
}

/// Each line waits twice as long as the one before.
fn showing_progress<T>(work: impl FnOnce() -> T) -> T {
    let (_is_working, done) = mpsc::channel::<()>();
    thread::spawn(move || {
        let (started, mut wait) = (Instant::now(), Duration::from_secs(1));
        while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            wait = started.elapsed();
            let _ = writeln!(
                io::stderr(),
                "{:>4}s  locating fields; with position! hints there is no search",
                wait.as_secs()
            );
        }
    });
    work()
}

fn print(
    out: &mut dyn Write,
    explanation: &Explanation,
    decoder: &str,
    stream_bytes: usize,
) -> io::Result<()> {
    let Explanation { names, rows, outcome, .. } = explanation;
    let names: Vec<String> = names.iter().map(|name| printable(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0).max("point".len());
    writeln!(out, "{:>10}  {:>10}  {:<width$}  value", "bit", "byte.bit", "point")?;
    let mut next_index = 0;
    for Row { index, bit_offset, name_index, value, computed, folded_names } in rows {
        if *index > next_index {
            let count = counted(index - next_index, "more field");
            let folded: Vec<&str> = folded_names.iter().map(|at| names[*at].as_str()).collect();
            let colon = if folded.is_empty() { "" } else { ": " };
            writeln!(out, "{:>10}  {count}{colon}{}", "...", folded.join(", "))?;
        }
        next_index = index + 1;
        let (bit, byte) = bit_offset.map_or(("?".into(), "?".into()), |bit| {
            (bit.to_string(), format!("{}.{}", bit / 8, bit % 8))
        });
        let hex = if *value > 9 { format!(" ({value:#x})") } else { String::new() };
        let mismatch = computed
            .map(|computed| format!(", but the decoder computed {computed} ({computed:#x})"))
            .unwrap_or_default();
        writeln!(
            out,
            "{bit:>10}  {byte:>10}  {:<width$}  {value}{hex}{mismatch}",
            names[*name_index]
        )?;
    }
    let place = match rows.last() {
        Some(Row { name_index, bit_offset: Some(bit), .. }) => {
            format!("after {} at bit {bit} (byte {})", names[*name_index], bit / 8)
        }
        Some(Row { name_index, .. }) => format!("after {}", names[*name_index]),
        None => "before any point".into(),
    };
    let ending = match outcome {
        Outcome::Accepted(Lengths { output_bytes, consumed_bytes }) => {
            let consumed = consumed_bytes
                .map(|consumed| format!(", from {consumed} of {stream_bytes} bytes"))
                .unwrap_or_default();
            format!("accepted the stream: {} of output{consumed}", counted(*output_bytes, "byte"))
        }
        Outcome::Rejected(error) => format!("rejected the stream {place}: {error}"),
        Outcome::Failed(failure) if rows.is_empty() => failure.to_string(),
        Outcome::Failed(failure) => format!("failed {place}: it {failure}"),
        Outcome::Skipped => "was stopped".into(),
    };
    writeln!(out, "\n{}", printable(&format!("`{decoder}` {ending}")))?;
    if rows.iter().any(|row| !row.folded_names.is_empty()) {
        writeln!(out, "... marks a run of like fields, which --all lists")?;
    }
    if rows.iter().any(|row| row.bit_offset.is_none()) {
        writeln!(
            out,
            "? marks a field whose place was not verified. Under a range or ANS coder it has none; for any other, add a position! hint"
        )?;
    }
    Ok(())
}
