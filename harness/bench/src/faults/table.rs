//! The results as Markdown tables.

use clap::ValueEnum;
use itertools::Itertools;

use super::catalog::Fault;
use super::contender::Contender;
use super::results::Results;
use crate::race::{Outcome, Trial, geometric_mean};

/// A contender's trials, fault by fault.
struct Column<'a> {
    contender: Contender,
    cells: Vec<Vec<&'a Trial>>,
}

type Clock = fn(&Trial) -> f64;
const CPU: Clock = |trial| trial.cpu_seconds;
const WALL: Clock = |trial| trial.wall_seconds;

pub(super) fn render(results: &Results, faults: &[&Fault], trial_count: u32) -> String {
    let column = |&contender: &Contender| {
        let cells = faults.iter().map(|fault| results.trials(contender, fault, trial_count));
        Column { contender, cells: cells.collect() }
    };
    let mut columns: Vec<_> = Contender::value_variants().iter().map(column).collect();
    columns.retain(|column| column.trials().next().is_some());
    let names = columns.iter().map(|column| column.contender).join(" | ");
    let mut lines = vec![
        "Milliseconds of processor time from launch to exit: the geometric mean of the trials, in"
            .to_owned(),
        "which a miss counts as the limit. Brackets give the finds where some trial missed.\n"
            .into(),
        format!("| kind | fault | {names} |\n| --- | --- |{}", " --- |".repeat(columns.len())),
    ];
    for (index, fault) in faults.iter().enumerate() {
        let cells = columns.iter().map(|column| cell(&column.cells[index])).join(" | ");
        lines.push(format!("| {} | {} | {cells} |", fault.kind, fault.name));
    }
    lines.push(format!(
        "\n| contender | limit | trials that found | faults found in every trial | in any \
         | mean ms | by the clock | `bitstomp` is sooner by |\n|{}",
        " --- |".repeat(8)
    ));
    let ours = columns.iter().find(|column| column.contender == Contender::Bitstomp);
    lines.extend(columns.iter().map(|column| summary(column, ours)));
    lines.join("\n") + "\n"
}

fn cell(trials: &[&Trial]) -> String {
    let millis = || 1e3 * mean_seconds(trials, CPU, f64::INFINITY);
    match trials.iter().filter(|trial| trial.is_find()).count() {
        _ if trials.is_empty() => String::new(),
        0 => "miss".into(),
        finds if finds == trials.len() => format!("{:.0}", millis()),
        finds => format!("{:.0} ({finds}/{})", millis(), trials.len()),
    }
}

fn summary(column: &Column, ours: Option<&Column>) -> String {
    let cells = || column.cells.iter().filter(|cell| !cell.is_empty());
    let finds = column.trials().filter(|trial| trial.is_find()).count();
    let unrepaired = column.trials().filter(|t| t.outcome == Outcome::FoundUnrepaired).count();
    let mean_millis =
        |clock| 1e3 * geometric_mean(cells().map(|cell| mean_seconds(cell, clock, f64::INFINITY)));
    let lead = ours.filter(|_| !column.contender.is_ours()).and_then(|ours| lead(ours, column));
    format!(
        "| {} | {} s | {finds} of {}{} | {} of {} | {} | {:.1} | {:.1} | {} |",
        column.contender,
        column.limit_seconds(),
        column.trials().count(),
        if unrepaired > 0 {
            format!(", {unrepaired} with a wrong checksum")
        } else {
            String::new()
        },
        cells().filter(|cell| cell.iter().all(|trial| trial.is_find())).count(),
        cells().count(),
        cells().filter(|cell| cell.iter().any(|trial| trial.is_find())).count(),
        mean_millis(CPU),
        mean_millis(WALL),
        lead.map_or(String::new(), |lead| format!("{lead:.1} times")),
    )
}

/// Over the faults that both have run, with both cut off at the lower of their limits.
fn lead(ours: &Column, rival: &Column) -> Option<f64> {
    let cap_seconds = ours.limit_seconds().min(rival.limit_seconds());
    let pairs = ours.cells.iter().zip(&rival.cells).filter(|(a, b)| !a.is_empty() && !b.is_empty());
    let seconds = |cell| mean_seconds(cell, CPU, cap_seconds);
    let lead = geometric_mean(pairs.map(|(ours, rival)| seconds(rival) / seconds(ours)));
    lead.is_finite().then_some(lead)
}

impl Column<'_> {
    fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.cells.iter().flatten().copied()
    }

    /// The least that any miss was given. With no miss, the most that any trial was.
    fn limit_seconds(&self) -> f64 {
        let misses = self.trials().filter(|trial| !trial.is_find());
        let most = self.trials().map(|trial| trial.limit_seconds).fold(0.0, f64::max);
        misses.map(|trial| trial.limit_seconds).fold(most, f64::min)
    }
}

fn mean_seconds(trials: &[&Trial], clock: Clock, cap_seconds: f64) -> f64 {
    let seconds = |trial: &Trial| if trial.is_find() { clock(trial) } else { trial.limit_seconds };
    geometric_mean(trials.iter().map(|trial| seconds(trial).min(cap_seconds)))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::catalog;
    use super::super::results::Key;
    use super::Contender::{Bitstomp, Stomps};
    use super::Outcome::{Found, OutOfTime};
    use super::*;

    #[test]
    fn a_miss_counts_as_the_limit_and_only_the_latest_build_shows() {
        let all = catalog::load().unwrap();
        let (faults, folder) = ([&all[0], &all[1]], tempfile::tempdir().unwrap());
        let mut results = Results::open(&folder.path().join("results")).unwrap();
        let key = |contender, build: Option<&str>, index: usize, number| {
            let (fault, edits) = (faults[index].name.clone(), faults[index].digest());
            Key { contender, build: build.map(Into::into), fault, edits, number }
        };
        for (key, outcome, cpu_seconds, limit_seconds) in [
            (key(Bitstomp, Some("old"), 0, 2), Found, 5.0, 60.0),
            (key(Bitstomp, Some("new"), 0, 1), Found, 0.01, 60.0),
            (key(Bitstomp, Some("new"), 1, 1), Found, 40.0, 60.0),
            (key(Stomps, None, 0, 1), Found, 0.1, 10.0),
            (key(Stomps, None, 0, 2), OutOfTime, 10.1, 10.0),
            (key(Stomps, None, 1, 1), OutOfTime, 10.1, 10.0),
        ] {
            let (wall_seconds, signature) = (cpu_seconds, None);
            let trial = Trial { outcome, cpu_seconds, wall_seconds, limit_seconds, signature };
            results.add(key, trial).unwrap();
        }
        let text = render(&results, &faults, 3);
        assert!(text.contains("| 10 | 1000 (1/2) |\n") && text.contains("| 40000 | miss |\n"));
        // 100 times on the first fault, and a tie at the common limit on the second.
        let summary = "| stomps | 10 s | 1 of 3 | 0 of 2 | 1 | 3162.3 | 3162.3 | 10.0 times |";
        assert!(text.contains(summary), "{text}");
        let missed = key(Stomps, None, 1, 1);
        assert!(results.settles(&missed, Duration::from_secs(10)));
        assert!(!results.settles(&missed, Duration::from_secs(11)));
    }
}
