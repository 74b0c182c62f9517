//! Joining the reports of a run's shards into the report of the whole run.

use std::collections::BTreeMap;

use super::load::StoredReport;
use crate::base::error::{Result, usage};
use crate::model::report::{CoverageReport, FindingReport, PointReport, Report, TargetReport};
use crate::model::shard::Shard;

const MAX_LISTED_SHARDS: usize = 10;

impl StoredReport {
    /// An unsharded run is its own only shard.
    fn shard(&self) -> Shard {
        self.report.shard.unwrap_or(Shard { index: 1, count: 1 })
    }

    fn label(&self) -> String {
        match self.report.shard {
            Some(shard) => format!("{} (shard {shard})", self.folder.display()),
            None => format!("{} (a whole run)", self.folder.display()),
        }
    }
}

/// The order of the shards does not matter. The replay lines still point to the shards' folders.
pub(crate) fn merge(shards: &[StoredReport]) -> Result<Report> {
    let mut shards: Vec<&StoredReport> = shards.iter().collect();
    shards.sort_by_key(|stored| stored.shard().index);
    check_same_run(&shards)?;
    check_each_once(&shards)?;
    let reports = || shards.iter().map(|stored| &stored.report);
    let first = &shards[0].report;
    let target =
        |index| merge_target(&reports().map(|report| &report.targets[index]).collect::<Vec<_>>());
    Ok(Report {
        partial: reports().any(|report| report.partial),
        out_of_time: reports().any(|report| report.out_of_time),
        shard: None,
        merged_shards: first.shard.map(|shard| shard.count).or(first.merged_shards),
        seconds: reports().map(|report| report.seconds).fold(0.0, f64::max),
        targets: (0..first.targets.len()).map(target).collect(),
        coverage: reports()
            .filter_map(|report| report.coverage.clone())
            .reduce(CoverageReport::and),
        ..first.clone()
    })
}

fn check_same_run(shards: &[&StoredReport]) -> Result<()> {
    type Trait = fn(&StoredReport) -> String;
    const TRAITS: [(&str, Trait); 5] = [
        ("numbers of shards", |stored| stored.shard().count.to_string()),
        ("seeds", |stored| stored.report.seed.clone()),
        ("targets", |stored| {
            let names = stored.report.targets.iter().map(|target| &target.name);
            format!("{:?}", names.collect::<Vec<_>>())
        }),
        ("options", |stored| format!("{:?}", stored.report.replay_command.options)),
        ("plans, limits, inputs, bases, baselines or code, by their fingerprints", |stored| {
            stored.report.fingerprint.clone()
        }),
    ];
    let (first, others) =
        shards.split_first().ok_or_else(|| usage!("there is nothing to merge"))?;
    for (what, value_of) in TRAITS {
        if let Some(other) = others.iter().find(|other| value_of(other) != value_of(first)) {
            return Err(usage!(
                "{} and {} are not shards of one run: they have different {what}, {} and {}",
                first.label(),
                other.label(),
                value_of(first),
                value_of(other)
            ));
        }
    }
    Ok(())
}

/// The shards are in order, and agree on their count.
fn check_each_once(shards: &[&StoredReport]) -> Result<()> {
    if let Some([a, b]) = shards.array_windows().find(|[a, b]| a.shard() == b.shard()) {
        return Err(usage!("a shard is repeated: {} and {}", a.label(), b.label()));
    }
    let count = shards[0].shard().count;
    let is_missing =
        |index: &u64| shards.binary_search_by_key(index, |stored| stored.shard().index).is_err();
    let listed = (1..=count).filter(is_missing).take(MAX_LISTED_SHARDS);
    let listed: Vec<String> = listed.map(|index| Shard { index, count }.to_string()).collect();
    match count - shards.len() as u64 {
        0 => Ok(()),
        1 => Err(usage!("shard {} is missing", listed[0])),
        missing => {
            let more = if missing > listed.len() as u64 { ", ..." } else { "" };
            Err(usage!("{missing} shards are missing: {}{more}", listed.join(", ")))
        }
    }
}

