//! A case as one shell-safe word: `bs1.TARGET.PAYLOAD`.
//!
//! The payload is postcard, then zlib, whose checksum catches a damaged line, then URL-safe base64.
//! It holds the input and the action, and then the base if the target has one. Any conditions come
//! first, behind a tag.

use std::fmt;
use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use miniz_oxide::{deflate::compress_to_vec_zlib, inflate::decompress_to_vec_zlib_with_limit};
use serde::{Deserialize, Serialize};

use super::conditions::Conditions;
use super::{Action, Case, cost};
use crate::base::bytes::Bytes;
use crate::base::digest::Digest;
use crate::base::error::{Error, usage};
use crate::base::files::MAX_INPUT_BYTES;
use crate::model::samples::Origin;
use crate::model::target::{BaseId, is_name_char};
use crate::model::violation::Violation;

const VERSION: &str = "1";
/// Keeps a line within the 4,096 characters that a terminal takes in one paste.
const MAX_PACKED_INPUT_BYTES: usize = 2800;
/// zlib shrinks nothing more than 1,032 times.
const MAX_CARRIED_BYTES: usize = MAX_PACKED_INPUT_BYTES * 1032;
const MAX_PAYLOAD_BYTES: usize = 64 << 20;
/// No variant of [`Input`] has this number.
const CONDITIONS_TAG: u8 = 0x7f;
/// Tells the lines of later versions from other words with dots in them.
const MIN_PAYLOAD_CHARS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Input {
    Carried(Bytes),
    Named { digest: Digest, len_bytes: u64, origin: Origin },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CaseLine {
    pub target: String,
    pub input: Input,
    pub action: Action,
    pub base: Option<BaseId>,
    pub conditions: Conditions,
}

fn pack(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec_zlib(bytes, 6)
}

impl Case {
    pub(crate) fn fits_in_a_line(&self) -> bool {
        self.input.len() <= MAX_CARRIED_BYTES && pack(&self.input).len() <= MAX_PACKED_INPUT_BYTES
    }
}

impl CaseLine {
    pub(crate) fn new(target: &str, base: Option<BaseId>, case: &Case) -> Self {
        let input = if case.fits_in_a_line() {
            Input::Carried(case.input.clone())
        } else {
            let (digest, len_bytes) = (Digest::of(&case.input), case.input.len() as u64);
            Input::Named { digest, len_bytes, origin: case.origin.clone() }
        };
        let (action, conditions) = (case.action.clone(), Conditions::default());
        Self { target: target.to_owned(), input, action, base, conditions }
    }

    pub(crate) fn found_under(self, conditions: &Conditions, violation: &Violation) -> Self {
        Self { conditions: conditions.behind(violation.kind, &violation.message), ..self }
    }
}

impl fmt::Display for CaseLine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let head = match self.conditions.is_empty() {
            true => Ok(Vec::new()),
            false => postcard::to_stdvec(&(CONDITIONS_TAG, &self.conditions)),
        };
        let payload = head.and_then(|head| match &self.base {
            Some(base) => postcard::to_extend(&(&self.input, &self.action, base), head),
            None => postcard::to_extend(&(&self.input, &self.action), head),
        });
        let payload = payload.map_err(|_| fmt::Error)?;
        write!(f, "bs{VERSION}.{}.{}", self.target, BASE64.encode(pack(&payload)))
    }
}

/// Splits a word into version, target and payload.
fn parts(word: &str) -> Option<(&str, &str, &str)> {
    let (version, rest) = word.strip_prefix("bs")?.split_once('.')?;
    let (target, payload) = rest.split_once('.')?;
    version.parse::<u32>().is_ok().then_some((version, target, payload))
}

/// Why a payload whose checksum holds is not read.
enum Refusal {
    /// It has a variant, or data at its end, that this release does not know.
    Later,
    TooCostly(String),
}

impl From<postcard::Error> for Refusal {
    fn from(_: postcard::Error) -> Self {
        Self::Later
    }
}

fn unpack(target: &str, payload: &[u8]) -> Result<CaseLine, Refusal> {
    let (conditions, rest) = match payload {
        [CONDITIONS_TAG, rest @ ..] => postcard::take_from_bytes(rest)?,
        _ => (Conditions::default(), payload),
    };
    let (input, rest) = postcard::take_from_bytes(rest)?;
    cost::check_packed(rest).map_err(Refusal::TooCostly)?;
    let (action, rest) = postcard::take_from_bytes(rest)?;
    let base = match (!rest.is_empty()).then(|| postcard::take_from_bytes(rest)).transpose()? {
        Some((_, [_, ..])) => return Err(Refusal::Later),
        base => base.map(|(base, _)| base),
    };
    let input_bytes = match &input {
        Input::Carried(bytes) if bytes.len() > MAX_CARRIED_BYTES => {
            return Err(Refusal::TooCostly(format!("an input of {} bytes", bytes.len())));
        }
        Input::Carried(bytes) => bytes.len(),
        Input::Named { len_bytes, .. } => (*len_bytes).min(MAX_INPUT_BYTES) as usize,
    };
    cost::check(&action, input_bytes).map_err(Refusal::TooCostly)?;
    Ok(CaseLine { target: target.to_owned(), input, action, base, conditions })
}

