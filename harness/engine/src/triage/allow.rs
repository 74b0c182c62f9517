//! Known findings that a run tolerates, each with a reason.

use std::path::Path;

use crate::base::error::{Result, usage};
use crate::base::files;
use crate::model::signature;

const VERSION_PREFIX: &str = "# bitstomp allowances ";
const VERSION: &str = "1";

#[derive(Debug, PartialEq, Eq)]
struct Allowance {
    target: String,
    signature: String,
    reason: String,
}

/// From lines of `TARGET SIGNATURE REASON...`.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Allowances {
    entries: Vec<Allowance>,
    pub paths: Paths,
}

/// Where the paths in this program's panics start from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Paths {
    #[default]
    SameWorkspace,
    /// A fuzz package is a workspace of its own, so its paths to a decoder start from another folder.
    #[cfg_attr(
        not(any(feature = "libfuzzer", feature = "afl", feature = "proptest")),
        allow(dead_code)
    )]
    OtherWorkspace,
}

impl Paths {
    fn matches(self, allowed: &str, signature: &str) -> bool {
        let places = allowed.strip_prefix("panic:").zip(signature.strip_prefix("panic:"));
        let extends = |long: &str, short: &str| {
            long.strip_suffix(short).is_some_and(|folders| folders.ends_with('/'))
        };
        let is_same_place =
            places.is_some_and(|(one, other)| extends(one, other) || extends(other, one));
        allowed == signature || (self == Self::OtherWorkspace && is_same_place)
    }
}

/// Splits off the first word, without the quotes or separators that an editor may have put around it.
fn first_word(text: &str) -> (&str, &str) {
    let is_separator = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let (word, rest) = text.split_once(is_separator).unwrap_or((text, ""));
    (unquoted(word), rest.trim_start_matches(is_separator))
}

fn unquoted(text: &str) -> &str {
    text.trim_matches(['"', '\'', '`', '\u{2018}', '\u{2019}', '\u{201c}', '\u{201d}'])
}

impl Allowances {
    pub(crate) const DEFAULT_PATH: &str = "corpus/allowed.txt";

    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(&files::read_text(path)?)
            .map_err(|(line, problem)| usage!("{}:{line}: {problem}", path.display()))
    }

    fn parse(text: &str) -> Result<Self, (usize, String)> {
        let mut allowances = Vec::new();
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            if let Some(version) = line
                .strip_prefix(VERSION_PREFIX)
                .filter(|version| version.parse::<u32>().is_ok() && *version != VERSION)
            {
                return Err((
                    number,
                    format!(
                        "this file has version {version}, and this bitstomp reads version {VERSION}; upgrade it"
                    ),
                ));
            }
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            if line.contains(char::REPLACEMENT_CHARACTER) {
                return Err((number, "this line is in a code page; save the file as UTF-8".into()));
            }
            let (target, rest) = first_word(line);
            let (signature, reason) = first_word(rest);
            if !signature.contains(':') || unquoted(reason).is_empty() {
                return Err((
                    number,
                    format!(
                        "expected `TARGET SIGNATURE REASON`, with a reason, but found `{line}`"
                    ),
                ));
            }
            allowances.push(Allowance {
                target: target.into(),
                signature: signature.into(),
                reason: unquoted(reason).into(),
            });
        }
        Ok(Self { entries: allowances, paths: Paths::default() })
    }

    /// The signatures allowed for a target, each with its reason.
    pub(crate) fn of(&self, target: &str) -> impl Iterator<Item = (&str, &str)> {
        let own = self.entries.iter().filter(move |allowance| allowance.target == target);
        own.map(|allowance| (allowance.signature.as_str(), allowance.reason.as_str()))
    }

    pub(crate) fn covers(&self, allowed: &str, signature: &str) -> bool {
        signature::names(signature).any(|name| self.paths.matches(allowed, &name))
    }

    /// The narrowest allowance that covers the signature, with its reason.
    pub(crate) fn narrowest(&self, target: &str, signature: &str) -> Option<(&str, &str)> {
        signature::names(signature).find_map(|name| {
            self.of(target).find(|(allowed, _)| self.paths.matches(allowed, &name))
        })
    }

    pub(crate) fn reason(&self, target: &str, signature: &str) -> Option<&str> {
        self.narrowest(target, signature).map(|(_, reason)| reason)
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|allowance| allowance.target.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_the_same_from_another_workspace() {
        let is_same_place = |allowed, found| Paths::OtherWorkspace.matches(allowed, found);
        assert!(is_same_place("panic:src/fast.rs:7", "panic:tile/src/fast.rs:7"));
        assert!(is_same_place("panic:examples/tile/src/fast.rs:7", "panic:tile/src/fast.rs:7"));
        assert!(!is_same_place("panic:src/fast.rs:7", "panic:tile/src/fast.rs:70"));
        assert!(!is_same_place("panic:le/src/fast.rs:7", "panic:tile/src/fast.rs:7"));
        assert!(!Paths::SameWorkspace.matches("panic:src/fast.rs:7", "panic:tile/src/fast.rs:7"));
    }

    #[test]
    fn a_stem_covers_every_cause_and_a_cause_only_itself() {
        let covers = |allowed, found| Allowances::default().covers(allowed, found);
        assert!(covers("panic:a.rs:7", "panic:a.rs:7:after:len"));
        assert!(covers("abort:fast:exit-1", "abort:fast:exit-1:sanitizer:heap-use-after-free"));
        assert!(covers("signal:fast:SIGKILL", "heap:fast:out-of-memory"));
        assert!(!covers("panic:a.rs:7", "panic:a.rs:70:after:len"));
        assert!(!covers("panic:a.rs:7:after:len", "panic:a.rs:7:after:len.extra"));
        assert!(!covers("panic:a.rs:7:after:len", "panic:a.rs:7"));
        assert!(!covers("abort:fast", "abort:fast:exit-1"));
    }

    #[test]
    fn quotes_tabs_and_blank_lines_change_nothing() {
        let clean = Allowances::parse("tile panic:src/lib.rs:7 known, and harmless").unwrap();
        let typed = Allowances::parse("# bitstomp allowances 1\n\n \"tile\"\t'panic:src/lib.rs:7'  \"known, and harmless\" \n").unwrap();
        assert_eq!(typed, clean);
        assert_eq!(clean.reason("tile", "panic:src/lib.rs:7"), Some("known, and harmless"));
        assert_eq!(clean.reason("other", "panic:src/lib.rs:7"), None);
    }

    #[test]
    fn a_missing_reason_a_code_page_or_a_later_version_names_its_line() {
        let latin = files::decode_text(b"# caf\xe9\ntile hang:fast caf\xe9");
        assert_eq!(Allowances::parse(&latin).unwrap_err().0, 2);
        assert_eq!(Allowances::parse("\ntile hang:fast").unwrap_err().0, 2);
        assert!(Allowances::parse("# bitstomp allowances 2").unwrap_err().1.contains("version 2"));
    }
}