fn merge_target(parts: &[&TargetReport]) -> TargetReport {
    let mut whole = parts[0].clone();
    for part in &parts[1..] {
        whole.cases = whole.cases.saturating_add(part.cases);
        for (sum, term) in whole.plans.iter_mut().zip(&part.plans) {
            sum.cases = sum.cases.saturating_add(term.cases);
            sum.seconds += term.seconds;
        }
        for (sum, term) in whole.leniencies.iter_mut().zip(&part.leniencies) {
            sum.uses = sum.uses.saturating_add(term.uses);
        }
        whole.stale_allowances.retain(|signature| part.stale_allowances.contains(signature));
        whole.sizes.extend_from_slice(&part.sizes);
        whole.no_valid_start &= part.no_valid_start;
        whole.islands.extend_from_slice(&part.islands);
        match (&mut whole.corpus, &part.corpus) {
            (Some(sum), Some(term)) => sum.added = sum.added.saturating_add(term.added),
            (sum, term) => *sum = sum.take().or(term.clone()),
        }
        whole.rejected_streams.extend_from_slice(&part.rejected_streams);
    }
    whole.islands.sort_by_key(|island| island.number);
    whole.rejected_streams.sort();
    whole.rejected_streams.dedup();
    whole.sizes.sort_by(|a, b| (&a.encoder, a.plain_bytes).cmp(&(&b.encoder, b.plain_bytes)));
    (whole.allowed, whole.findings) = FindingReport::folded(merge_findings(parts))
        .into_iter()
        .partition(|found| found.reason.is_some());
    TargetReport { points: merge_points(parts), notes: merge_notes(parts), ..whole }
}

/// A finding is allowed only if every shard that met it allows it.
fn merge_findings(parts: &[&TargetReport]) -> impl Iterator<Item = FindingReport> {
    let mut by_signature: BTreeMap<&str, Vec<&FindingReport>> = BTreeMap::new();
    for finding in parts.iter().flat_map(|part| part.findings.iter().chain(&part.allowed)) {
        by_signature.entry(&finding.signature).or_default().push(finding);
    }
    by_signature.into_values().filter_map(|all| {
        let lowest = *all.iter().min_by_key(|finding| finding.merit())?;
        let is_allowed = all.iter().all(|finding| finding.reason.is_some());
        Some(FindingReport {
            count: all.iter().fold(0, |sum, finding| finding.count.saturating_add(sum)),
            causes: all.iter().flat_map(|finding| finding.causes.clone()).collect(),
            reason: lowest.reason.clone().filter(|_| is_allowed),
            ..lowest.clone()
        })
    })
}

fn merge_points(parts: &[&TargetReport]) -> Vec<PointReport> {
    let mut merged: BTreeMap<_, (PointReport, usize)> = BTreeMap::new();
    for point in parts.iter().flat_map(|part| &part.points) {
        let (sum, part_count) = merged
            .entry((&point.file, point.line, &point.id))
            .or_insert_with(|| (PointReport { counts: Default::default(), ..point.clone() }, 0));
        let is_reached = sum.is_reached() || point.is_reached();
        sum.counts.add(&point.counts);
        sum.damaged_only = sum.counts.hits > 0 && !is_reached;
        *part_count += 1;
    }
    // A point in generic code has one id while it is unreached, and others once it is reached.
    let is_real = |(point, part_count): &(PointReport, usize)| {
        *part_count >= parts.len() || point.counts != Default::default()
    };
    merged.into_values().filter(is_real).map(|(point, _)| point).collect()
}

/// A note that holds only for some shards names them.
fn merge_notes(parts: &[&TargetReport]) -> Vec<String> {
    let mut notes: Vec<(&String, Vec<String>)> = Vec::new();
    for (part, index) in parts.iter().zip(1u64..) {
        for note in &part.notes {
            match notes.iter_mut().find(|(known, _)| *known == note) {
                Some((_, shards)) => shards.push(index.to_string()),
                None => notes.push((note, vec![index.to_string()])),
            }
        }
    }
    let spell = |(note, shards): (&String, Vec<String>)| match shards.len() {
        count if count >= parts.len() => note.clone(),
        1 => format!("in shard {}, {note}", shards[0]),
        _ => format!("in shards {}, {note}", shards.join(", ")),
    };
    let start = |part: &TargetReport| part.corpus.as_ref().map(|corpus| corpus.fingerprint.clone());
    let uneven = parts.iter().any(|part| start(part) != start(parts[0])).then(|| {
        "the shards started from different corpora, so they may have repeated some cases and left \
         others out; give each its own copy"
            .to_owned()
    });
    notes.into_iter().map(spell).chain(uneven).collect()
}
