//! A target's points for its report, reached or not.

use crate::report::PointReport;
use crate::target::Target;
use crate::tester::{PointCounts, Tally};
use crate::trace::{PointKey, sites_of};

/// In source order.
pub(super) fn report(target: &Target, tally: &Tally) -> Vec<PointReport> {
    let point = |key: &PointKey, counts: PointCounts| {
        let site = key.site();
        PointReport {
            name: site.name.into(),
            id: key.label(),
            file: site.file.into(),
            line: site.line,
            checksum: site.is_checksum,
            counts,
        }
    };
    let unreached =
        sites_of(target).filter(|&site| tally.points.keys().all(|key| key.site_index != site));
    let unreached = unreached.map(|site| point(&PointKey::unreached(site), PointCounts::default()));
    let mut points: Vec<PointReport> =
        tally.points.iter().map(|(key, counts)| point(key, *counts)).chain(unreached).collect();
    points.sort_by(|a, b| (&a.file, a.line, &a.id).cmp(&(&b.file, b.line, &b.id)));
    points
}
