//! Phrases that several reports share.

use std::collections::BTreeMap;

use crate::base::text::{command_line, counted};
use crate::model::report::{
    CorpusReport, FindingReport, Growth, PointReport, RejectedStream, Report, TargetReport,
};
use crate::model::violation::gist;

pub(super) const INJECTED_ONLY: &str =
    "Injected only: no stream was found that holds these values.";

/// The first few lines, and a count of the rest.
fn listed(lines: impl Iterator<Item = String>, rest: &str) -> Vec<String> {
    const MAX_LISTED: usize = 10;
    let mut lines: Vec<String> = lines.collect();
    let rest_count = lines.drain(MAX_LISTED.min(lines.len())..).count();
    lines.extend((rest_count > 0).then(|| format!("{rest_count} {rest}, as report.json lists")));
    lines
}

/// With thousands set apart, as in 81,234.
pub(super) fn grouped(count: impl TryInto<u64>) -> String {
    let digits = count.try_into().unwrap_or(u64::MAX).to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// Like [`counted`], with thousands set apart.
pub(super) fn many(count: u64, noun: &str) -> String {
    counted(count, noun).replacen(&count.to_string(), &grouped(count), 1)
}

pub(super) fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match seconds {
        ..0.9995 => format!("{:.0} ms", seconds * 1000.0),
        ..59.95 => format!("{seconds:.1} s"),
        ..3599.5 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

impl Report {
    /// The verdict as a title.
    pub(super) fn headline(&self) -> String {
        let verdict =
            self.verdict().replacen(&counted(self.cases(), "case"), &many(self.cases(), "case"), 1);
        verdict[..1].to_uppercase() + &verdict[1..]
    }

    /// Why the verdict says less than it seems to.
    pub(super) fn caveat(&self) -> Option<&'static str> {
        match (self.partial, self.merged_shards, self.shard) {
            (true, Some(_), _) => Some("Partial report: a shard was stopped before its end."),
            (true, None, _) => Some("Partial report: the run was stopped before its end."),
            (false, _, Some(shard)) if shard.count > 1 => {
                Some("This is one shard. Merge it with the others for the run's verdict.")
            }
            _ => None,
        }
    }

    /// The run's circumstances, each with a label.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let limit = if self.out_of_time { " (the limit)" } else { "" };
        let options = &self.replay_command.options;
        [
            Some(("seed", self.seed.clone())),
            Some(("time", duration(self.seconds) + limit)),
            self.shard.map(|shard| ("shard", shard.to_string())),
            self.merged_shards.map(|count| ("merged from", counted(count, "shard"))),
            (!options.is_empty()).then(|| ("options", command_line(options))),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

impl Growth {
    pub(super) fn summary(&self, run_seconds: f64) -> String {
        format!(
            "{} with {}; the last new one came {} before the end",
            many(self.streams, "stream"),
            many(self.features, "feature"),
            duration((run_seconds - self.last_feature_seconds).max(0.0))
        )
    }
}

impl TargetReport {
    fn rejections(&self) -> Vec<String> {
        let mut counts: BTreeMap<String, (usize, &str)> = BTreeMap::new();
        for RejectedStream { reason, .. } in &self.rejected_streams {
            counts.entry(gist(reason)).or_insert((0, reason)).0 += 1;
        }
        if self.no_valid_start {
            let commonest = counts.into_values().max_by_key(|(count, _)| *count);
            let reason = commonest
                .map(|(_, reason)| format!("; the commonest reason is: {reason}"))
                .unwrap_or_default();
            return vec![format!(
                "every starting stream is rejected{reason}. Give --streams valid files of this format"
            )];
        }
        let named = self
            .rejected_streams
            .iter()
            .map(|it| format!("the starting stream {} is rejected: {}", it.name, it.reason));
        listed(named, "more starting streams are rejected")
    }

    /// With no point reached, a note says so once.
    fn missed_points(&self) -> Vec<String> {
        let missed = |label: &str, is_missed: fn(&PointReport) -> bool, step: &str| {
            let points =
                self.points.iter().filter(|point| is_missed(point) && self.reached_count() > 0);
            let mut lines = listed(
                points.map(|point| {
                    format!("{label}: {} at {}:{}", point.name, point.file, point.line)
                }),
                &format!("more points are {label}"),
            );
            lines.last_mut().into_iter().for_each(|last| *last += &format!("; {step}"));
            lines
        };
        let step = "add a valid stream that uses it, with --streams or a generator";
        let never = missed(
            "never reached",
            |point| point.counts.hits == 0,
            &format!("{step}, or leave its module out with .modules()"),
        );
        [missed("reached only by damaged streams", |point| point.damaged_only, step), never]
            .concat()
    }

    /// Everything short of a finding that its owner should hear of.
    pub(super) fn remarks(&self) -> Vec<String> {
        let used = self.leniencies.iter().filter(|leniency| leniency.uses > 0).map(|leniency| {
            let uses = many(leniency.uses, "time");
            format!("leniency `{}` was used {uses}: {}", leniency.name, leniency.reason)
        });
        let allowed = self.allowed.iter().map(|finding| {
            let reason = finding.reason.as_deref().unwrap_or_default();
            format!("allowed `{}` ({}): {reason}", finding.signature, many(finding.count, "time"))
        });
        let stale = self.stale_allowances.iter().map(|signature| {
            format!("stale allowance: `{signature}` did not occur; remove it if the fault is fixed")
        });
        let corpus = self.corpus.iter().map(|CorpusReport { loaded, added, .. }| {
            format!(
                "the corpus folder had {}, and gained {}",
                many(*loaded, "stream"),
                grouped(*added)
            )
        });
        self.rejections()
            .into_iter()
            .chain(corpus)
            .chain(self.notes.iter().cloned())
            .chain(self.missed_points())
            .chain(used)
            .chain(allowed)
            .chain(stale)
            .collect()
    }
}

impl FindingReport {
    /// What happened and how the case was made, as lines of plain text.
    pub(super) fn story(&self) -> String {
        let what = format!("{} [oracle: {}]", self.message, self.oracle);
        let caveats = self.caveats();
        let fields = [("what", what.as_str())]
            .into_iter()
            .chain(self.trace.iter().map(|line| ("trace", line.as_str())))
            .chain(caveats.iter().map(|(label, text)| (*label, text.as_str())))
            .chain([("from", self.origin.as_str())])
            .chain(self.steps.iter().map(|step| ("then", step.text.as_str())))
            .chain(self.injected_only.then_some(("file", INJECTED_ONLY)))
            .chain(self.saved.history.iter().map(|name| ("first", name.as_str())))
            .chain(self.saved.input.as_deref().map(|name| ("file", name)))
            .chain(self.saved.plain_input.as_deref().map(|name| ("plain", name)));
        fields.map(|(label, text)| format!("{label:<6} {text}")).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_from_the_right() {
        assert_eq!([0, 999, 1000, 81_234_567].map(grouped), ["0", "999", "1,000", "81,234,567"]);
        assert_eq!([many(1, "case"), many(1001, "case")], ["1 case", "1,001 cases"]);
    }

    #[test]
    fn a_time_never_rounds_up_past_its_unit() {
        assert_eq!(
            [0.0421, 0.9999, 59.97, 601.2, 3599.9].map(duration),
            ["42 ms", "1.0 s", "1 min 0 s", "10 min 1 s", "1 h 0 min"]
        );
    }
}
