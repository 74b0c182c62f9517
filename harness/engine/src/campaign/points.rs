//! A target's points for its report, reached or not.

use crate::call::{PointKey, sites_of};
use crate::model::report::{PointCounts, PointReport};
use crate::model::target::Target;
use crate::search::Stats;

/// In source order.
pub(super) fn report(target: &Target, stats: &Stats) -> Vec<PointReport> {
    let point = |key: &PointKey, counts: PointCounts| {
        let site = key.site();
        PointReport {
            name: site.name.into(),
            id: key.label(),
            file: site.file.into(),
            line: site.line,
            checksum: site.is_checksum,
            damaged_only: counts.hits > 0 && !stats.validly_reached.contains(key),
            counts,
        }
    };
    let unreached =
        sites_of(target).filter(|&site| stats.points.keys().all(|key| key.site_index != site));
    // A foreign decoder takes the place of the target's own, whose files are then out of reach.
    let is_in_reach = |key: &PointKey| {
        !target.has_foreign_decoder()
            || stats.points.keys().any(|reached| reached.site().file == key.site().file)
    };
    let unreached = unreached.map(PointKey::unreached).filter(is_in_reach);
    let unreached = unreached.map(|key| point(&key, PointCounts::default()));
    let mut points: Vec<PointReport> =
        stats.points.iter().map(|(key, counts)| point(key, *counts)).chain(unreached).collect();
    points.sort_by(|a, b| (&a.file, a.line, &a.id).cmp(&(&b.file, b.line, &b.id)));
    points
}
