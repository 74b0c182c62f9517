//! One pair of decoders, under the harness or in a bare loop, on the same streams.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bitstomp::Target;
use bitstomp_codec::{Decoded, Error, deflate, lz4};

const LIMIT_BYTES: usize = 16 << 20;
/// The recording keeps one stream in this many, so that it stays small.
const SAMPLING: u64 = 16;

type Decode<C> = fn(&[u8], usize) -> Result<Decoded, Error<C>>;

/// The reference, and the fast decoder.
const DEFLATE: [Decode<deflate::Corruption>; 2] = [deflate::reference::decode, deflate::decode];
const LZ4: [Decode<lz4::Corruption>; 2] = [lz4::block::reference::decode, lz4::block::decode];

/// `watch` sees each stream that a reference gets.
pub fn targets(watch: impl Fn(&[u8]) + Clone + 'static) -> Vec<Target> {
    vec![
        target("deflate", DEFLATE, watch.clone()).modules(["bitstomp_codec::deflate"]),
        target("lz4-block", LZ4, watch).modules(["bitstomp_codec::lz4::block"]),
    ]
}

fn target<C: std::fmt::Display + 'static>(
    name: &str,
    [reference, fast]: [Decode<C>; 2],
    watch: impl Fn(&[u8]) + 'static,
) -> Target {
    Target::new(name)
        .reference("reference", move |stream| {
            watch(stream);
            reference(stream, LIMIT_BYTES).map(|decoded| decoded.bytes)
        })
        .decoder("fast", move |stream| fast(stream, LIMIT_BYTES).map(|decoded| decoded.bytes))
}

/// Appends distinct streams to a file, each after its length.
pub fn recorder(path: PathBuf) -> impl Fn(&[u8]) + Clone {
    let seen = Rc::new(RefCell::new(HashSet::new()));
    move |stream| {
        let mut hasher = DefaultHasher::new();
        hasher.write(stream);
        if hasher.finish() % SAMPLING == 0 && seen.borrow_mut().insert(hasher.finish()) {
            let file = File::options().create(true).append(true).open(&path);
            let record = [&stream.len().to_le_bytes(), stream].concat();
            file.and_then(|mut file| file.write_all(&record)).expect("a writable file");
        }
    }
}

pub fn bare_loop(recording: &Path) -> ! {
    let recording = fs::read(recording).expect("a recording");
    let mut rest = &recording[..];
    let streams = std::iter::from_fn(|| {
        let len_bytes = usize::from_le_bytes(*rest.first_chunk()?);
        rest.split_off(..size_of::<usize>() + len_bytes)?.get(size_of::<usize>()..)
    });
    let streams: Vec<&[u8]> = streams.collect();
    let args: Vec<String> = std::env::args().collect();
    let cases = streams.into_iter().cycle().take(args[4].parse().expect("a number of cases"));
    match &*args[2] {
        "deflate" => cases.for_each(|stream| compare(DEFLATE, stream)),
        "lz4-block" => cases.for_each(|stream| compare(LZ4, stream)),
        other => panic!("no pair `{other}`"),
    }
    std::process::exit(0)
}

fn compare<C>([reference, fast]: [Decode<C>; 2], stream: &[u8]) {
    assert!(reference(stream, LIMIT_BYTES).ok() == fast(stream, LIMIT_BYTES).ok());
}
