//! Failures whose cause does not show at once: in shared code, in the standard library, behind a
//! sanitizer, or among streams that are only slow.

use std::hint::black_box;
use std::time::Duration;
use std::{fs, process, thread};

use bitstomp::Target;
use bitstomp_points::point;

use crate::toy;

const TIMEOUT: Duration = Duration::from_millis(400);

/// The helper that every read shares.
fn entry(index: u8) -> u8 {
    black_box([0; 200])[usize::from(index)]
}

fn byte(stream: &[u8], at: usize) -> toy::Result<u8> {
    stream.get(at).copied().ok_or("truncated")
}

fn two_callers(stream: &[u8]) -> toy::Result<Vec<u8>> {
    entry(point!("width", byte(stream, 0)?));
    entry(point!("height", byte(stream, 1)?));
    Ok(stream[2..].to_vec())
}

fn five_callers(stream: &[u8]) -> toy::Result<Vec<u8>> {
    entry(point!("a", byte(stream, 0)?));
    entry(point!("b", byte(stream, 1)?));
    entry(point!("c", byte(stream, 2)?));
    entry(point!("d", byte(stream, 3)?));
    entry(point!("e", byte(stream, 4)?));
    Ok(stream[5..].to_vec())
}

fn reserve_too_much() {
    black_box(Vec::<u64>::new()).reserve(black_box(usize::MAX / 2));
}

/// Prints what AddressSanitizer does, and as slowly.
fn report_slowly() {
    eprintln!("==7==ERROR: AddressSanitizer: heap-buffer-overflow on address 0x5020 at pc 0x55");
    eprintln!("READ of size 1 at 0x5020 thread T0");
    thread::sleep(2 * TIMEOUT);
    eprintln!("    #0 0x55 in copy_match src/fast.rs:9:5\n");
    eprintln!("SUMMARY: AddressSanitizer: heap-buffer-overflow src/fast.rs:9:5 in copy_match");
    eprintln!("Shadow bytes around the buggy address:\n{}", "  0x50: fa fa fa fa\n".repeat(400));
    process::exit(1);
}

/// Dies as if the kernel had chosen it, and counts that in a stand-in for /proc/vmstat.
fn get_killed() {
    if let Ok(statistics) = fs::read_to_string("vmstat") {
        let count: u64 = statistics.trim_start_matches("oom_kill").trim().parse().unwrap();
        fs::write("vmstat", format!("oom_kill {}\n", count + 1)).unwrap();
    }
    let _ = process::Command::new("sh").args(["-c", "kill -KILL $PPID"]).status();
}

/// A long stream hangs. A shorter one that still starts with `s` takes a quarter of its time.
fn hang_if_long(stream: &[u8]) -> toy::Result<Vec<u8>> {
    match stream {
        [b's', rest @ ..] if rest.len() >= 20 => while black_box(true) {},
        [b's', ..] => thread::sleep(TIMEOUT / 4),
        _ => {}
    }
    Ok(Vec::new())
}

/// Only the generator's longer runs come out wrong, and there is no reference.
fn short_of_long_runs(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let mut plain = toy::decode(stream)?;
    plain.truncate(plain.len() - usize::from(plain.ends_with(&[b'g'; 9])));
    Ok(plain)
}

pub(crate) fn targets() -> Vec<Target> {
    let prefixed = |name, len| {
        let encode = move |plain: &[u8]| [&vec![7; len], plain].concat();
        Target::new(name).encoder("default", encode).modules([module_path!()])
    };
    let bare = |name| Target::new(name).modules([module_path!()]);
    vec![
        prefixed("two-callers", 2).decoder("fast", two_callers),
        prefixed("five-callers", 5).decoder("fast", five_callers),
        crate::crashes::on_empty_run("panic-in-std", reserve_too_much),
        crate::crashes::on_empty_run("sanitized", report_slowly).timeout(TIMEOUT),
        crate::crashes::on_empty_run("killed", get_killed),
        bare("hang-if-long").decoder("fast", hang_if_long).timeout(TIMEOUT),
        toy::encoded("known-by-peer")
            .decoder("sound", toy::decode)
            .decoder("fast", short_of_long_runs),
        bare("known-by-generator").decoder("fast", short_of_long_runs).generator(toy::generate),
    ]
}
