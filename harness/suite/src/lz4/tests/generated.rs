//! Every claim that the generators make is true.

use std::collections::BTreeSet;

use bitstomp::{Choices, Generated};

use super::{BLOCK, Decoders, FRAME, has_program, program, wrap};
use crate::lz4::generate::{self, BlockFlaw, FrameFlaw};
use crate::lz4::leniencies::ends_in_skippable_frame;
use crate::lz4::outline::{Ending, Outline};

type Generator = fn(&mut Choices) -> Generated;

/// How our decoders' messages may start for each violation.
fn symptoms(violation: &str) -> &'static [&'static str] {
    match violation {
        "offset-too-far" => &["corrupt: match offset too far"],
        "cut-literal-length" | "cut-literals" | "cut-offset" | "cut-match-length" => {
            &["truncated", "corrupt: unfinished block"]
        }
        "unknown-magic" => &["corrupt: unknown magic"],
        "unsupported-version" => &["corrupt: unsupported version"],
        "reserved-flag" => &["corrupt: reserved flag"],
        "reserved-descriptor-bit" => &["corrupt: reserved block descriptor"],
        "undefined-block-size" => &["corrupt: undefined block size"],
        "header-checksum" => &["corrupt: header checksum"],
        "block-data-too-long" => &["corrupt: block data too long"],
        "block-output-too-long" => &["corrupt: block output too long"],
        "block-checksum" => &["corrupt: block checksum"],
        "content-size" => &["corrupt: content size"],
        "content-checksum" => &["corrupt: content checksum"],
        "cut-frame" => &["truncated"],
        _ => panic!("unknown violation {violation}"),
    }
}

const DISPUTED_SYMPTOMS: &[&str] = &[
    "corrupt: zero match offset",
    "corrupt: too few last literals",
    "corrupt: last match too late",
    "corrupt: trailing bytes",
    "corrupt: content size mismatch: stored 0,",
];

fn streams(generate: Generator, count: u64) -> impl Iterator<Item = (u64, Generated)> {
    (0..count).map(move |seed| (seed, generate(&mut Choices::from_seed(seed))))
}

fn assert_decoders_honour(
    generate: Generator,
    decoders: &Decoders,
    outline: fn(&[u8]) -> Outline<'_>,
    violation_count: usize,
) {
    let (mut violations, mut invalid, mut small, mut large) = (BTreeSet::new(), 0, 0, 0);
    for (seed, generated) in streams(generate, 5000) {
        let (stream, result) = (generated.stream(), decoders.agreed(generated.stream()));
        small += usize::from(stream.len() < 600);
        let is_claimed = |name| generated == Generated::disputed(stream.into(), name);
        let (has_spare_length, ends_on_match) = (
            outline(stream).has_ending(Ending::SpareMatchLength),
            outline(stream).has_ending(Ending::Match),
        );
        assert_eq!(ends_on_match, is_claimed("ends-on-match"), "seed {seed}");
        assert!(has_spare_length || !is_claimed("spare-match-length"), "seed {seed}");
        if let Some(plain) = generated.plain() {
            assert!(!has_spare_length, "seed {seed}");
            assert!(result.as_deref() == Ok(plain), "seed {seed}: {:?}", result.err());
            large += usize::from(stream.len().max(plain.len()) > 60_000);
            continue;
        }
        let expected = match generated.violation() {
            Some(violation) => symptoms(violation),
            None if ["spare-match-length", "short-legacy-block", "dictionary-id"]
                .into_iter()
                .any(is_claimed) =>
            {
                &["accepted"]
            }
            None if ends_on_match => &["truncated", "corrupt: unfinished block"],
            None if stream.is_empty() || ends_in_skippable_frame(stream) => &["truncated"],
            None => DISPUTED_SYMPTOMS,
        };
        let message = result.err().map_or("accepted".into(), |error| error.to_string());
        assert!(expected.iter().any(|start| message.starts_with(start)), "seed {seed}: {message}");
        invalid += usize::from(generated.violation().is_some());
        violations.extend(generated.violation().map(str::to_owned));
    }
    assert_eq!(violations.len(), violation_count);
    assert!((1000..1500).contains(&invalid), "{invalid} invalid");
    assert!(small > 4000 && (50..300).contains(&large), "{small} small, {large} large");
}

#[test]
fn our_decoders_honour_generated_blocks() {
    assert_decoders_honour(
        generate::bare_block,
        &BLOCK,
        |it| Outline::of_block(it),
        BlockFlaw::INVALID.len(),
    );
}

#[test]
fn our_decoders_honour_generated_frames() {
    let violation_count = BlockFlaw::INVALID.len() + FrameFlaw::INVALID.len();
    assert_decoders_honour(generate::frames, &FRAME, |it| Outline::of_frames(it), violation_count);
}

fn assert_program_confirms(generate: Generator, to_file: fn(&[u8]) -> Vec<u8>) {
    for (seed, generated) in streams(generate, 500) {
        let violation = generated.violation();
        if violation.is_some() || generated.plain().is_some() {
            let output = program(&["-d"], &to_file(generated.stream()));
            assert!(output.as_deref() == generated.plain(), "seed {seed}: {violation:?}");
        }
    }
}

#[test]
fn the_program_confirms_generated_blocks() {
    if has_program() {
        assert_program_confirms(generate::bare_block, wrap);
    }
}

#[test]
fn the_program_confirms_generated_frames() {
    if has_program() {
        assert_program_confirms(generate::frames, <[u8]>::to_vec);
    }
}