impl FromStr for CaseLine {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        let shown: String =
            word.chars().take(60).chain("...".chars().filter(|_| word.len() > 60)).collect();
        let Some((version, target, payload)) = parts(word) else {
            return Err(usage!(
                "`{shown}` is not a case line, which looks like bs{VERSION}.TARGET.PAYLOAD"
            ));
        };
        if version != VERSION {
            return Err(usage!(
                "case `{shown}` has version {version}, and this bitstomp reads version {VERSION}; upgrade it"
            ));
        }
        let payload = BASE64
            .decode(payload)
            .ok()
            .and_then(|packed| decompress_to_vec_zlib_with_limit(&packed, MAX_PAYLOAD_BYTES).ok())
            .ok_or_else(|| {
                usage!("case `{shown}` is damaged or cut short; copy the whole word, on one line")
            })?;
        unpack(target, &payload).map_err(|refusal| match refusal {
            Refusal::Later => {
                usage!("case `{shown}` is from a later version of bitstomp; upgrade it")
            }
            Refusal::TooCostly(excess) => {
                usage!("case `{shown}` asks for {excess}, as no run does")
            }
        })
    }
}

/// The words in any text that look like case lines, whatever surrounds them.
pub(crate) fn find_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !is_name_char(c) && c != '.').filter_map(|word| {
        // A colour code leaves its digits and its `m` in front.
        let (start, (version, target, payload)) = word
            .match_indices("bs")
            .take(8)
            .find_map(|(start, _)| Some((start, parts(&word[start..])?)))?;
        let end = word.len() - payload.len() + payload.find('.').unwrap_or(payload.len());
        // Every payload of this version starts with zlib's first byte, which base64 spells `e`.
        let is_later = version != VERSION
            && (start == 0 || word[..start].ends_with('m'))
            && payload.find('.').unwrap_or(payload.len()) >= MIN_PAYLOAD_CHARS;
        (!target.is_empty() && (payload.starts_with('e') || is_later)).then(|| &word[start..end])
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::seed::Seed;
    use crate::model::case::edit::Edit;
    use crate::model::case::injection::Injection;
    use crate::model::case::{Cause, Change, Expect};
    use crate::model::samples::Sample;

    /// Between them, these hold every variant of every stored type.
    fn lines_of_version_1() -> Vec<CaseLine> {
        use crate::model::samples::Texture::*;
        let to = Injection { point: "len".into(), nth: 1, value: 2 };
        let edits = vec![
            Edit::Flip { at: 1, mask: 2 },
            Edit::Splice { at: 3, len: 4, bytes: vec![5] },
            Edit::Fill { at: 6, len: 7, byte: 8 },
            Edit::Truncate { len: 9 },
            Edit::Repeat { at: 10, len: 11, times: 12 },
        ];
        let causes = [
            Cause::Stomp,
            Cause::Munge { from: 3, to: to.clone() },
            Cause::EncoderMunge { from: 4, to: to.clone() },
            Cause::Repair { point: "crc".into() },
        ];
        let changes = causes.map(|cause| Change { cause, edits: edits.clone() }).to_vec();
        let digest = Digest::of(b"");
        let expectations = [
            Expect::Nothing,
            Expect::Plain([1].into()),
            Expect::PlainDigest { digest, len_bytes: Some(2) },
            Expect::Rejection { violation: "rule".into() },
            Expect::Dispute { leniency: "either".into() },
        ];
        let actions =
            expectations.map(|expect| Action::Decode { changes: changes.clone(), expect });
        let actions = actions.into_iter().chain([
            Action::Inject { decoder: "fast".into(), injections: vec![to] },
            Action::Encode { encoder: "best".into(), baseline_bytes: Some(5) },
        ]);
        let built_in = |texture| Sample::BuiltIn { texture, len_bytes: 6, seed: Seed(7) };
        let samples = [Text, Records, Run, Period, Noise, Mixed].map(built_in);
        let origins = samples.into_iter().map(Origin::Sample).chain([
            Origin::Sample(Sample::File { path: "a".into(), len_bytes: 8 }),
            Origin::Encoded {
                sample: Sample::FileStart { path: "b".into(), len_bytes: 9 },
                encoder: "fast".into(),
            },
            Origin::Generated(Seed(10)),
            Origin::Derived("described".into()),
        ]);
        let inputs = origins.map(|origin| Input::Named { digest, len_bytes: 11, origin });
        let inputs = inputs.chain([Input::Carried([12].into())]);
        let bases = [None, Some(BaseId { digest, len_bytes: 13 })].into_iter().cycle();
        let line = |((input, action), base)| CaseLine {
            target: "golden".into(),
            input,
            action,
            base,
            conditions: Conditions::default(),
        };
        inputs.zip(actions.cycle()).zip(bases).map(line).collect()
    }

    #[test]
    fn every_stored_variant_of_version_1_reads_as_it_did() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../corpus/stored/variants-1.txt");
        let text = std::fs::read_to_string(path).unwrap();
        let lines: Vec<CaseLine> = find_lines(&text).map(|word| word.parse().unwrap()).collect();
        assert_eq!(lines, lines_of_version_1());
    }
}
