//! Counts the verdicts, and explains the survivors from harness/bench/survivors.toml.

use std::collections::HashMap;
use std::fs;

use anyhow::{Context, Result};
use serde::Deserialize;

use super::Verdict;
use super::list::Mutant;
use crate::stage;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Explanation {
    /// No caller can tell it from the original, but by speed.
    Equivalent(String),
    Missed(String),
}

/// By the mutant's name.
pub(super) type Explanations = HashMap<String, Explanation>;

pub(super) fn explanations() -> Result<Explanations> {
    let text = fs::read_to_string(stage::root().join("harness/bench/survivors.toml"))?;
    toml::from_str(&text).context("in survivors.toml")
}

/// A survivor with no explanation counts as missed.
pub(super) fn render(
    listed_count: usize,
    drawn: &[(&Mutant, Verdict)],
    explanations: &Explanations,
) -> String {
    let (mut text, mut caught, mut equivalent) = (String::new(), 0, 0);
    for (mutant, verdict) in drawn {
        let (class, why) = match (verdict, explanations.get(&mutant.name)) {
            (Verdict::Caught { .. }, _) => {
                caught += 1;
                continue;
            }
            (_, Some(Explanation::Equivalent(why))) => {
                equivalent += 1;
                ("equivalent", why.as_str())
            }
            (_, Some(Explanation::Missed(why))) => ("missed", why.as_str()),
            (_, None) => ("unexplained", "add it to harness/bench/survivors.toml"),
        };
        text += &format!("{class}: {} (line {})\n    {why}\n", mutant.name, mutant.line);
    }
    let (viable, changing) = (drawn.len(), drawn.len() - equivalent);
    let percent = 100.0 * f64::from(caught) / changing.max(1) as f64;
    format!(
        "{text}{viable} viable mutants drawn from {listed_count}; {equivalent} are equivalent; \
         {caught} of the other {changing} were caught ({percent:.1}%)\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_explained_survivor_is_excused() {
        let mutants = ["a", "b", "c"].map(|name| {
            let (name, replacement) = (name.into(), String::new());
            Mutant { name, file: "".into(), line: 1, span: 0..0, replacement, targets: &[] }
        });
        let caught = Verdict::Caught { signature: String::new(), cpu_seconds: 0.1 };
        let drawn: Vec<_> =
            mutants.iter().zip([caught, Verdict::Survived, Verdict::Survived]).collect();
        let explained = toml::from_str("a.equivalent = 'stale'\nb.equivalent = 'slower'").unwrap();
        let text = render(9, &drawn, &explained);
        assert!(text.contains("unexplained: c") && text.contains("1 of the other 2 were caught"));
        explanations().unwrap();
    }
}
