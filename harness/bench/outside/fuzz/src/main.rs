//! The cargo-fuzz rivals. `RIVAL_TARGET` names the format, and `RIVAL_CHECK` the fuzz target's body.

#![no_main]

use std::sync::OnceLock;

use bitstomp_codec::Level;
use checks::{Buffers, Format, LEVELS, LIMIT_BYTES, PIECES_BYTES};

type Check = fn(&Format, &[u8]);

static RIVAL: OnceLock<(Format, Check)> = OnceLock::new();

/// The sanitizer guards each allocation.
#[derive(Default)]
struct Heap(Vec<u8>);

impl Buffers for Heap {
    fn take(&mut self, len_bytes: usize) -> &mut [u8] {
        self.0 = vec![0; len_bytes];
        &mut self.0
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (format, check) = RIVAL.get_or_init(rival);
    check(format, data);
});

fn rival() -> (Format, Check) {
    bitstomp_codec::planted::read_environment();
    let variable = |name| std::env::var(name).expect(name);
    let check: Check = match &*variable("RIVAL_CHECK") {
        "usual-stream" => |format, stream| drop((format.decode)(stream, LIMIT_BYTES)),
        "usual-plain" => |format, data| {
            let (plain, level) = split_level(data);
            checks::round_trip(format, plain, level);
        },
        "differential-stream" => |format, stream| {
            let piece_bytes = PIECES_BYTES[stream.len() % PIECES_BYTES.len()];
            checks::differential(format, stream, piece_bytes, &mut Heap::default());
        },
        "differential-plain" => |format, data| {
            let (plain, level) = split_level(data);
            checks::strict_round_trip(format, plain, level, &mut Heap::default());
        },
        other => panic!("no check `{other}`"),
    };
    (Format::named(&variable("RIVAL_TARGET")), check)
}

/// The first byte picks the level.
fn split_level(data: &[u8]) -> (&[u8], Level) {
    let (&first, plain) = data.split_first().unwrap_or((&0, &[]));
    (plain, LEVELS[usize::from(first) % LEVELS.len()])
}
