//! Decoders that keep memory: for good, or within bounds.

use std::collections::VecDeque;
use std::hint::black_box;
use std::sync::{LazyLock, Mutex};

use bitstomp::Target;

use crate::toy;

const LOG_ENTRIES: usize = 3000;

fn leak() {
    black_box(vec![1u8; 40].leak());
}

fn with_table(stream: &[u8]) -> toy::Result<Vec<u8>> {
    static TABLE: LazyLock<Vec<u8>> = LazyLock::new(|| vec![1; 4 << 20]);
    toy::decode(stream).inspect_err(|_| _ = black_box(TABLE.len()))
}

/// Remembers its latest errors.
fn with_log(stream: &[u8]) -> toy::Result<Vec<u8>> {
    static LOG: Mutex<VecDeque<String>> = Mutex::new(VecDeque::new());
    toy::decode(stream).inspect_err(|error| {
        let mut log = LOG.lock().unwrap();
        log.push_front(error.repeat(4));
        log.truncate(LOG_ENTRIES);
    })
}

pub(crate) fn targets() -> Vec<Target> {
    let on_error = |stream: &[u8]| toy::decode(stream).inspect_err(|_| leak());
    let encode = |plain: &[u8]| {
        leak();
        toy::encode(plain)
    };
    vec![
        toy::target("leak-on-error").decoder("fast", on_error),
        Target::new("encoder-leak").encoder("default", encode).decoder("fast", toy::decode),
        toy::target("sound-caches").decoder("table", with_table).decoder("log", with_log),
    ]
}
