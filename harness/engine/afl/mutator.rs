//! The custom mutator that AFL++ loads. It only passes streams to the fuzz target's own program and
//! back. `PROGRAM fuzz` compiles it, beside a copy of `client.rs`.

mod client;

use std::ffi::{c_uint, c_void};

use client::Client;

struct Mutator {
    /// Missing once the server has failed.
    client: Option<Client>,
    seed: u64,
    child: Vec<u8>,
}

/// For each turn of a queue entry.
const CHILD_COUNT: c_uint = 256;

#[unsafe(no_mangle)]
extern "C" fn afl_custom_init(_afl: *mut c_void, seed: c_uint) -> Box<Mutator> {
    let program = std::env::var_os("BITSTOMP_AFL_PROGRAM").unwrap_or_default();
    let client = Client::start(&program).inspect_err(complain).ok();
    Box::new(Mutator { client, seed: u64::from(seed) << 32, child: Vec::new() })
}

#[unsafe(no_mangle)]
extern "C" fn afl_custom_fuzz_count(mutator: &mut Mutator, _: *const u8, _: usize) -> c_uint {
    if mutator.client.is_some() { CHILD_COUNT } else { 0 }
}

/// AFL++ passes over a length of 0.
#[unsafe(no_mangle)]
unsafe extern "C" fn afl_custom_fuzz(
    mutator: &mut Mutator,
    parent: *const u8,
    parent_len: usize,
    child: &mut *mut u8,
    _donor: *const u8,
    _donor_len: usize,
    max_len: usize,
) -> usize {
    // SAFETY: AFL++ passes a queue entry's bytes, which it leaves alone during the call.
    let parent = unsafe { std::slice::from_raw_parts(parent, parent_len) };
    mutator.seed += 1;
    let answer = mutator.client.as_mut().map(|client| client.child_of(parent, mutator.seed));
    let answer = answer.and_then(|answer| answer.inspect_err(complain).ok());
    mutator.client.take_if(|_| answer.is_none());
    mutator.child = answer.filter(|child| child.len() <= max_len).unwrap_or_default();
    // AFL++ may write to the child as if it were as long as the parent.
    mutator.child.reserve(parent_len);
    *child = mutator.child.as_mut_ptr();
    mutator.child.len()
}

/// AFL++ puts this in the names of the files that it saves.
#[unsafe(no_mangle)]
extern "C" fn afl_custom_describe(_: &mut Mutator, _max_len: usize) -> *const std::ffi::c_char {
    c"bitstomp".as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn afl_custom_deinit(_: Box<Mutator>) {}

fn complain(error: &std::io::Error) {
    eprintln!("bitstomp's mutator has stopped: {error}");
}
