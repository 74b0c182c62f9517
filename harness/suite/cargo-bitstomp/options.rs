//! The command line. Most of it is Cargo's or the harness's, so the options that matter here are
//! picked out wherever they stand, and the rest is passed on untouched.

use std::ffi::OsString;

use anyhow::{Context, Result, bail, ensure};

pub(crate) const HELP: &str = "\
Runs bitstomp with coverage in the crates under test

Usage: cargo bitstomp test [OPTIONS] [CARGO TEST'S ARGUMENTS]
       cargo bitstomp COMMAND [OPTIONS] [COMMAND'S ARGUMENTS]
       cargo bitstomp init [--path DIR | --git URL]

COMMAND is one of the harness's, such as run, replay or minimize; `cargo bitstomp help` lists them.
It is built optimized, with overflow checks, from the test named `stomp`.

Options:
      --cover <PACKAGE>      Cover a dependency too. The workspace's own and path crates always are
      --no-cover <PACKAGE>   Leave one of those out
      --sanitizer address    Build with AddressSanitizer, which needs nightly Rust

Cargo's options, for COMMAND:
  -p, --package <PACKAGE>    --test <NAME>  --manifest-path <FILE>  --target-dir <DIR>  --config <SETTING>
  -F, --features <LIST>      --all-features  --no-default-features  --locked  --offline  --frozen

Examples:
  cargo bitstomp test
  cargo bitstomp run --streams samples/ --time 5m";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Help,
    Version,
    Init,
    Test,
    /// One of the harness's own commands.
    Harness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    Cover,
    NoCover,
    Sanitizer,
    Package,
    Test,
    ManifestPath,
    TargetDir,
    Target,
    Config,
    Features,
    AllFeatures,
    NoDefaultFeatures,
    Locked,
    Offline,
    Frozen,
}

/// The first spelling of each is the one that is passed on.
const SPELLINGS: [(&str, Flag); 17] = [
    ("--cover", Flag::Cover),
    ("--no-cover", Flag::NoCover),
    ("--sanitizer", Flag::Sanitizer),
    ("--package", Flag::Package),
    ("-p", Flag::Package),
    ("--test", Flag::Test),
    ("--manifest-path", Flag::ManifestPath),
    ("--target-dir", Flag::TargetDir),
    ("--target", Flag::Target),
    ("--config", Flag::Config),
    ("--features", Flag::Features),
    ("-F", Flag::Features),
    ("--all-features", Flag::AllFeatures),
    ("--no-default-features", Flag::NoDefaultFeatures),
    ("--locked", Flag::Locked),
    ("--offline", Flag::Offline),
    ("--frozen", Flag::Frozen),
];

impl Flag {
    fn takes_value(self) -> bool {
        !matches!(
            self,
            Self::AllFeatures
                | Self::NoDefaultFeatures
                | Self::Locked
                | Self::Offline
                | Self::Frozen
        )
    }

    fn is_own(self) -> bool {
        matches!(self, Self::Cover | Self::NoCover | Self::Sanitizer)
    }

    fn spelling(self) -> &'static str {
        SPELLINGS.iter().find(|(_, flag)| *flag == self).map_or("", |(spelling, _)| spelling)
    }
}

#[derive(Debug)]
pub(crate) struct Options {
    pub action: Action,
    flags: Vec<(Flag, Option<String>)>,
    /// For `cargo test`, the arguments that are not among the flags. Otherwise the command too.
    pub rest: Vec<OsString>,
}

impl Options {
    pub(crate) fn parse(args: &[OsString]) -> Result<Self> {
        let args = args.strip_prefix(&["bitstomp".into()]).unwrap_or(args);
        let (mut args, mut flags, mut rest) = (args.iter(), Vec::new(), Vec::<OsString>::new());
        while let Some(arg) = args.next() {
            let text = arg.to_str().unwrap_or_default();
            let (name, attached) =
                text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
            let flag =
                SPELLINGS.iter().find(|(spelling, _)| *spelling == name).map(|(_, flag)| *flag);
            // To the harness, `--target` names a format.
            let is_test = rest.first().is_none_or(|command| command == "test");
            match flag.filter(|flag| *flag != Flag::Target || is_test) {
                Some(flag) if flag.takes_value() => {
                    let value = attached.or_else(|| args.next()?.to_str());
                    flags.push((
                        flag,
                        Some(
                            value
                                .with_context(|| format!("{name} needs a value, in UTF-8"))?
                                .to_owned(),
                        ),
                    ));
                }
                Some(flag) if attached.is_none() => flags.push((flag, None)),
                _ if arg == "--" => rest.extend([arg].into_iter().chain(&mut args).cloned()),
                _ => rest.push(arg.clone()),
            }
        }
        let action = match rest.first().map(|command| command.to_string_lossy()).as_deref() {
            Some("-h" | "--help") => Action::Help,
            Some("-V" | "--version") => Action::Version,
            Some("init") => Action::Init,
            Some("test") => Action::Test,
            Some(word) if word.starts_with('-') => {
                bail!("a command must come before `{word}`; see `cargo bitstomp --help`")
            }
            Some(_) => Action::Harness,
            None => bail!("a command is missing\n\n{HELP}"),
        };
        rest.drain(..usize::from(action == Action::Test));
        let options = Self { action, flags, rest };
        if let (Action::Init, Some((flag, _))) = (action, options.flags.first()) {
            bail!("init takes no {}; run it in the package's folder", flag.spelling());
        }
        for name in options.values(Flag::Sanitizer) {
            ensure!(
                ["address", "none"].contains(&name),
                "--sanitizer is `address` or `none`, not `{name}`"
            );
        }
        Ok(options)
    }

