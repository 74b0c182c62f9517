//! A finding as reports show it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::text::{command_line, counted};
use crate::model::case::{Action, Case, CaseLine, Cause, Earlier, Edit, Input};
use crate::model::finding::{Confirmation, Finding, Rank};
use crate::model::signature::{MAX_SEPARATE_CAUSES, stem};
use crate::model::target::Foreign;
use crate::model::violation::{Kind, Oracle};

pub(crate) const INPUTS_FOLDER: &str = "inputs";
/// Of a longer history, only the case line holds the inputs.
const MAX_LISTED_HISTORY: usize = 8;
const HEX_ROW_BYTES: usize = 16;
const MAX_HEX_ROWS: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FindingReport {
    pub kind: Kind,
    pub oracle: Oracle,
    pub signature: String,
    pub message: String,
    pub count: u64,
    pub case: String,
    /// The case line names its input, or a base from `--base`, by hash, and does not carry it.
    pub needs_base: bool,
    /// The whole command.
    pub replay: String,
    #[serde(flatten)]
    pub saved: SavedFiles,
    /// No real file is known to do this.
    pub injected_only: bool,
    pub origin: String,
    pub steps: Vec<StepReport>,
    /// Statements that turn `stream`, holding the base, into the failing stream.
    pub rust: Vec<String>,
    /// The length of the failing stream, if there is one.
    pub stream_bytes: Option<usize>,
    /// The failing stream around its changed bytes.
    pub hex: Vec<HexRow>,
    /// The allowance's reason.
    pub reason: Option<String>,
    pub rank: Rank,
    /// The signatures that it stands for, if its own is only their stem.
    #[serde(default)]
    pub causes: BTreeSet<String>,
    #[serde(default)]
    pub confirmation: Confirmation,
    /// A backtrace or a sanitizer's report, by lines.
    #[serde(default)]
    pub trace: Vec<String>,
}

/// Relative to the report's folder.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SavedFiles {
    /// The failing stream, bare.
    pub input: Option<String>,
    /// For a fault of an encoder: the plain data.
    pub plain_input: Option<String>,
    /// The case's input, before the steps.
    pub base: Option<String>,
    /// The base or dictionary that the target's encoders and decoders had.
    #[serde(default)]
    pub shared_base: Option<String>,
    pub case_file: Option<String>,
    /// The inputs that must come first, in order.
    #[serde(default)]
    pub history: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StepReport {
    pub text: String,
    pub repair: bool,
    /// The bytes that it changed, as offsets into the failing stream. A deletion's range is empty.
    pub ranges: Vec<Range<usize>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct HexRow {
    pub offset: usize,
    /// Up to 16 bytes, two digits each.
    pub bytes: String,
}

/// The words that go around a case line to replay it where it ran.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReplayCommand {
    /// Such as `cargo test --test stomp --`.
    pub program: Vec<String>,
    pub options: Vec<String>,
}

impl ReplayCommand {
    /// `folder` holds the report.
    pub(crate) fn line(&self, finding: &FindingReport, folder: Option<&Path>) -> String {
        let inputs = folder
            .filter(|_| finding.needs_base)
            .map(|folder| folder.join(INPUTS_FOLDER).to_string_lossy().into_owned());
        let inputs = inputs.into_iter().flat_map(|inputs| ["--search".to_owned(), inputs]);
        let words = self.program.iter().cloned().chain(["replay".to_owned(), finding.case.clone()]);
        // The program would stand in for the target's own decoders, and so hide a fault of theirs.
        let is_wanted =
            |option: &&[String]| option[0] != "--decoder" || Foreign::is_named_in(&finding.message);
        let options = self.options.chunks(2).filter(is_wanted).flatten().cloned();
        command_line(words.chain(options).chain(inputs))
    }
}

impl SavedFiles {
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        [&self.input, &self.plain_input, &self.base, &self.shared_base, &self.case_file]
            .into_iter()
            .flatten()
            .chain(&self.history)
            .map(String::as_str)
    }

    /// The earlier inputs that get a file each.
    pub(crate) fn listed_history(case: &Case) -> &[Earlier] {
        Some(case.history()).filter(|all| all.len() <= MAX_LISTED_HISTORY).unwrap_or_default()
    }
}

impl FindingReport {
    /// As for one occurrence with nothing saved.
    pub(crate) fn new(line: &CaseLine, finding: &Finding) -> Self {
        let Finding { violation, case, .. } = finding;
        let (steps, rust) = steps(case);
        let stream = finding.failing_stream();
        Self {
            kind: violation.kind,
            oracle: violation.oracle,
            signature: violation.signature(),
            message: violation.message.clone(),
            count: 1,
            case: line.to_string(),
            needs_base: matches!(line.input, Input::Named { .. }),
            replay: String::new(),
            saved: SavedFiles::default(),
            injected_only: case.is_injected(),
            origin: case.origin.to_string(),
            stream_bytes: stream.as_ref().map(Vec::len),
            hex: stream.map(|stream| hex_rows(&stream, &steps)).unwrap_or_default(),
            steps,
            rust,
            reason: None,
            rank: Rank::new(finding, None, 0),
            causes: BTreeSet::new(),
            confirmation: match case.history() {
                [] => finding.confirmation,
                _ => Confirmation::AfterHistory,
            },
            trace: violation.trace.to_vec(),
        }
    }

    pub(crate) fn stands_for(&self, signature: &str) -> bool {
        self.signature == signature || self.causes.contains(signature)
    }

