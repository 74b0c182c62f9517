//! Takes the copy that saves the most, unless the next position has a better one.

use super::{Coder, NICE_LEN, Search, Source, State, Token};

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub token: Token,
    /// Against literals, as a price.
    saving: i64,
}

/// A copy shorter than `patience_len` waits for the next position. Zero makes the parse greedy.
pub(super) fn parse<C: Coder>(
    mut search: Search,
    start: usize,
    patience_len: usize,
    coder: &mut C,
) {
    let (mut pos, mut waiting) = (start, None);
    while pos < search.data.len() {
        let state = coder.state();
        let here = waiting.take().unwrap_or_else(|| {
            search.find::<C>(pos);
            choose(&search, pos, &state, coder)
        });
        if (2..patience_len).contains(&here.token.len_bytes()) {
            search.find::<C>(pos + 1);
            let next = choose(&search, pos + 1, &state.after(Token::Literal), coder);
            waiting = (next.saving > here.saving).then_some(next);
        }
        let token = if waiting.is_some() { Token::Literal } else { here.token };
        coder.put(pos, token);
        pos += token.len_bytes();
    }
}

/// The best of the repeats and of the matches just found, at its whole length, or else a literal.
#[inline]
pub(super) fn choose<C: Coder>(search: &Search, pos: usize, state: &C::State, coder: &C) -> Choice {
    let mut best = Choice { token: Token::Literal, saving: 0 };
    let mut consider = |source, len: u32| {
        let most = i64::from(len) * i64::from(C::USUAL_LITERAL);
        if len >= C::min_len(source).max(2) && most > best.saving {
            let saving = most - i64::from(coder.copy_price(state, pos, source)(len));
            if saving > best.saving {
                best = Choice { token: Token::Copy { source, len }, saving };
            }
        }
    };
    for (&distance, index) in state.repeats().iter().zip(0..) {
        consider(Source::Repeat(index), search.len_at(pos, distance, C::MAX_LEN));
    }
    for it in search.found.iter().rev() {
        let may_be_longer = it.len >= NICE_LEN.into();
        let len = if may_be_longer { search.len_at(pos, it.distance, C::MAX_LEN) } else { it.len };
        consider(Source::Distance(it.distance), len);
    }
    best
}
