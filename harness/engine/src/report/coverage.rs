//! Coverage in words.

use super::words::{grouped, many};
use crate::model::report::{BlockerReport, CoverageReport, FileCoverage};

impl BlockerReport {
    /// Inlined calls past the first add little.
    pub(super) fn place(&self) -> String {
        self.places[..self.places.len().min(2)].join(", from ")
    }

    pub(super) fn mark(&self) -> &'static str {
        if self.is_checksum { "checksum!" } else { "point!" }
    }
}

impl CoverageReport {
    pub(super) fn summary(&self) -> String {
        let sum =
            |count: fn(&FileCoverage) -> usize| self.files.iter().map(count).sum::<usize>() as u64;
        format!(
            "{} of {} reached, in {}",
            grouped(sum(|file| file.reached_lines.len())),
            many(sum(FileCoverage::line_count), "line"),
            many(self.files.len() as u64, "file")
        )
    }

    /// Where a mark or another starting stream would pay, under two headings.
    pub(super) fn advice(&self) -> Vec<(String, Vec<String>)> {
        const MAX_LISTED: usize = 5;
        let blockers = self.blockers.iter().take(MAX_LISTED).map(|it| {
            format!("{:>9}  {:<9}  {}: {}", grouped(it.streams), it.mark(), it.place(), it.text)
        });
        let unentered =
            self.unentered_functions().map(|(name, file, line)| format!("{file}:{line}: {name}"));
        let count = self.unentered_functions().count();
        let more = (count > MAX_LISTED)
            .then(|| format!("and {} more, in report.html", count - MAX_LISTED));
        let sections: [(String, Vec<String>); 2] = [
            (
                "these comparisons stopped the most streams; mark the values that they test".into(),
                blockers.collect(),
            ),
            (
                format!("no case entered {}", many(count as u64, "function")),
                unentered.take(MAX_LISTED).chain(more).collect(),
            ),
        ];
        sections.into_iter().filter(|(_, lines)| !lines.is_empty()).collect()
    }
}
