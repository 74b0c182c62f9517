//! Tokens kept as runs of literals and copies, for a format that writes them after the parse.

use super::parse::{self, Source, Token};

/// `N` is how many distances can be repeated.
#[derive(Clone, Copy)]
pub(crate) struct State<const N: usize> {
    repeats: [u32; N],
    /// The literals since the last copy.
    pub run: usize,
}

impl<const N: usize> State<N> {
    /// With the distances that a format starts with.
    pub(crate) fn new(repeats: [u32; N]) -> Self {
        Self { repeats, run: 0 }
    }
}

impl<const N: usize> parse::State for State<N> {
    #[inline(always)]
    fn repeats(&self) -> &[u32] {
        &self.repeats
    }

    #[inline(always)]
    fn after(self, token: Token) -> Self {
        match token {
            Token::Literal => Self { run: self.run + 1, ..self },
            Token::Copy { source, .. } => {
                Self { repeats: parse::promote(self.repeats, source), run: 0 }
            }
        }
    }

    #[inline(always)]
    fn is_like(&self, other: &Self) -> bool {
        self.repeats[0] == other.repeats[0] && (self.run == 0) == (other.run == 0)
    }
}

/// A run of literals, perhaps of none, and then a copy.
#[derive(Clone, Copy)]
pub(crate) struct Sequence {
    pub run: usize,
    pub source: Source,
    pub len: u32,
}

pub(crate) struct Sequences<const N: usize> {
    pub list: Vec<Sequence>,
    /// Its run is the literals that follow the list.
    pub state: State<N>,
}

impl<const N: usize> Sequences<N> {
    /// `repeats` are the distances that the format starts with.
    pub(crate) fn of_literals(repeats: [u32; N], run: usize) -> Self {
        Self { list: Vec::new(), state: State { run, ..State::new(repeats) } }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, token: Token) {
        if let Token::Copy { source, len } = token {
            self.list.push(Sequence { run: self.state.run, source, len });
        }
        self.state = parse::State::after(self.state, token);
    }

    /// The bytes of `plain` that no copy covers. All after the last copy count.
    pub(crate) fn literals(&self, plain: &[u8]) -> Vec<u8> {
        let (mut literals, mut pos) = (Vec::new(), 0);
        for sequence in &self.list {
            literals.extend_from_slice(&plain[pos..pos + sequence.run]);
            pos += sequence.run + sequence.len as usize;
        }
        literals.extend_from_slice(&plain[pos..]);
        literals
    }
}
