//! `plain check FILE`, `plain seeds DIR` and `plain proofs DIR`.

mod proofs;
mod seeds;

use std::path::Path;
use std::process::exit;
use std::{env, fs};

fn main() {
    let args: Vec<String> = env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["check", path] => check(&fs::read(path).unwrap_or_else(|error| fail(path, error))),
        ["seeds", dir] => {
            save(dir, seeds::all().map(|(name, bytes)| (format!("{name}.bale"), bytes)))
        }
        ["proofs", dir] => save(dir, (1..=16).map(|n| (n.to_string(), proofs::proof(n)))),
        _ => fail("usage", "plain check FILE | plain seeds DIR | plain proofs DIR"),
    }
}

fn check(file: &[u8]) {
    let (slow, fast) = (bale::decode_slow(file), bale::decode(file));
    let lengths = (slow.as_ref().map(Vec::len), fast.as_ref().map(Vec::len));
    if slow.as_ref().ok() != fast.as_ref().ok() {
        eprintln!("disagreement: (slow, fast) = {lengths:?}");
        exit(101);
    }
    println!("agreement: (slow, fast) = {lengths:?}");
}

fn fail(what: &str, why: impl std::fmt::Display) -> ! {
    eprintln!("{what}: {why}");
    exit(2)
}

fn save(dir: &str, files: impl IntoIterator<Item = (String, Vec<u8>)>) {
    fs::create_dir_all(dir).unwrap_or_else(|error| fail(dir, error));
    for (name, bytes) in files {
        fs::write(Path::new(dir).join(name), bytes).unwrap_or_else(|error| fail(dir, error));
    }
}
