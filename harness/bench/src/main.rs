//! Measures bitstomp and its codecs. docs/benchmarks.md gives the method.

mod faults;
mod journal;
mod lz;
mod mutants;
mod process;
mod race;
mod report;
mod speed;
mod stage;
mod subjects;
mod switches;
mod tables;

use std::process::ExitCode;

use clap::Parser;

/// Measures bitstomp and its codecs
#[derive(Parser)]
enum Command {
    /// Race bitstomp and its rivals to the planted faults
    Faults(faults::Args),
    /// Race bitstomp and libFuzzer to the faults of decoders that have only marks and a few streams
    Subjects(subjects::Args),
    /// Show what each mechanism of the search earns, by switching it off
    Ablation(subjects::ablation::Args),
    /// Time the codecs against their peers, and the harness against a bare loop
    Speed(speed::Args),
    /// Judge cargo-mutants' changes to the fast decoders by the harness alone
    Mutants(mutants::Args),
    /// Show that each planted fault is reachable
    Prove(faults::Selection),
    /// Tabulate the length limiters, the entropy coders, the byte stuffers and the checksums
    Tables(tables::Args),
    /// Show which oracle catches each planted fault that only costs compression
    RatioBugs(faults::Selection),
    /// Measure the match finders, and the sizes of the formats on them
    Lz(lz::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Faults(args) => faults::main(&args),
        Command::Subjects(args) => subjects::main(&args),
        Command::Ablation(args) => subjects::ablation::main(&args),
        Command::Speed(args) => speed::main(&args),
        Command::Mutants(args) => mutants::main(&args),
        Command::Tables(args) => tables::main(&args),
        Command::Prove(selection) => faults::prove::main(&selection),
        Command::RatioBugs(selection) => faults::ratio::main(&selection),
        Command::Lz(args) => lz::main(&args),
    };
    if let Err(error) = &result {
        eprintln!("error: {error:#}");
    }
    if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
