//! One pair of decoders, under the harness or in a bare loop, on the same streams.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

use bitstomp::Target;
use bitstomp_codec::{Decoded, Error, deflate, lz4};

const LIMIT_BYTES: usize = 16 << 20;

type Decode<C> = fn(&[u8], usize) -> Result<Decoded, Error<C>>;

/// The reference, and the fast decoder.
const DEFLATE: [Decode<deflate::Corruption>; 2] = [deflate::reference::decode, deflate::decode];
const LZ4: [Decode<lz4::Corruption>; 2] = [lz4::block::reference::decode, lz4::block::decode];

/// `watch` sees each stream that a fast decoder gets. Probes go to the reference, so those are cases.
pub fn targets(watch: impl Fn(&[u8]) + Clone + 'static) -> Vec<Target> {
    vec![
        target("deflate", DEFLATE, watch.clone()).modules(["bitstomp_codec::deflate::reference"]),
        target("lz4-block", LZ4, watch).modules(["bitstomp_codec::lz4::block::reference"]),
    ]
}

fn target<C: std::fmt::Display + 'static>(
    name: &str,
    [reference, fast]: [Decode<C>; 2],
    watch: impl Fn(&[u8]) + 'static,
) -> Target {
    Target::new(name)
        .reference("reference", move |stream| reference(stream, LIMIT_BYTES).map(|it| it.bytes))
        .decoder("fast", move |stream| {
            watch(stream);
            fast(stream, LIMIT_BYTES).map(|decoded| decoded.bytes)
        })
}

/// Appends streams to a file, each after its length. A rerun of the last one is left out.
pub fn recorder(path: PathBuf) -> impl Fn(&[u8]) + Clone {
    let last = Rc::new(RefCell::new(None));
    move |stream| {
        if last.replace(Some(stream.to_vec())).as_deref() != Some(stream) {
            let file = File::options().create(true).append(true).open(&path);
            let record = [&stream.len().to_le_bytes(), stream].concat();
            file.and_then(|mut file| file.write_all(&record)).expect("a writable file");
        }
    }
}

/// Prints how many streams it decoded, and in how many nanoseconds. Loading them is not timed.
pub fn bare_loop(recording: &Path) -> ! {
    let recording = fs::read(recording).expect("a recording");
    let mut rest = &recording[..];
    let streams = std::iter::from_fn(|| {
        let len_bytes = usize::from_le_bytes(*rest.first_chunk()?);
        rest.split_off(..size_of::<usize>() + len_bytes)?.get(size_of::<usize>()..)
    });
    let streams: Vec<&[u8]> = streams.collect();
    let start = Instant::now();
    match std::env::args().nth(2).as_deref() {
        Some("deflate") => streams.iter().for_each(|stream| compare(DEFLATE, stream)),
        Some("lz4-block") => streams.iter().for_each(|stream| compare(LZ4, stream)),
        other => panic!("no pair {other:?}"),
    }
    println!("{} {}", streams.len(), start.elapsed().as_nanos());
    std::process::exit(0)
}

fn compare<C>([reference, fast]: [Decode<C>; 2], stream: &[u8]) {
    assert!(reference(stream, LIMIT_BYTES).ok() == fast(stream, LIMIT_BYTES).ok());
}
