//! Invents single frames of each kind, and spells them.

use bitstomp::{Choices, Generated};
use xxhash_rust::xxh32::xxh32;

use super::block::{self, Block};
use super::flaw::FrameFlaw;
use crate::lz4::leniencies::{DICTIONARY_ID, SHORT_LEGACY_BLOCK};

pub(in crate::lz4) const MAGIC: u32 = 0x184D_2204;
pub(in crate::lz4) const LEGACY_MAGIC: u32 = 0x184C_2102;
pub(in crate::lz4) const SKIPPABLE_MAGIC: u32 = 0x184D_2A50;
const LEGACY_BLOCK_BYTES: usize = 8 << 20;

/// A stream, or part of one, and its output.
#[derive(Default)]
pub(super) struct Piece {
    pub stream: Vec<u8>,
    pub plain: Vec<u8>,
    /// The leniency under which another decoder may refuse it.
    pub dispute: Option<&'static str>,
}

impl Piece {
    pub(super) fn append(&mut self, other: &Self) {
        self.stream.extend(&other.stream);
        self.plain.extend(&other.plain);
        self.dispute = self.dispute.or(other.dispute);
    }

    pub(super) fn claim(self) -> Generated {
        match self.dispute {
            Some(leniency) => Generated::disputed(self.stream, leniency),
            None => Generated::valid(self.stream, self.plain),
        }
    }
}

pub(super) fn skippable(choices: &mut Choices, min_bytes: usize) -> Piece {
    let magic = SKIPPABLE_MAGIC + choices.edgy(0..=15) as u32;
    let len_bytes = choices.edgy(min_bytes..=40);
    let header = [magic, len_bytes as u32].map(u32::to_le_bytes).concat();
    Piece { stream: [header, choices.bytes(len_bytes)].concat(), ..Piece::default() }
}

pub(super) fn legacy(choices: &mut Choices) -> Piece {
    let mut piece = Piece { stream: LEGACY_MAGIC.to_le_bytes().to_vec(), ..Piece::default() };
    let count = choices.range(0..=2);
    for index in 0..count {
        let block = if index == 0 && choices.is_large() && choices.one_in(20) {
            Block::of_len(choices, 0, LEGACY_BLOCK_BYTES)
        } else {
            Block::random(choices, 0, 10)
        };
        let is_short = index + 1 < count && block.len_bytes() < LEGACY_BLOCK_BYTES;
        piece.dispute =
            piece.dispute.or(is_short.then_some(SHORT_LEGACY_BLOCK)).or(block.dispute());
        let data = block.spell();
        piece.stream.extend((data.len() as u32).to_le_bytes());
        piece.stream.extend(data);
        block.play(&mut piece.plain);
    }
    piece
}

pub(super) fn standard(choices: &mut Choices, flaw: Option<FrameFlaw>) -> Piece {
    let mut frame = Frame::new(choices, flaw);
    if flaw.is_none() && choices.is_large() && choices.one_in(2) {
        frame.add_extreme_blocks(choices);
    }
    let min_blocks = usize::from(!choices.one_in(8));
    for _ in 0..choices.edgy(min_blocks..=3) {
        frame.add_block(choices);
    }
    frame.add_blocks_for_flaw(choices);
    frame.spell(choices)
}

pub(super) fn empty(choices: &mut Choices) -> Piece {
    Frame::new(choices, None).spell(choices)
}

enum Data {
    Compressed(Vec<u8>),
    Stored(Vec<u8>),
}

struct Frame {
    flaw: Option<FrameFlaw>,
    is_linked: bool,
    has_block_checksums: bool,
    has_content_size: bool,
    has_content_checksum: bool,
    has_dictionary_id: bool,
    size_code: usize,
    blocks: Vec<Data>,
    block_dispute: Option<&'static str>,
    plain: Vec<u8>,
}

