//! Invents blocks as lists of sequences, and spells them.

use std::iter::repeat_n;

use bitstomp::Choices;

use super::flaw::BlockFlaw;
use crate::lz4::leniencies::SPARE_MATCH_LENGTH;

const MAX_OFFSET_BYTES: usize = 65_535;

struct Sequence {
    literals: Vec<u8>,
    offset_bytes: usize,
    match_bytes: usize,
}

pub(super) struct Block {
    /// How much output before the block its matches may use.
    history_bytes: usize,
    sequences: Vec<Sequence>,
    last_literals: Vec<u8>,
    /// The last token's match length, which means nothing.
    spare_nibble: usize,
}

impl Block {
    pub(super) fn of_literals(last_literals: Vec<u8>) -> Self {
        Self { history_bytes: 0, sequences: Vec::new(), last_literals, spare_nibble: 0 }
    }

    /// A valid block of at most `max_sequences` matches, each under 1,400 bytes with its literals.
    pub(super) fn random(
        choices: &mut Choices,
        history_bytes: usize,
        max_sequences: usize,
    ) -> Self {
        let count = choices.edgy(0..=max_sequences);
        Self::of_sequences(choices, history_bytes, count)
    }

    /// A valid block that decodes to exactly `len_bytes`, which is at least 32 KiB.
    pub(super) fn of_len(choices: &mut Choices, history_bytes: usize, len_bytes: usize) -> Self {
        let count = choices.range(1..=16);
        let mut block = Self::of_sequences(choices, history_bytes, count);
        let missing_bytes = len_bytes - block.len_bytes();
        let stretched = choices.edgy(0..=count - 1);
        let sequence = &mut block.sequences[stretched];
        // Up to half, so that the block's data stays shorter than its output.
        let literal_bytes =
            if choices.one_in(4) { choices.range(0..=missing_bytes.min(1 << 17) / 2) } else { 0 };
        sequence.literals.extend(choices.bytes(literal_bytes));
        sequence.match_bytes += missing_bytes - literal_bytes;
        block.choose_offsets(choices);
        block
    }

    fn of_sequences(choices: &mut Choices, history_bytes: usize, count: usize) -> Self {
        let mut sequences = Vec::new();
        for index in 0..count {
            let literals = literals(choices, usize::from(index == 0 && history_bytes == 0));
            sequences.push(Sequence { literals, offset_bytes: 0, match_bytes: match_len(choices) });
        }
        let min_bytes =
            sequences.last().map_or(0, |last| 12usize.saturating_sub(last.match_bytes).max(5));
        let last_literals = if count > 0 && choices.feature("tight-end") {
            choices.bytes(min_bytes)
        } else {
            literals(choices, min_bytes)
        };
        let spare_nibble = if choices.feature("spare-nibble") && choices.one_in(4) {
            choices.edgy(0..=15)
        } else {
            0
        };
        let mut block = Self { history_bytes, sequences, last_literals, spare_nibble };
        block.choose_offsets(choices);
        block
    }

    fn choose_offsets(&mut self, choices: &mut Choices) {
        let mut reach_bytes = self.history_bytes;
        for sequence in &mut self.sequences {
            reach_bytes += sequence.literals.len();
            sequence.offset_bytes = offset(choices, reach_bytes, sequence.match_bytes);
            reach_bytes += sequence.match_bytes;
        }
    }

    pub(super) fn dispute(&self) -> Option<&'static str> {
        (self.spare_nibble != 0).then_some(SPARE_MATCH_LENGTH)
    }

    pub(super) fn len_bytes(&self) -> usize {
        output_len(&self.sequences) + self.last_literals.len()
    }

    /// Appends the block's output to its history.
    pub(super) fn play(&self, plain: &mut Vec<u8>) {
        for sequence in &self.sequences {
            plain.extend(&sequence.literals);
            let period = plain.len() - sequence.offset_bytes;
            let end = plain.len() + sequence.match_bytes;
            while plain.len() < end {
                plain.extend_from_within(period..plain.len().min(period + end - plain.len()));
            }
        }
        plain.extend(&self.last_literals);
    }

    pub(super) fn spell(&self) -> Vec<u8> {
        let mut data = self.spell_sequences();
        spell_literals(&mut data, &self.last_literals, self.spare_nibble);
        data
    }

    fn spell_sequences(&self) -> Vec<u8> {
        let mut data = Vec::new();
        for sequence in &self.sequences {
            spell_literals(&mut data, &sequence.literals, sequence.match_bytes - 4);
            data.extend((sequence.offset_bytes as u16).to_le_bytes());
            spell_length(&mut data, sequence.match_bytes - 4);
        }
        data
    }
}