    pub(crate) fn values(&self, wanted: Flag) -> impl Iterator<Item = &str> {
        self.flags
            .iter()
            .filter(move |(flag, _)| *flag == wanted)
            .filter_map(|(_, value)| value.as_deref())
    }

    pub(crate) fn value(&self, flag: Flag) -> Option<&str> {
        self.values(flag).last()
    }

    pub(crate) fn is_sanitized(&self) -> bool {
        self.value(Flag::Sanitizer) == Some("address")
    }

    pub(crate) fn words(&self, is_wanted: impl Fn(Flag) -> bool) -> Vec<String> {
        let spelt = |(flag, value): &(Flag, Option<String>)| match value {
            Some(value) => format!("{}={value}", flag.spelling()),
            None => flag.spelling().to_owned(),
        };
        self.flags.iter().filter(|(flag, _)| is_wanted(*flag)).map(spelt).collect()
    }

    /// Those that `cargo test` gets as they were given.
    pub(crate) fn cargo_words(&self) -> Vec<String> {
        self.words(|flag| !flag.is_own() && flag != Flag::TargetDir)
    }

    /// What a replay line starts with. A test adds the words that choose it by itself.
    pub(crate) fn launcher_words(&self) -> Vec<String> {
        let chooses_test = |flag| {
            self.action == Action::Test
                && matches!(flag, Flag::Package | Flag::Test | Flag::ManifestPath)
        };
        ["cargo".into(), "bitstomp".into()]
            .into_iter()
            .chain(self.words(|flag| !chooses_test(flag)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Options> {
        Options::parse(&Vec::from_iter(line.split(' ').map(OsString::from)))
    }

    #[test]
    fn own_options_are_taken_from_anywhere_before_a_double_dash() {
        let options =
            parse("bitstomp --cover a test --release --sanitizer=address -p b -- --cover c")
                .unwrap();
        assert_eq!((options.action, options.is_sanitized()), (Action::Test, true));
        assert_eq!(Vec::from_iter(options.values(Flag::Cover)), ["a"]);
        assert_eq!(options.cargo_words(), ["--package=b"]);
        assert_eq!(options.rest, ["--release", "--", "--cover", "c"]);
        assert_eq!(
            options.launcher_words().join(" "),
            "cargo bitstomp --cover=a --sanitizer=address"
        );
    }

    #[test]
    fn a_target_is_cargos_for_a_test_and_a_format_for_the_harness() {
        assert_eq!(parse("test --target x").unwrap().value(Flag::Target), Some("x"));
        assert_eq!(parse("replay f --target x").unwrap().rest, ["replay", "f", "--target", "x"]);
    }

    #[test]
    fn a_replay_line_builds_the_same_program() {
        let first = parse("run -p a -F b --no-cover c --time 1s").unwrap();
        let again = parse(&(first.launcher_words()[1..].join(" ") + " replay x")).unwrap();
        assert_eq!((again.flags, again.rest), (first.flags, vec!["replay".into(), "x".into()]));
    }

    #[test]
    fn bad_usage_names_its_cause() {
        let error = |line| parse(line).unwrap_err().to_string();
        assert_eq!(
            error("run --sanitizer thread"),
            "--sanitizer is `address` or `none`, not `thread`"
        );
        assert_eq!(error("run --cover"), "--cover needs a value, in UTF-8");
        assert!(error("init -p a").starts_with("init takes no --package"));
        assert!(error("bitstomp").starts_with("a command is missing"));
        assert!(error("--time 1s run").starts_with("a command must come before `--time`"));
    }
}
