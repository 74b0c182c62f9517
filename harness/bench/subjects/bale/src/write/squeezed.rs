//! A greedy parser, and the blocks that code its tokens.

use std::collections::HashMap;

use super::BitWriter;
use crate::format::*;

const BLOCK_TOKENS: usize = 200;
const MAX_MATCH: usize = u16::MAX as usize;

#[derive(Clone, Copy)]
pub enum Token {
    Byte(u8),
    Match { len: usize, distance: usize },
}

impl Token {
    fn symbol(self) -> usize {
        match self {
            Token::Byte(byte) => byte.into(),
            Token::Match { len, .. } => usize::from(FIRST_MATCH) + (len - 2).ilog2() as usize,
        }
    }
}

pub fn pack(data: &[u8], base: &[u8]) -> Vec<u8> {
    let (tokens, mut blocks) = (parse(&[base, data].concat(), base.len()), Blocks::default());
    let mut rest = &tokens[..];
    loop {
        let (block, after) = rest.split_at(rest.len().min(BLOCK_TOKENS));
        let byte = |token: &Token| u8::try_from(token.symbol()).ok();
        match block.iter().map(byte).collect::<Option<Vec<_>>>() {
            Some(bytes) => blocks.raw(after.is_empty(), &bytes),
            None => blocks.coded(after.is_empty(), Code::fitting(&tokens), block),
        };
        if after.is_empty() {
            return blocks.finish();
        }
        rest = after;
    }
}

fn parse(history: &[u8], start: usize) -> Vec<Token> {
    let (mut latest, mut tokens, mut next) = (HashMap::new(), Vec::new(), start);
    for pos in 0..history.len() {
        let earlier = history.get(pos..pos + 3).and_then(|key| latest.insert(key, pos));
        if pos < next {
            continue;
        }
        let (token, len) = match earlier.filter(|from| pos - from <= MAX_MATCH) {
            Some(from) => {
                let pairs = history[from..].iter().zip(&history[pos..]).take(MAX_MATCH);
                let len = pairs.take_while(|(a, b)| a == b).count();
                (Token::Match { len, distance: pos - from }, len)
            }
            None => (Token::Byte(history[pos]), 1),
        };
        tokens.push(token);
        next = pos + len;
    }
    tokens
}

/// The length of each symbol's codeword.
#[derive(PartialEq)]
pub struct Code(pub [u32; SYMBOLS]);

impl Code {
    /// Starts with all at the longest, and shortens whichever gains most for the space it takes.
    pub fn fitting(tokens: &[Token]) -> Self {
        let mut counts = [0u64; SYMBOLS];
        counts[usize::from(END_OF_BLOCK)] = 1;
        tokens.iter().for_each(|token| counts[token.symbol()] += 1);
        let mut lengths = counts.map(|count| if count > 0 { MAX_CODE_BITS } else { 0 });
        let space = |length: u32| if length > 0 { 1u32 << (MAX_CODE_BITS - length) } else { 0 };
        loop {
            let free = (1 << MAX_CODE_BITS) - lengths.map(space).iter().sum::<u32>();
            let fits = (0..SYMBOLS).filter(|&s| lengths[s] > 1 && space(lengths[s]) <= free);
            match fits.max_by_key(|&s| counts[s] << lengths[s]) {
                Some(symbol) => lengths[symbol] -= 1,
                None => return Code(lengths),
            }
        }
    }

    fn write_lengths(&self, w: &mut BitWriter) {
        for run in self.0.chunk_by(|&a, &b| a == 0 && b == 0).flat_map(|run| run.chunks(64)) {
            w.bits(run[0].into(), 4).bits(run.len() as u64 - 1, if run[0] == 0 { 6 } else { 0 });
        }
    }

    fn write_symbol(&self, w: &mut BitWriter, symbol: usize) {
        let length = self.0[symbol];
        let before = (0..).zip(self.0).filter(|&(s, l)| l > 0 && (l, s) < (length, symbol));
        let codeword: u64 = before.map(|(_, l)| 1 << (length - l)).sum();
        w.bits(codeword.reverse_bits() >> (64 - length), length);
    }
}

#[derive(Default)]
pub struct Blocks {
    w: BitWriter,
    code: Option<Code>,
}

impl Blocks {
    pub fn raw(&mut self, last: bool, bytes: &[u8]) -> &mut Self {
        self.w.bits(last.into(), 1).bits(0, 2).bits(bytes.len() as u64, 16);
        for &byte in bytes {
            self.w.bits(byte.into(), 8);
        }
        self
    }

    pub fn coded(&mut self, last: bool, code: Code, tokens: &[Token]) -> &mut Self {
        let is_new = self.code.as_ref() != Some(&code);
        self.w.bits(last.into(), 1).bits(if is_new { 1 } else { 2 }, 2);
        if is_new {
            code.write_lengths(&mut self.w);
        }
        for &token in tokens {
            code.write_symbol(&mut self.w, token.symbol());
            if let Token::Match { len, distance } = token {
                self.w.bits(len as u64 - 2, (len - 2).ilog2());
                self.w.bits(distance.ilog2().into(), 4).bits(distance as u64, distance.ilog2());
            }
        }
        code.write_symbol(&mut self.w, END_OF_BLOCK.into());
        self.code = Some(code);
        self
    }

    pub fn finish(&self) -> Vec<u8> {
        self.w.bytes.clone()
    }
}
