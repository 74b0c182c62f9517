//! Telling a command from the filters and flags that `cargo test` hands to every test binary.

use std::ffi::OsString;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::commands::{Cli, Command};
use super::test_args::TestArgs;
use crate::base::text::command_line;
use crate::front::program::Program;

pub(super) enum Request {
    Command(Box<Command>),
    Tests(TestArgs),
}

impl Request {
    /// The first word is the program's name. Help and the version come as errors.
    pub(super) fn parse(program: &Program, words: &[OsString]) -> Result<Self, clap::Error> {
        let first = words.get(1).map(|word| word.to_string_lossy());
        let (command, tests) = (parse_command(program, words), TestArgs::try_parse_from(words));
        if !program.is_test() {
            let is_for_libtest = first.is_none_or(|word| word.starts_with('-'));
            return tests.ok().filter(|_| is_for_libtest).map(Self::Tests).map_or(command, Ok);
        }
        // `cargo test init` must change no file, and a crate that has this test is set up already.
        let names_command = first.is_some_and(|word| {
            word == "help" || (word != "init" && Command::has_subcommand(&word))
        });
        match (command, tests) {
            // As in `cargo test decode`.
            (Err(error), Ok(tests)) if error.use_stderr() && tests.filters.len() < 2 => {
                Ok(Self::Tests(tests))
            }
            (command, _) if names_command => command,
            (Err(error), Err(_)) if error.kind() == ErrorKind::InvalidSubcommand => Err(error),
            (Err(error), Ok(tests))
                if error.kind() == ErrorKind::InvalidSubcommand
                    && is_misspelt_command(program, &tests.filters) =>
            {
                Err(error)
            }
            (_, tests) => tests.map(Self::Tests),
        }
    }
}

/// Other test programs' filters may be near a command too, as in `decoder encoder`. So the first word
/// must have a command's own letters, or a later one must look like a command's argument.
fn is_misspelt_command(program: &Program, words: &[String]) -> bool {
    let [first, rest @ ..] = words else { return false };
    let targets = (program.make_targets)();
    let has_argument = rest.iter().any(|word| {
        word.contains(['.', '/', '-'])
            || Path::new(word).is_file()
            || targets.iter().any(|target| target.name == *word)
    });
    let letters = |word: &str| {
        let mut letters = Vec::from(word);
        letters.sort_unstable();
        letters
    };
    let first = first.to_lowercase();
    let is_meant = |command: &str| {
        strsim::damerau_levenshtein(&first, command) <= 1 + command.len() / 6
            && (has_argument || letters(&first) == letters(command))
    };
    Cli::command()
        .get_subcommands()
        .map(|it| it.get_name())
        .filter(|it| *it != "init")
        .any(is_meant)
}

fn parse_command(program: &Program, words: &[OsString]) -> Result<Request, clap::Error> {
    let mut grammar = Cli::command();
    if program.is_test() {
        // A test's file has a hash for a name.
        grammar = grammar.bin_name(command_line(program.command_words()));
    }
    let cli = Cli::from_arg_matches(&grammar.try_get_matches_from(words)?)?;
    Ok(Request::Command(Box::new(cli.command)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEST: Program = Program {
        make_targets: Vec::new,
        package: Some("tile"),
        crate_name: Some("stomp"),
        bin_name: None,
        source_file: "tests/stomp.rs",
        has_debug_assertions: true,
    };
    const BINARY: Program = Program { bin_name: Some("bitstomp"), ..TEST };

    #[track_caller]
    fn assert_taken_as(program: &Program, line: &str, expected: &str) {
        let words = Vec::from_iter(
            ["program"].into_iter().chain(line.split_whitespace()).map(OsString::from),
        );
        let taken = match Request::parse(program, &words) {
            Ok(Request::Command(_)) => "a command".to_owned(),
            Ok(Request::Tests(_)) => "a run of tests".to_owned(),
            Err(error) => error.to_string(),
        };
        assert!(taken.contains(expected), "`{line}` gave: {taken}");
    }

    #[test]
    fn a_test_takes_whatever_cargo_hands_to_every_test() {
        for line in [
            "",
            "one two",
            "one --no-capture",
            "decode",
            "init",
            "init two",
            "list --skip slow",
            "run -q",
            "rnu",
            "decoder encoder",
            "unit tests.rs",
            "--report-time --ensure-time --shuffle --shuffle-seed 7 -Zunstable-options",
            "--fail-fast --format junit -q --test --bench --color never --test-threads=2",
            "--force-run-in-process --exclude-should-panic --include-ignored --show-output",
        ] {
            assert_taken_as(&TEST, line, "a run of tests");
        }
    }

    #[test]
    fn a_test_has_the_commands_and_names_their_mistakes() {
        assert_taken_as(&TEST, "run", "a command");
        assert_taken_as(&TEST, "replay file", "a command");
        assert_taken_as(&TEST, "explain tile", "<FILE>");
        assert_taken_as(&TEST, "run --tme 1s", "'--time'");
        assert_taken_as(&TEST, "rnu --time 1s", "unrecognized subcommand 'rnu'");
        assert_taken_as(&TEST, "rnu tile", "unrecognized subcommand 'rnu'");
        assert_taken_as(&TEST, "reply crash.bin", "'replay'");
        assert_taken_as(&TEST, "minimise bs1.tile.eJw", "'minimize'");
        assert_taken_as(&TEST, "init --git url", "'--git'");
        assert_taken_as(&TEST, "help", "Examples:");
        assert_taken_as(&TEST, "--help", "`help`");
    }

    #[test]
    fn a_binary_runs_tests_only_for_libtests_own_flags() {
        assert_taken_as(&BINARY, "", "a run of tests");
        assert_taken_as(&BINARY, "--exact tile", "a run of tests");
        assert_taken_as(&BINARY, "tile", "unrecognized subcommand");
        assert_taken_as(&BINARY, "--verison", "'--version'");
        assert_taken_as(&BINARY, "--help", "Examples:");
    }
}
