//! What an earlier release stored still opens. The copies under corpus/stored never change.

use std::fs;

use crate::support::{Ran, Sandbox};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../corpus/stored");

fn stored(name: &str) -> String {
    shell_words::quote(&format!("{STORED}/{name}")).into_owned()
}

/// Each line is a case, then the words that its replay must print, with `|` between.
#[test]
fn case_lines_of_version_1() {
    let sandbox = Sandbox::new();
    for line in fs::read_to_string(format!("{STORED}/cases-1.txt")).unwrap().lines() {
        let (case, words) = line.split_once(' ').unwrap();
        let mut command = sandbox.command(&format!("replay {case} --search {}", stored("run-1")));
        let ran = Ran::from(command.env("LOSE_RATIO", "1").output().unwrap());
        for words in words.split(" | ") {
            ran.exits(1).says(words);
        }
    }
}

#[test]
fn saved_findings_of_version_1() {
    let ran = Sandbox::new().call(&format!("replay {}", stored("run-1")));
    ran.exits(1).says("3 of 3 cases failed").says("abort:fast").says("bound:default");
}

#[test]
fn a_size_snapshot_of_version_1() {
    let sizes = format!("sizes ratio --tolerance 0% --baseline {}", stored("sizes-1.snap"));
    Sandbox::new().call(&sizes).exits(0).says("none of 8 sizes grew");
}

#[test]
fn allowances_of_version_1() {
    let run = format!("run abort --cases 400 --allow {}", stored("allowed-1.txt"));
    Sandbox::new().call(&run).exits(0).says("allowed `abort:fast`");
}

#[test]
fn a_folder_of_vectors() {
    let ran =
        Sandbox::new().call(&format!("conform sound --count 0 --vectors {}", stored("vectors-1")));
    ran.exits(0).says("\naccept/valid-002.sound ").says("\nreject/");
}
