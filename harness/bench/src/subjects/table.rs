//! The results as Markdown tables.

use std::time::Duration;

use clap::ValueEnum;
use itertools::{Itertools, iproduct};

use super::Heat;
use super::catalog::Fault;
use super::contender::Contender;
use super::results::Results;
use crate::race::{Outcome, Trial, geometric_mean};

struct Tables<'a> {
    results: &'a Results,
    contenders: Vec<Contender>,
    seeds: u32,
    limit: Duration,
}

pub(super) fn render(results: &Results, faults: &[Fault], seeds: u32, limit: Duration) -> String {
    let mut tables = Tables { results, contenders: Vec::new(), seeds, limit };
    let all = Contender::value_variants().iter().copied();
    tables.contenders = all.filter(|&c| !tables.trials(c, faults).is_empty()).collect();
    let legend = format!(
        "Seconds of processor time from launch to exit. A miss counts as the limit of {}, and means \
         are geometric.",
        humantime::format_duration(limit)
    );
    [legend, tables.by_fault(faults), tables.by_subject(faults)].join("\n\n") + "\n"
}

impl Tables<'_> {
    fn by_fault(&self, faults: &[Fault]) -> String {
        let heads = self.contenders.iter().map(|contender| format!(" {contender} |")).join("");
        let rule = " --- |".repeat(2 + self.contenders.len());
        let rows = faults.iter().map(|&fault| {
            let cells = self.contenders.iter().map(|&c| format!(" {} |", self.times(c, fault)));
            format!("\n| {fault} | {} |{}", fault.class, cells.format(""))
        });
        format!("| fault | class |{heads}\n|{rule}{}", rows.format(""))
    }

    /// Seed by seed.
    fn times(&self, contender: Contender, fault: Fault) -> String {
        let time = |seed| match self.results.settled(Heat { contender, fault, seed }, self.limit) {
            Some(trial) if self.is_find(trial) => format!("{:.2}", trial.cpu_seconds),
            Some(trial) if trial.outcome == Outcome::FalseAlarm => "false alarm".into(),
            Some(_) => "miss".into(),
            None => "-".into(),
        };
        (1..=self.seeds).map(time).join(", ")
    }

    /// Each open subject, then those together, then each that is held out.
    fn by_subject(&self, faults: &[Fault]) -> String {
        let (held, open): (Vec<_>, Vec<_>) = faults.iter().partition(|f| f.subject.is_held_out());
        let same_subject = |a: &Fault, b: &Fault| a.subject == b.subject;
        let mut groups = open.chunk_by(same_subject).collect_vec();
        groups.extend((groups.len() > 1).then_some(&open[..]));
        groups.extend(held.chunk_by(same_subject));
        let rows = iproduct!(groups, &self.contenders).filter_map(|(g, &c)| self.summary(c, g));
        format!(
            "| subject | contender | found, by seed | trials that found | with a wrong checksum \
             | mean | by the clock |\n|{}{}",
            " --- |".repeat(7),
            rows.format("")
        )
    }

    fn summary(&self, contender: Contender, faults: &[Fault]) -> Option<String> {
        let trials = Some(self.trials(contender, faults)).filter(|trials| !trials.is_empty())?;
        let finds = trials.iter().filter(|(_, trial)| self.is_find(trial)).collect_vec();
        let by_seed = (1..=self.seeds).map(|seed| {
            let found = finds.iter().filter(|(s, _)| *s == seed).count();
            format!("{found}/{}", trials.iter().filter(|(s, _)| *s == seed).count())
        });
        let mean = |clock: fn(&Trial) -> f64| {
            geometric_mean(trials.iter().map(|(_, trial)| {
                if self.is_find(trial) { clock(trial) } else { self.limit.as_secs_f64() }
            }))
        };
        Some(format!(
            "\n| {} | {contender} | {} | {} of {} | {} | {:.3} | {:.3} |",
            faults.iter().map(|fault| fault.subject).dedup().join(" + "),
            by_seed.format(", "),
            finds.len(),
            trials.len(),
            finds.iter().filter(|(_, trial)| trial.outcome == Outcome::FoundUnrepaired).count(),
            mean(|trial| trial.cpu_seconds),
            mean(|trial| trial.wall_seconds),
        ))
    }

    /// Those that have run, with their seeds.
    fn trials(&self, contender: Contender, faults: &[Fault]) -> Vec<(u32, &Trial)> {
        let heats = iproduct!(faults, 1..=self.seeds);
        let heats = heats.map(|(&fault, seed)| Heat { contender, fault, seed });
        heats
            .filter_map(|heat| Some((heat.seed, self.results.settled(heat, self.limit)?)))
            .collect()
    }

    /// A stored trial may have had a longer limit.
    fn is_find(&self, trial: &Trial) -> bool {
        trial.is_find() && trial.cpu_seconds <= self.limit.as_secs_f64()
    }
}

#[cfg(test)]
mod tests {
    use super::super::catalog::{self, Subject};
    use super::super::contender::Variant;
    use super::Outcome::{Found, OutOfTime};
    use super::*;

    #[test]
    fn a_miss_counts_as_the_limit_and_variants_and_held_out_subjects_stay_apart() {
        let faults = catalog::select(Subject::value_variants(), &["1".into()]).unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut results = Results::open(file.path(), &Variant::default()).unwrap();
        let ends = [(Found, 0.1), (OutOfTime, 10.1), (Found, 5.0)];
        for (&fault, (outcome, cpu_seconds)) in faults.iter().zip(ends) {
            let (wall_seconds, limit_seconds, signature) = (cpu_seconds, 10.0, None);
            let trial = Trial { outcome, cpu_seconds, wall_seconds, limit_seconds, signature };
            results.set_build(fault.subject, Contender::Bitstomp, "build".into());
            results.add(Heat { contender: Contender::Bitstomp, fault, seed: 1 }, trial).unwrap();
        }
        let show = |variant: &Variant, limit_seconds| {
            let results = Results::open(file.path(), variant).unwrap();
            render(&results, &faults, 2, Duration::from_secs(limit_seconds))
        };
        let usual = Variant::default();
        let together = "| pixl + tone | bitstomp | 1/2, 0/0 | 1 of 2 | 0 | 1.000 | 1.000 |";
        assert!(show(&usual, 10).contains(together));
        assert!(show(&usual, 10).contains("| bale:1 | one-field | 5.00, - |"));
        assert!(show(&usual, 4).contains("| bale:1 | one-field | miss, - |"));
        assert!(show(&usual, 11).contains("| tone:1 | one-field | -, - |"));
        let other = Variant { args: vec!["--only=stomp".into()], ..usual };
        assert!(!show(&other, 10).contains("bitstomp"));
    }
}
