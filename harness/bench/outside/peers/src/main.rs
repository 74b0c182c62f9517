//! `peers ROUNDS CODEC,... FILE...` prints the codec rows of `speed` as JSON.

mod codecs;
mod race;
mod zstd;

use std::process::ExitCode;

use race::Bench;

fn main() -> ExitCode {
    let mut args = std::env::args_os().skip(1);
    let mut word = || args.next().and_then(|word| word.into_string().ok()).expect("an argument");
    let (rounds, wanted) = (word().parse().expect("a number of rounds"), word());
    let wanted: Vec<&str> = wanted.split_terminator(',').collect();
    let names: Vec<&str> = codecs::ALL.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(name)) {
        eprintln!("no codec `{unknown}`; there are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    let files: Vec<_> = args.map(|path| std::fs::read(path).expect("a readable file")).collect();
    let mut bench = Bench::new(&files, rounds);
    for (name, measure) in codecs::ALL {
        if wanted.is_empty() || wanted.contains(name) {
            measure(&mut bench);
        }
    }
    println!("{}", bench.into_json());
    ExitCode::SUCCESS
}
