//! The two generators. They decide what a stream claims, and put it together.

mod block;
mod flaw;
mod frame;

use bitstomp::{Choices, Generated};
use block::Block;
pub(super) use flaw::{BlockFlaw, FrameFlaw};
use frame::Piece;
pub(super) use frame::{LEGACY_MAGIC, MAGIC, SKIPPABLE_MAGIC};

use super::leniencies::EMPTY_INPUT;

enum Claim {
    Valid,
    Invalid,
    Disputed,
    Empty,
}

fn claim(choices: &mut Choices) -> Claim {
    match choices.range(0..=399) {
        0 => Claim::Empty,
        1..20 => Claim::Disputed,
        20..120 => Claim::Invalid,
        _ => Claim::Valid,
    }
}

pub(super) fn bare_block(choices: &mut Choices) -> Generated {
    let flaw = match claim(choices) {
        Claim::Valid => return valid_block(choices),
        Claim::Empty => return Generated::disputed(Vec::new(), EMPTY_INPUT),
        Claim::Invalid => choices.pick(&BlockFlaw::INVALID),
        Claim::Disputed => choices.pick(&BlockFlaw::DISPUTED),
    };
    flaw.label(block::flawed(choices, 0, flaw))
}

fn valid_block(choices: &mut Choices) -> Generated {
    let len_bytes = (1 << 16) - 2 + choices.edgy(0..=1 << 18);
    let block = match choices.range(0..=8) {
        _ if !choices.is_large() => Block::random(choices, 0, 24),
        0 => Block::of_literals(choices.bytes(len_bytes)),
        1..3 => Block::random(choices, 0, 2500),
        _ => Block::of_len(choices, 0, len_bytes),
    };
    let mut plain = Vec::new();
    block.play(&mut plain);
    Piece { stream: block.spell(), plain, dispute: block.dispute() }.claim()
}

pub(super) fn frames(choices: &mut Choices) -> Generated {
    let is_in_block = choices.one_in(3);
    let flaw = match claim(choices) {
        Claim::Valid => return valid_frames(choices),
        Claim::Empty => return Generated::disputed(Vec::new(), EMPTY_INPUT),
        Claim::Invalid if is_in_block => FrameFlaw::Block(choices.pick(&BlockFlaw::INVALID)),
        Claim::Invalid => choices.pick(&FrameFlaw::INVALID),
        Claim::Disputed if is_in_block => FrameFlaw::Block(choices.pick(&BlockFlaw::DISPUTED)),
        Claim::Disputed => choices.pick(&FrameFlaw::DISPUTED),
    };
    flaw.label(flawed_frames(choices, flaw))
}

fn valid_frames(choices: &mut Choices) -> Generated {
    let mut whole = Piece::default();
    if choices.is_large() && choices.one_in(12) {
        let empty = frame::empty(choices);
        (0..choices.range(1000..=10_000)).for_each(|_| whole.append(&empty));
    }
    let count = if choices.feature("several-frames") { choices.range(1..=3) } else { 1 };
    for _ in 0..count {
        whole.append(&match choices.range(0..=4) {
            0 if choices.feature("skippable-frames") => frame::skippable(choices, 0),
            1 if choices.feature("legacy-frames") => frame::legacy(choices),
            _ => frame::standard(choices, None),
        });
        // The lz4 program, at 1.9.4, can lose the start of the frame after one this large that has
        // block checksums, and it has to confirm every valid stream.
        if whole.plain.len() > 60_000 {
            break;
        }
    }
    whole.claim()
}

fn flawed_frames(choices: &mut Choices, flaw: FrameFlaw) -> Vec<u8> {
    let mut stream = frame::standard(choices, Some(flaw)).stream;
    match flaw {
        // The magic number stays whole: part of one, after a frame, would be trailing bytes.
        FrameFlaw::CutFrame => stream.truncate(stream.len() - choices.edgy(1..=stream.len() - 4)),
        FrameFlaw::TrailingBytes => {
            // No magic number starts with a zero.
            let len_bytes = choices.edgy(0..=12);
            stream.extend([vec![0], choices.bytes(len_bytes)].concat());
        }
        FrameFlaw::CutSkippableFrame => {
            stream.extend(frame::skippable(choices, 1).stream);
            stream.pop();
        }
        _ => {}
    }
    // An earlier frame leaves output that the flawed one must not take for its own.
    if flaw != FrameFlaw::UnknownMagic && choices.feature("several-frames") && choices.one_in(2) {
        return [frame::standard(choices, None).stream, stream].concat();
    }
    stream
}
