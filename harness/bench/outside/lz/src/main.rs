//! `lz finders|scaling|sizes FILE...` prints one of the LZ tables as Markdown.

mod finders;
mod scaling;
mod sizes;

use std::path::Path;

use bitstomp_codec::{Level, lz4, lzh, lzma, lznib, patch, rolz};

struct File {
    name: String,
    bytes: Vec<u8>,
}

type Encode = fn(&[u8], Level) -> Vec<u8>;

const LZ4: (&str, Encode) = ("lz4-block", lz4::block::encode);
/// Those on the shared finders.
const ENCODERS: [(&str, Encode); 5] = [
    ("lznib", lznib::encode),
    ("lzh", lzh::encode),
    ("rolz", rolz::encode),
    ("lzma", lzma::encode),
    ("patch", |plain, level| patch::encode(plain, &[], level)),
];
const LEVELS: [(&str, Level); 3] =
    [("fast", Level::Fast), ("default", Level::Default), ("best", Level::Best)];

fn main() {
    let mut args = std::env::args_os().skip(1);
    let table = args.next().expect("a table's name");
    let read = |path: &Path| File {
        name: path.file_name().unwrap_or_default().to_string_lossy().replace('|', "\\|"),
        bytes: std::fs::read(path).expect("a readable file"),
    };
    let files: Vec<File> = args.map(|path| read(path.as_ref())).collect();
    match table.to_str() {
        Some("finders") => finders::print(&files),
        Some("scaling") => scaling::print(&files),
        Some("sizes") => sizes::print(&files),
        _ => panic!("no such table"),
    }
}

fn print_head(names: impl IntoIterator<Item = impl ToString>) {
    let names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    println!("| {} |\n|{}", names.join(" | "), " --- |".repeat(names.len()));
}

fn print_row(name: &str, cells: impl IntoIterator<Item = impl ToString>) {
    let cells: Vec<String> = cells.into_iter().map(|cell| cell.to_string()).collect();
    println!("| {name} | {} |", cells.join(" | "));
}

/// In the thread's processor time.
fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let now = || {
        let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let start = now();
    let result = std::hint::black_box(work());
    (now() - start, result)
}
