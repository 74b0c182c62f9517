//! For the `crash` and `budget` oracles: decoders that go wrong on an empty run.

use std::hint::black_box;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use bitstomp::{Decoder, Target};

use crate::toy;

const DAWDLE_TIME: Duration = Duration::from_millis(300);

fn failing(go_wrong: fn()) -> Decoder {
    Decoder::new("fast", move |stream| {
        let parsed = toy::parse(stream)?;
        if parsed.has_empty_run() {
            go_wrong();
        }
        toy::Result::Ok(parsed.render())
    })
}

pub(crate) fn on_empty_run(name: &str, go_wrong: fn()) -> Target {
    toy::target(name).with_decoder(failing(go_wrong))
}

fn recurse(depth: u64) -> u64 {
    if black_box(depth) == u64::MAX { 0 } else { black_box(recurse(depth + 1)) + 1 }
}

fn hoard() {
    let mut hoard = Vec::new();
    while black_box(true) {
        hoard.push(black_box(vec![1u8; 4 << 20]));
    }
}

/// Their stacks together are larger than the heap budget.
fn start_many_threads() {
    let barrier = &Barrier::new(48);
    thread::scope(|scope| (0..48).for_each(|_| drop(scope.spawn(|| barrier.wait()))));
}

/// Two causes, each with a line of its own.
fn two_panics(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    assert!(!parsed.has_empty_run());
    assert!(
        !parsed.chunks.iter().any(|chunk| matches!(chunk, toy::Chunk::Run { len: 0xffff, .. }))
    );
    Ok(parsed.render())
}

fn flood(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    Ok(if parsed.has_empty_run() { vec![0; 40 << 20] } else { parsed.render() })
}

fn chatter(stream: &[u8]) -> toy::Result<Vec<u8>> {
    println!("decoding {} bytes", stream.len());
    eprintln!("memory allocation of 1 bytes failed, it claims");
    thread::scope(|scope| scope.spawn(|| toy::decode(stream)).join()).unwrap_or(Err("no thread"))
}

/// Hangs on a stream of `h`, and takes half its time on one of `s`.
fn hang_or_dawdle(stream: &[u8]) -> toy::Result<Vec<u8>> {
    match stream.first() {
        Some(b'h') => while black_box(true) {},
        Some(b's') => thread::sleep(DAWDLE_TIME),
        _ => {}
    }
    Ok(Vec::new())
}

pub(crate) fn targets() -> Vec<Target> {
    vec![
        on_empty_run("panic", || panic!("an empty run")),
        on_empty_run("panic-markup", || panic!("<b>\"&amp;\x1b[2J\x07`$(id)`|*\u{202e}\nnext")),
        on_empty_run("panic-thread", || thread::spawn(|| panic!("on a thread")).join().unwrap()),
        on_empty_run("abort", || std::process::abort()),
        toy::encoded("lone-abort").with_decoder(failing(|| std::process::abort())),
        on_empty_run("exit", || std::process::exit(0)),
        on_empty_run("stack", || _ = black_box(recurse(0))),
        on_empty_run("spin", || while black_box(true) {}),
        on_empty_run("deadlock", || {
            while black_box(true) {
                thread::park();
            }
        }),
        on_empty_run("heap-at-once", || drop(black_box(Vec::<u8>::with_capacity(1 << 32)))),
        on_empty_run("heap-runaway", hoard),
        on_empty_run("sound-threads", start_many_threads),
        toy::target("two-panics").decoder("fast", two_panics),
        Target::new("hang-or-dawdle").decoder("fast", hang_or_dawdle).timeout(2 * DAWDLE_TIME),
        toy::target("flood").decoder("fast", flood),
        toy::target("sound-chatty").decoder("fast", chatter),
    ]
}
