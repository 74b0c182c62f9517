//! Decoders whose result depends on what the process has seen before.

use std::cell::Cell;
use std::fs::File;

use bitstomp::Target;

use crate::toy;

thread_local!(static HAS_SEEN_RESERVED_KIND: Cell<bool> = const { Cell::new(false) });

/// Once it has met a reserved kind, it goes wrong on every valid stream.
fn scarred(go_wrong: fn(&mut Vec<u8>)) -> impl Fn(&[u8]) -> toy::Result<Vec<u8>> {
    move |stream| {
        let mut result = toy::decode(stream);
        match &mut result {
            Ok(plain) if HAS_SEEN_RESERVED_KIND.get() => go_wrong(plain),
            Err("reserved kind") => HAS_SEEN_RESERVED_KIND.set(true),
            _ => {}
        }
        result
    }
}

/// Fails once per working folder, so that no process can repeat it.
fn failing_once(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let parsed = toy::parse(stream)?;
    assert!(!parsed.has_empty_run() || File::create_new("has-failed").is_err());
    Ok(parsed.render())
}

pub(crate) fn targets() -> Vec<Target> {
    vec![
        toy::target("scarred").decoder("fast", scarred(|plain| plain.push(0))),
        toy::target("scarred-abort").decoder("fast", scarred(|_| std::process::abort())),
        toy::target("fails-once").decoder("fast", failing_once),
    ]
}