    /// What its reader must know beyond the case, each with a label.
    pub(crate) fn caveats(&self) -> Vec<(&'static str, String)> {
        let causes = self.causes.iter().map(|cause| ("cause", cause.clone()));
        let confirmation = match self.confirmation {
            Confirmation::NotTried | Confirmation::Alone => None,
            Confirmation::AfterHistory => Some(
                "The input passes alone: earlier ones leave state behind, as in a static or a \
                 thread-local. The replay runs them all.",
            ),
            Confirmation::NotReproduced => Some(
                "Not reproduced: in a fresh process this did not recur, alone or after the inputs \
                 before it. Suspect threads, timing, or state from long before.",
            ),
        };
        causes.chain(confirmation.map(|text| ("note", text.to_owned()))).collect()
    }

    /// Joins the findings of each stem that has too many causes. Doing so in each shard first
    /// changes nothing.
    pub(crate) fn folded(findings: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut by_stem: BTreeMap<_, Vec<Self>> = BTreeMap::new();
        for finding in findings {
            let key = (stem(&finding.signature).to_owned(), finding.reason.clone());
            by_stem.entry(key).or_default().push(finding);
        }
        let fold = |((signature, _), all): ((String, _), Vec<Self>)| {
            let causes_of = |finding: &Self| match finding.causes.is_empty() {
                true => BTreeSet::from([finding.signature.clone()]),
                false => finding.causes.clone(),
            };
            let causes: BTreeSet<String> = all.iter().flat_map(causes_of).collect();
            if causes.len() <= MAX_SEPARATE_CAUSES {
                return all;
            }
            let count = all.iter().fold(0, |sum, finding| finding.count.saturating_add(sum));
            let best = all.into_iter().min_by(|a, b| a.merit().cmp(&b.merit()));
            Vec::from_iter(best.map(|best| Self { signature, count, causes, ..best }))
        };
        by_stem.into_iter().flat_map(fold).collect()
    }

    /// Lowest for the occurrence that should stand for the others.
    pub(crate) fn merit(&self) -> impl Ord {
        (self.confirmation == Confirmation::NotReproduced, &self.rank)
    }
}

fn history_steps(case: &Case, encoder: Option<&str>) -> Vec<String> {
    let step = |encoder: Option<&str>, input: &[u8]| match encoder {
        Some(encoder) => format!("encode {} with `{encoder}`", counted(input.len(), "byte")),
        None => format!("decode {}", counted(input.len(), "byte")),
    };
    let mut steps: Vec<String> = match SavedFiles::listed_history(case) {
        [] => vec![format!("run {}", counted(case.history().len(), "other input"))],
        listed => listed.iter().map(|it| step(it.encoder.as_deref(), &it.input)).collect(),
    };
    steps.iter_mut().for_each(|step| step.push_str(" beforehand"));
    steps.push(format!("{} in the same process", step(encoder, &case.input)));
    steps
}

fn steps(case: &Case) -> (Vec<StepReport>, Vec<String>) {
    let plain_step = |text: String| StepReport { text, repair: false, ranges: Vec::new() };
    let (mut steps, mut rust): (Vec<StepReport>, _) = match &case.action {
        Action::Inject { decoder, injections } => (
            injections
                .iter()
                .map(|injection| plain_step(format!("inject {injection} into `{decoder}`")))
                .collect(),
            Vec::new(),
        ),
        Action::Encode { encoder, .. } => {
            (vec![plain_step(format!("encode with `{encoder}`"))], Vec::new())
        }
        Action::After { encoder, .. } => {
            let steps = history_steps(case, encoder.as_deref());
            (steps.into_iter().map(plain_step).collect(), Vec::new())
        }
        Action::Decode { .. } => Default::default(),
    };
    let mut stream = case.input.to_vec();
    for change in case.changes() {
        let mut step = StepReport {
            repair: matches!(change.cause, Cause::Repair { .. }),
            ..plain_step(change.to_string())
        };
        for edit in &Edit::joined(&change.edits, &stream) {
            rust.extend(edit.to_rust(stream.len()));
            let (old, new_len) = edit.footprint(stream.len());
            let moved = |offset: usize| {
                if offset >= old.end && offset > old.start {
                    offset - old.len() + new_len
                } else {
                    offset.min(old.start + new_len)
                }
            };
            for range in steps.iter_mut().chain([&mut step]).flat_map(|step| &mut step.ranges) {
                *range = moved(range.start)..moved(range.end);
            }
            step.ranges.push(old.start..old.start + new_len);
            edit.apply(&mut stream);
        }
        steps.push(step);
    }
    (steps, rust)
}

/// A short stream whole; of a long one, the start and the rows around each change.
fn hex_rows(stream: &[u8], steps: &[StepReport]) -> Vec<HexRow> {
    let row_count = stream.len().div_ceil(HEX_ROW_BYTES);
    let starts =
        steps.iter().flat_map(|step| &step.ranges).map(|range| range.start / HEX_ROW_BYTES);
    let around = starts.flat_map(|row| row.saturating_sub(1)..row + 2);
    let first = 0..if row_count <= MAX_HEX_ROWS / 4 { row_count } else { 2 };
    let mut rows = BTreeSet::new();
    for row in around.chain(first).filter(|row| *row < row_count) {
        if rows.len() < MAX_HEX_ROWS {
            rows.insert(row * HEX_ROW_BYTES);
        }
    }
    rows.into_iter()
        .map(|offset| HexRow {
            offset,
            bytes: hex::encode(&stream[offset..stream.len().min(offset + HEX_ROW_BYTES)]),
        })
        .collect()
}