impl Frame {
    fn new(choices: &mut Choices, flaw: Option<FrameFlaw>) -> Self {
        use FrameFlaw::*;
        let mut may = |feature| choices.feature(feature) && !choices.one_in(4);
        // A flawed block has no output to check, and a second fault would hide the first.
        let has_output = !matches!(flaw, Some(Block(_)));
        Self {
            flaw,
            is_linked: may("linked-blocks"),
            has_block_checksums: may("block-checksums") || flaw == Some(BlockChecksum),
            has_content_size: has_output && may("content-size")
                || matches!(flaw, Some(ContentSize | ZeroContentSize)),
            has_content_checksum: has_output && may("content-checksum")
                || flaw == Some(ContentChecksum),
            // Optional, so it could be a second reason to reject.
            has_dictionary_id: flaw.is_none() && may("dictionary-id") && choices.one_in(4),
            size_code: choices.range(4..=7),
            blocks: Vec::new(),
            block_dispute: None,
            plain: Vec::new(),
        }
    }

    fn history_bytes(&self) -> usize {
        if self.is_linked { self.plain.len() } else { 0 }
    }

    /// Declares a block size that is cheap to fill, most of the time, and returns it in bytes.
    fn choose_size_to_fill(&mut self, choices: &mut Choices) -> usize {
        self.size_code = if choices.one_in(8) { choices.range(5..=7) } else { 4 };
        1 << (2 * self.size_code + 8)
    }

    fn add_block(&mut self, choices: &mut Choices) {
        if choices.feature("empty-blocks") && choices.one_in(4) {
            self.add_empty_block(choices);
        } else if choices.feature("stored-blocks") && choices.one_in(3) {
            let len_bytes = choices.edgy(1..=60);
            self.add_stored(choices.bytes(len_bytes));
        } else {
            self.add_compressed(&Block::random(choices, self.history_bytes(), 10));
        }
    }

    fn add_empty_block(&mut self, choices: &mut Choices) {
        let is_stored = choices.one_in(2);
        self.blocks.push(if is_stored { Data::Stored(vec![]) } else { Data::Compressed(vec![0]) });
    }

    fn add_extreme_blocks(&mut self, choices: &mut Choices) {
        match choices.range(0..=5) {
            0 => (0..choices.range(1000..=30_000)).for_each(|_| self.add_empty_block(choices)),
            1 => {
                self.size_code = 4;
                self.add_stored(choices.bytes(1 << 16));
            }
            2 => {
                // With a token and 256 length bytes, the data is exactly 64 KiB.
                self.size_code = 4;
                self.add_compressed(&Block::of_literals(choices.bytes((1 << 16) - 257)));
            }
            _ => {
                let len_bytes = self.choose_size_to_fill(choices) - choices.range(0..=3) / 3;
                self.add_compressed(&Block::of_len(choices, 0, len_bytes));
            }
        }
    }

    fn add_blocks_for_flaw(&mut self, choices: &mut Choices) {
        match self.flaw {
            Some(FrameFlaw::Block(flaw)) => {
                let data = block::flawed(choices, self.history_bytes(), flaw);
                self.blocks.push(Data::Compressed(data));
            }
            Some(FrameFlaw::BlockDataTooLong) => {
                self.size_code = 4;
                if choices.one_in(2) {
                    self.add_stored(choices.bytes((1 << 16) + 1));
                } else {
                    self.add_compressed(&Block::of_literals(choices.bytes((1 << 16) - 256)));
                }
            }
            Some(FrameFlaw::BlockOutputTooLong) => {
                let len_bytes = self.choose_size_to_fill(choices) + choices.edgy(1..=300);
                self.add_compressed(&Block::of_len(choices, self.history_bytes(), len_bytes));
            }
            Some(FrameFlaw::BlockChecksum | FrameFlaw::ZeroContentSize) => {
                self.add_stored(choices.bytes(1));
            }
            _ => {}
        }
    }

    fn add_stored(&mut self, bytes: Vec<u8>) {
        self.plain.extend(&bytes);
        self.blocks.push(Data::Stored(bytes));
    }

