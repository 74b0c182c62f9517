//! The sound subjects as targets, which note when a case would first have shown each fault.
//!
//! Each line of the file `WATCHER_LOG` is a fault's number and the seconds until then, less the time
//! that watching took.

use std::fs::File;
use std::io::Write;
use std::panic::catch_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use bitstomp::Target;
use bitstomp_points::__on::{Interest, wants};

type Decode = fn(&[u8]) -> Option<Vec<u8>>;

const FAULT_COUNT: u32 = 16;

struct Watch {
    started: Instant,
    overhead: Duration,
    /// One bit for each fault's number.
    unseen: u32,
}

static WATCH: LazyLock<Mutex<Watch>> = LazyLock::new(|| {
    let unseen = ((1 << FAULT_COUNT) - 1) << 1;
    Mutex::new(Watch { started: Instant::now(), overhead: Duration::ZERO, unseen })
});

/// Only a case asks for checksums alone, and a probe is none.
fn watch(stream: &[u8], sound: Option<&Vec<u8>>, bare: Decode) {
    if wants(Interest::Reads) || !wants(Interest::Checksums) {
        return;
    }
    let (mut watch, started) = (WATCH.lock().unwrap(), Instant::now());
    let with = |faults: u32| {
        bare_points::FAULTS.store(faults, Relaxed);
        catch_unwind(|| bare(stream)).ok()
    };
    // One call with every unseen fault on rules out nearly all streams.
    let faulty = with(watch.unseen);
    if faulty.as_ref().map(Option::as_ref) != Some(sound)
        && let clean = with(0)
        && clean != faulty
    {
        for fault in 1..=FAULT_COUNT {
            if watch.unseen >> fault & 1 == 1 && with(1 << fault) != clean {
                watch.unseen ^= 1 << fault;
                let seconds = (started - watch.started - watch.overhead).as_secs_f64();
                let log =
                    File::options().append(true).open(std::env::var_os("WATCHER_LOG").unwrap());
                writeln!(log.unwrap(), "{fault} {seconds}").unwrap();
            }
        }
    }
    watch.overhead += started.elapsed();
}

fn watched<E>(
    sound: fn(&[u8]) -> Result<Vec<u8>, E>,
    bare: Decode,
) -> impl Fn(&[u8]) -> Result<Vec<u8>, E> {
    LazyLock::force(&WATCH);
    move |stream| {
        let result = sound(stream);
        watch(stream, result.as_ref().ok(), bare);
        result
    }
}

bitstomp::main!(
    Target::new("pixl")
        .modules(["pixl"])
        .reference("slow", pixl::decode_slow)
        .decoder("fast", watched(pixl::decode, |stream| pixl_bare::decode(stream).ok())),
    Target::new("tone")
        .modules(["tone"])
        .encoder("default", tone::encode)
        .reference("slow", tone::decode_slow)
        .decoder("fast", watched(tone::decode, |stream| tone_bare::decode(stream).ok()))
);
