//! The backtrace of a panic. It is captured in the hook, and its names are looked up only after the
//! call, since that takes more time and memory than a call may.

use std::backtrace::Backtrace;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::model::frame::{Frame, Owner};

const MAX_FRAMES: usize = 40;

/// Which panics get a backtrace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Backtraces {
    #[default]
    None,
    /// Those whose place is not in the user's code.
    OfLibraries,
    All,
}

static WANTED: Mutex<(Backtraces, Option<Backtrace>)> = Mutex::new((Backtraces::None, None));

fn wanted() -> MutexGuard<'static, (Backtraces, Option<Backtrace>)> {
    WANTED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Also gives the backtrace of the first such panic in `call`.
pub(super) fn during<T>(which: Backtraces, call: impl FnOnce() -> T) -> (T, Option<Backtrace>) {
    if which == Backtraces::None {
        return (call(), None);
    }
    *wanted() = (which, None);
    let result = call();
    (result, std::mem::take(&mut *wanted()).1)
}

pub(super) fn note_panic(file: &str) {
    let (which, backtrace) = &mut *wanted();
    match std::mem::take(which) {
        Backtraces::None => {}
        Backtraces::OfLibraries if Owner::of(file) == Owner::User => {}
        _ => *backtrace = Some(Backtrace::force_capture()),
    }
}

/// The frames between the panic and the harness. Stable Rust gives them only as text.
pub(super) fn frames(text: &str) -> Vec<Frame> {
    let mut frames: Vec<Frame> = Vec::new();
    for line in text.lines().map(str::trim) {
        match (line.strip_prefix("at "), frames.last_mut()) {
            (Some(place), Some(frame)) => frame.place = Some(place.trim_start_matches("./").into()),
            _ => {
                let numbered = line.split_once(": ").filter(|(n, _)| n.parse::<u32>().is_ok());
                let function = numbered.map_or(line, |(_, function)| function).to_owned();
                frames.push(Frame { function, place: None });
            }
        }
    }
    let is_entry = |frame: &Frame| frame.function.ends_with("rust_begin_unwind");
    let is_hook = |frame: &Frame| frame.function.contains("__rust_end_short_backtrace");
    let last_of_panic = frames.iter().position(is_entry).or(frames.iter().position(is_hook));
    let inner = frames.into_iter().skip(last_of_panic.map_or(usize::MAX, |index| index + 1));
    inner.take_while(|frame| !is_outside_the_call(frame)).take(MAX_FRAMES).collect()
}

fn is_outside_the_call(Frame { function, place }: &Frame) -> bool {
    let own_folder = file!().trim_end_matches("call/backtrace.rs");
    function.trim_start_matches('<').starts_with("bitstomp::")
        || function.contains("__rust_begin_short_backtrace")
        || place.as_ref().is_some_and(|place| place.contains(own_folder))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_line_tables_the_caller_is_known_by_its_name() {
        let frames = frames(
            "   0: bitstomp::call::panics::describe
   1: __rustc::rust_begin_unwind
             at /rustc/0abc/library/std/src/panicking.rs:689:5
   2: <alloc::vec::Vec<T>>::reserve
   3: tile::decode
   4: bitstomp::call::shapes::call_decoder
   5: main",
        );
        assert_eq!(frames.len(), 2);
        assert_eq!(Frame::caller(&frames).unwrap().function, "tile::decode");
    }
}