    fn add_compressed(&mut self, block: &Block) {
        block.play(&mut self.plain);
        self.block_dispute = self.block_dispute.or(block.dispute());
        self.blocks.push(Data::Compressed(block.spell()));
    }

    fn spell(self, choices: &mut Choices) -> Piece {
        let stream = [self.header(choices), self.body(choices), self.trailer(choices)].concat();
        let dispute = self.has_dictionary_id.then_some(DICTIONARY_ID).or(self.block_dispute);
        Piece { stream, plain: self.plain, dispute }
    }

    fn header(&self, choices: &mut Choices) -> Vec<u8> {
        let mut descriptor = self.flags_and_size(choices).to_vec();
        if self.has_content_size {
            descriptor.extend(self.content_size(choices).to_le_bytes());
        }
        if self.has_dictionary_id {
            descriptor.extend(choices.bytes(4));
        }
        let checksum = xxh32(&descriptor, 0) >> 8;
        descriptor.push((checksum ^ self.error_if(FrameFlaw::HeaderChecksum, choices, 8)) as u8);
        let magic = MAGIC ^ self.error_if(FrameFlaw::UnknownMagic, choices, 32);
        [&magic.to_le_bytes()[..], &descriptor].concat()
    }

    fn flags_and_size(&self, choices: &mut Choices) -> [u8; 2] {
        let (mut version, mut size) = (1, self.size_code << 4);
        match self.flaw {
            Some(FrameFlaw::UnsupportedVersion) => version = choices.pick(&[0, 2, 3]),
            Some(FrameFlaw::ReservedDescriptorBit) => size |= choices.pick(&[1, 2, 4, 8, 128]),
            Some(FrameFlaw::UndefinedBlockSize) => size = choices.range(0..=3) << 4,
            _ => {}
        }
        let flags_from_the_top = [
            !self.is_linked,
            self.has_block_checksums,
            self.has_content_size,
            self.has_content_checksum,
            self.flaw == Some(FrameFlaw::ReservedFlag),
            self.has_dictionary_id,
        ];
        let flags = flags_from_the_top.iter().fold(version, |byte, &bit| byte << 1 | u8::from(bit));
        [flags, size as u8]
    }

    fn content_size(&self, choices: &mut Choices) -> u64 {
        let len_bytes = self.plain.len() as u64;
        match self.flaw {
            Some(FrameFlaw::ZeroContentSize) => 0,
            Some(FrameFlaw::ContentSize) if len_bytes > 1 && choices.one_in(3) => len_bytes - 1,
            Some(FrameFlaw::ContentSize) => len_bytes + (1 << choices.edgy(0..=63)),
            _ => len_bytes,
        }
    }

    fn body(&self, choices: &mut Choices) -> Vec<u8> {
        let mut body = Vec::new();
        let victim = choices.range(1..=self.blocks.len());
        for (number, block) in (1..).zip(&self.blocks) {
            let (data, stored_bit) = match block {
                Data::Compressed(data) => (data, 0),
                Data::Stored(data) => (data, 1 << 31),
            };
            body.extend((data.len() as u32 | stored_bit).to_le_bytes());
            body.extend(data);
            if self.has_block_checksums {
                let mut checksum = xxh32(data, 0);
                if number == victim {
                    checksum ^= self.error_if(FrameFlaw::BlockChecksum, choices, 32);
                }
                body.extend(checksum.to_le_bytes());
            }
        }
        body
    }

    fn trailer(&self, choices: &mut Choices) -> Vec<u8> {
        let mut trailer = vec![0; 4];
        if self.has_content_checksum {
            let error = self.error_if(FrameFlaw::ContentChecksum, choices, 32);
            trailer.extend((xxh32(&self.plain, 0) ^ error).to_le_bytes());
        }
        trailer
    }

    /// One bit of a field if the frame has this flaw, and otherwise zero.
    fn error_if(&self, flaw: FrameFlaw, choices: &mut Choices, width_bits: usize) -> u32 {
        if self.flaw == Some(flaw) { 1 << choices.range(0..=width_bits - 1) } else { 0 }
    }
}