/// The data of a block whose only fault is `flaw`. `history_bytes` is under 42,000, which leaves
/// offsets that reach too far.
pub(super) fn flawed(choices: &mut Choices, history_bytes: usize, flaw: BlockFlaw) -> Vec<u8> {
    let count = choices.edgy(1..=16);
    let mut block = Block::of_sequences(choices, history_bytes, count);
    let (victim, last) = (choices.range(0..=count - 1), count - 1);
    match flaw {
        BlockFlaw::ZeroOffset => block.sequences[victim].offset_bytes = 0,
        BlockFlaw::OffsetTooFar => {
            let before_bytes = history_bytes + output_len(&block.sequences[..victim]);
            let sequence = &mut block.sequences[victim];
            let reach_bytes = before_bytes + sequence.literals.len();
            sequence.offset_bytes = choices.edgy(reach_bytes + 1..=MAX_OFFSET_BYTES);
        }
        BlockFlaw::FewLastLiterals => {
            block.last_literals.truncate(choices.range(0..=4));
            block.sequences[last].match_bytes += 8;
        }
        BlockFlaw::LateLastMatch => {
            let match_bytes = choices.range(4..=6);
            block.sequences[last].match_bytes = match_bytes;
            block.last_literals.resize(choices.range(5..=11 - match_bytes), 0);
        }
        BlockFlaw::EndsAfterMatch => return block.spell_sequences(),
        BlockFlaw::CutLiteralLength => {
            let unfinished = repeat_n(255, choices.edgy(0..=40));
            return block.spell_sequences().into_iter().chain([0xF0]).chain(unfinished).collect();
        }
        BlockFlaw::CutLiterals => {
            let mut data = block.spell();
            data.truncate(data.len() - choices.edgy(1..=block.last_literals.len()));
            return data;
        }
        BlockFlaw::CutOffset => return [block.spell(), vec![1]].concat(),
        BlockFlaw::CutMatchLength => {
            block.spare_nibble = 15;
            return [block.spell(), vec![1, 0], vec![255; choices.edgy(0..=40)]].concat();
        }
    }
    block.spell()
}

fn output_len(sequences: &[Sequence]) -> usize {
    sequences.iter().map(|sequence| sequence.literals.len() + sequence.match_bytes).sum()
}

fn literals(choices: &mut Choices, min_bytes: usize) -> Vec<u8> {
    let len_bytes = if choices.feature("long-literals") && choices.one_in(4) {
        if choices.one_in(12) { choices.range(268..=272) } else { choices.edgy(15..=80) }
    } else {
        choices.edgy(0..=14)
    };
    choices.bytes(len_bytes.max(min_bytes))
}

fn match_len(choices: &mut Choices) -> usize {
    if !(choices.feature("long-matches") && choices.one_in(3)) {
        choices.edgy(4..=18)
    } else if choices.one_in(4) {
        // Around the lengths that need one more length byte.
        18 + 255 * choices.range(1..=4) + choices.range(0..=2)
    } else {
        choices.edgy(19..=100)
    }
}

fn offset(choices: &mut Choices, reach_bytes: usize, match_bytes: usize) -> usize {
    let max_bytes = reach_bytes.min(MAX_OFFSET_BYTES);
    let wanted_bytes = match choices.range(0..=3) {
        0 if choices.feature("short-periods") => choices.range(1..=33),
        1 if choices.feature("touching-matches") => match_bytes + choices.range(0..=2) - 1,
        2 if choices.feature("farthest-offsets") => max_bytes,
        _ => choices.edgy(1..=max_bytes),
    };
    wanted_bytes.min(max_bytes)
}

fn spell_literals(data: &mut Vec<u8>, literals: &[u8], coded_match_len: usize) {
    data.push((16 * literals.len().min(15) + coded_match_len.min(15)) as u8);
    spell_length(data, literals.len());
    data.extend(literals);
}

fn spell_length(data: &mut Vec<u8>, coded_len: usize) {
    if coded_len >= 15 {
        data.extend(repeat_n(255, (coded_len - 15) / 255));
        data.push(((coded_len - 15) % 255) as u8);
    }
}
