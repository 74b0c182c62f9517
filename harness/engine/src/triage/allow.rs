//! Known findings that a run tolerates, each with a reason.

use std::path::Path;

use crate::error::{Result, usage};
use crate::files;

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
pub(crate) struct Allowances(Vec<Allowance>);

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
        Ok(Self(allowances))
    }

    /// The signatures allowed for a target, each with its reason.
    pub(crate) fn of(&self, target: &str) -> impl Iterator<Item = (&str, &str)> {
        let own = self.0.iter().filter(move |allowance| allowance.target == target);
        own.map(|allowance| (allowance.signature.as_str(), allowance.reason.as_str()))
    }

    pub(crate) fn reason(&self, target: &str, signature: &str) -> Option<&str> {
        self.of(target).find(|(allowed, _)| *allowed == signature).map(|(_, reason)| reason)
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|allowance| allowance.target.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
