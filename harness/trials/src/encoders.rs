//! For the oracles on encoders, and for the boundary lengths of the `roundtrip` plan.

use std::hint::black_box;

use bitstomp::Target;

use crate::toy::{self, Chunk};

fn with_decoder(name: &str) -> Target {
    Target::new(name).decoder("fast", toy::decode).modules(["bitstomp_trials::toy"])
}

/// A whole input of one byte becomes one run, whose length has only 16 bits.
fn wrapping_run(plain: &[u8]) -> Vec<u8> {
    match plain {
        [byte, ..] if plain.len() <= 1 << 16 && plain.iter().all(|other| other == byte) => {
            toy::write(&[Chunk::Run { len: plain.len(), byte: *byte }])
        }
        _ => toy::encode(plain),
    }
}

fn failing_at(len: usize, go_wrong: fn()) -> impl Fn(&[u8]) -> Vec<u8> {
    move |plain| {
        if plain.len() == len {
            go_wrong();
        }
        toy::encode(plain)
    }
}

fn unchecked_room(plain: &[u8], out: &mut [u8]) -> toy::Result<usize> {
    let stream = toy::encode(plain);
    out.iter_mut().zip(&stream).for_each(|(slot, byte)| *slot = *byte);
    Ok(stream.len())
}

fn checked_room(plain: &[u8], out: &mut [u8]) -> toy::Result<usize> {
    let len = unchecked_room(plain, out)?;
    if len <= out.len() { Ok(len) } else { Err("no room") }
}

fn without_runs(plain: &[u8]) -> Vec<u8> {
    toy::write(&plain.chunks(60_000).map(Chunk::Literal).collect::<Vec<_>>())
}

/// Still round-trips with `LOSE_RATIO` set, but finds no runs.
fn losing_ratio(plain: &[u8]) -> Vec<u8> {
    match std::env::var_os("LOSE_RATIO") {
        Some(_) => without_runs(plain),
        None => toy::encode(plain),
    }
}

/// Its `best` adds an empty chunk, of 3 bytes, to every stream.
fn wasting_three_bytes(name: &str, tolerance_bytes: usize) -> Target {
    let wasteful =
        |plain: &[u8]| toy::write(&[toy::split(plain), vec![Chunk::Literal(&[])]].concat());
    with_decoder(name).encoder("default", toy::encode).encoder("best", wasteful).never_worse_than(
        "best",
        "default",
        move |_| tolerance_bytes,
    )
}

pub(crate) fn targets() -> Vec<Target> {
    let only_even = |plain: &[u8]| {
        if plain.len().is_multiple_of(2) { Ok(toy::encode(plain)) } else { Err("odd length") }
    };
    vec![
        with_decoder("wrapping-run").encoder("default", wrapping_run),
        with_decoder("encoder-spin").encoder("default", failing_at(1, || while black_box(true) {})),
        with_decoder("encoder-heap").encoder(
            "default",
            failing_at(2, || drop(black_box(Vec::<u8>::with_capacity(1 << 36)))),
        ),
        with_decoder("declared-boundary")
            .encoder("default", failing_at(1001, || panic!("one past the block")))
            .boundaries([1000]),
        with_decoder("short-bound").encoder("default", toy::encode).bound(|len| 2 * len + 6),
        with_decoder("unchecked-room").buffer_encoder("default", unchecked_room),
        with_decoder("ratio").encoder("default", losing_ratio),
        with_decoder("worse-best")
            .encoder("default", toy::encode)
            .encoder("best", without_runs)
            .never_worse_than("best", "default", |len| len / 100),
        wasting_three_bytes("past-tolerance", 2),
        wasting_three_bytes("sound-at-tolerance", 3),
        with_decoder("sound-encoders")
            .try_encoder("even", only_even)
            .buffer_encoder("buffer", checked_room)
            .never_worse_than("buffer", "even", |_| 0)
            .bound(toy::bound),
    ]
}
