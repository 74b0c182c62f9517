//! For the `memory` oracle: fast decoders that step outside their buffers.
//!
//! The `unsafe` blocks here are unsound on purpose. They run only in workers, against guard pages.
#![allow(unsafe_code)]

use std::hint::black_box;

use bitstomp::{Decoder, Target};

use crate::toy;

fn peek(bytes: &[u8], offset: isize) {
    // SAFETY: none where `offset` lies outside `bytes`, which is the fault under test.
    black_box(unsafe { bytes.as_ptr().wrapping_offset(offset).read_volatile() });
}

fn poke(start: *mut u8, offset: isize) {
    // SAFETY: none where `offset` lies outside the buffer, which is the fault under test.
    unsafe { start.wrapping_offset(offset).write_volatile(0x11) };
}

/// Reads `offset(len)` bytes into its input when it meets an empty run.
fn peeking(offset: fn(isize) -> isize) -> Decoder {
    Decoder::new("fast", move |stream| {
        let parsed = toy::parse(stream)?;
        if parsed.has_empty_run() {
            peek(stream, offset(stream.len().cast_signed()));
        }
        toy::Result::Ok(parsed.render())
    })
}

/// After every stream, touches the buffer at a place that depends on the output's length.
fn touching(touch: fn(&mut [u8], isize)) -> Decoder {
    Decoder::buffer("fast", move |stream, out| {
        let len = toy::decode_into(stream, out)?;
        touch(out, len.cast_signed());
        toy::Result::Ok(len)
    })
}

fn overshoot(out: &mut [u8], len: isize) {
    poke(out.as_mut_ptr(), len + 7);
}

/// Leaves eight bytes of its buffer unused, so its overshoot is safe.
fn overshooting_within_slack(stream: &[u8], out: &mut [u8]) -> toy::Result<usize> {
    let room = out.len().checked_sub(8).ok_or("no room")?;
    let len = toy::decode_into(stream, &mut out[..room])?;
    overshoot(out, len.cast_signed());
    Ok(len)
}

pub(crate) fn targets() -> Vec<Target> {
    let slack = Decoder::buffer("buffer", overshooting_within_slack).output_slack(8);
    let overclaiming = |stream: &[u8], _: &mut [u8]| toy::decode(stream).map(|plain| plain.len());
    vec![
        toy::target("read-past-input").with_decoder(peeking(|len| len)),
        toy::target("read-before-input").with_decoder(peeking(|_| -1)),
        toy::target("read-past-slack").with_decoder(peeking(|len| len + 8).input_slack(8)),
        toy::target("wild-read").with_decoder(peeking(|_| isize::MIN / 2)),
        toy::target("write-past-output").with_decoder(touching(overshoot)),
        toy::target("read-past-output").with_decoder(touching(|out, len| peek(out, len))),
        toy::target("read-before-output").with_decoder(touching(|out, _| peek(out, -1))),
        toy::encoded("overclaim").with_decoder(Decoder::buffer("fast", move |stream, out| {
            toy::decode_into(stream, out).or_else(|_| overclaiming(stream, out))
        })),
        toy::target("sound-slack")
            .with_decoder(peeking(|len| len + 7).input_slack(8))
            .with_decoder(slack),
    ]
}

/// Targets whose faults only `bitstomp::Allocator` shows.
pub fn heap_targets() -> Vec<Target> {
    let overrunning = |stream: &[u8]| {
        let mut plain = toy::decode(stream)?.into_boxed_slice().into_vec();
        if !plain.is_empty() {
            poke(plain.as_mut_ptr(), plain.len().cast_signed());
        }
        toy::Result::Ok(plain)
    };
    let unwritten = |stream: &[u8]| {
        let plain = toy::decode(stream)?;
        let fresh = black_box(Vec::<u8>::with_capacity(1));
        // SAFETY: the byte is allocated; that it was never written is the fault under test.
        toy::Result::Ok([plain, vec![unsafe { fresh.as_ptr().read_volatile() }]].concat())
    };
    let greedy = |stream: &[u8]| {
        drop(black_box(Vec::<u8>::with_capacity((16 << 20) + 1)));
        toy::decode(stream)
    };
    vec![
        toy::target("write-past-heap").decoder("fast", overrunning),
        Target::new("unwritten-heap")
            .decoder("fast", unwritten)
            .generator(|_| bitstomp::Generated::disputed(toy::encode(b"x"), "any")),
        toy::target("heap-by-a-byte").decoder("fast", greedy).max_memory(16 << 20),
    ]
}
