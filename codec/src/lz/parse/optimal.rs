//! The cheapest path through the data, one span at a time.
//!
//! A token changes the price of later ones through the repeat distances, so the cheapest way to a
//! position need not start the cheapest way past it. Each position keeps several arrivals.

use super::{BIT, Coder, NICE_LEN, Price, Search, Source, State, Token, lazy};

const ARRIVALS: usize = 4;
/// A new distance makes arrivals alike, so only the cheapest few try one.
const MATCHING_ARRIVALS: usize = 2;
/// An arrival that costs this much more than the cheapest cannot make it up.
const HOPELESS: Price = 24 * BIT;
/// Of a copy's lengths, these first and last ones are tried, which bounds the work per position.
const FIRST_LENS: u32 = 20;
const LAST_LENS: u32 = 4;

#[derive(Clone, Copy)]
struct Arrival<S> {
    price: Price,
    token: Token,
    /// The rank of the arrival that the token follows.
    from: u8,
    state: S,
}

/// The ways to reach each position of a span, cheapest first.
struct Paths<S> {
    cells: Vec<[Arrival<S>; ARRIVALS]>,
    unreached: [Arrival<S>; ARRIVALS],
}

pub(super) fn parse<C: Coder>(mut search: Search, start: usize, coder: &mut C) {
    let unreached =
        Arrival { price: Price::MAX, token: Token::Literal, from: 0, state: coder.state() };
    let mut paths = Paths { cells: Vec::new(), unreached: [unreached; ARRIVALS] };
    let (mut pos, mut tokens) = (start, Vec::new());
    while pos < search.data.len() {
        paths.restart(coder.state());
        let (span_bytes, nice) = explore(&mut search, pos, &mut paths, coder);
        tokens.extend(nice);
        paths.trace_back(span_bytes, &mut tokens);
        if nice.is_none() {
            tokens[0] = uncut(&search, pos + span_bytes, &paths.cells[span_bytes][0], C::MAX_LEN);
        }
        while let Some(token) = tokens.pop() {
            coder.put(pos, token);
            pos += token.len_bytes();
        }
    }
}

/// Returns the span's length, and the long copy that follows if that is what ended it.
fn explore<C: Coder>(
    search: &mut Search,
    start: usize,
    paths: &mut Paths<C::State>,
    coder: &C,
) -> (usize, Option<Token>) {
    let max_span_bytes = (search.data.len() - start).min(*C::SPAN_BYTES.end());
    for at in 0..max_span_bytes {
        if at + 1 == paths.cells.len() && at >= *C::SPAN_BYTES.start() {
            return (at, None);
        }
        let (pos, arrivals) = (start + at, paths.cells[at]);
        search.find::<C>(pos);
        let is_nice = |len| len >= u32::from(NICE_LEN);
        let repeats = arrivals[0].state.repeats().iter();
        if search.found.last().is_some_and(|it| is_nice(it.len))
            || repeats.into_iter().any(|&it| is_nice(search.len_at(pos, it, NICE_LEN.into())))
        {
            return (at, Some(lazy::choose(search, pos, &arrivals[0].state, coder).token));
        }
        for (arrival, rank) in arrivals.iter().zip(0..) {
            if arrival.price > arrivals[0].price + HOPELESS {
                break;
            }
            Step { paths, coder, at, pos, arrival, rank }.try_tokens(search);
        }
    }
    (max_span_bytes, None)
}

/// The token that ends a span at `end`, with whatever the end cut off it.
fn uncut<S: State>(search: &Search, end: usize, last: &Arrival<S>, max_len: u32) -> Token {
    match last.token {
        Token::Copy { source: source @ Source::Distance(distance), len } => {
            Token::Copy { source, len: len + search.len_at(end, distance, max_len - len) }
        }
        token => token,
    }
}

/// The tokens that may follow one arrival.
struct Step<'a, C: Coder> {
    paths: &'a mut Paths<C::State>,
    coder: &'a C,
    at: usize,
    pos: usize,
    arrival: &'a Arrival<C::State>,
    rank: u8,
}

impl<C: Coder> Step<'_, C> {
    fn try_tokens(&mut self, search: &Search) {
        let state = &self.arrival.state;
        self.offer(Token::Literal, self.coder.literal_price(state, self.pos));
        for (&distance, index) in state.repeats().iter().zip(0..) {
            let len = search.len_at(self.pos, distance, NICE_LEN.into());
            self.try_lens(Source::Repeat(index), 0, len);
        }
        if usize::from(self.rank) < MATCHING_ARRIVALS {
            let mut shorter_len = 0;
            for it in &search.found {
                self.try_lens(Source::Distance(it.distance), shorter_len + 1, it.len);
                shorter_len = it.len;
            }
        }
    }

    #[inline(always)]
    fn try_lens(&mut self, source: Source, min_len: u32, max_len: u32) {
        let min_len = min_len.max(C::min_len(source));
        if min_len > max_len {
            return;
        }
        let price = self.coder.copy_price(&self.arrival.state, self.pos, source);
        let mut len = min_len;
        while len <= max_len {
            self.offer(Token::Copy { source, len }, price(len));
            len += 1;
            if len == min_len + FIRST_LENS {
                len = len.max(max_len + 1 - LAST_LENS);
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, token: Token, price: Price) {
        let (to, price) = (self.at + token.len_bytes(), self.arrival.price + price);
        if to >= self.paths.cells.len() {
            self.paths.cells.resize(to + 1, self.paths.unreached);
        }
        let cell = &mut self.paths.cells[to];
        if price < cell[ARRIVALS - 1].price {
            let state = self.arrival.state.after(token);
            insert(cell, Arrival { price, token, from: self.rank, state });
        }
    }
}

/// Pushes out the arrival that is like the new one, or else the dearest.
#[inline]
fn insert<S: State>(cell: &mut [Arrival<S>; ARRIVALS], new: Arrival<S>) {
    let mut rank = 0;
    while rank < ARRIVALS - 1
        && cell[rank].price != Price::MAX
        && !cell[rank].state.is_like(&new.state)
    {
        rank += 1;
    }
    if cell[rank].price <= new.price {
        return;
    }
    while rank > 0 && cell[rank - 1].price > new.price {
        cell[rank] = cell[rank - 1];
        rank -= 1;
    }
    cell[rank] = new;
}

impl<S: State> Paths<S> {
    fn restart(&mut self, state: S) {
        self.cells.clear();
        self.cells.push(self.unreached);
        self.cells[0][0] = Arrival { price: 0, state, ..self.unreached[0] };
    }

    /// Appends the tokens of the cheapest path to `end`, last first.
    fn trace_back(&self, end: usize, tokens: &mut Vec<Token>) {
        let (mut at, mut rank) = (end, 0);
        while at > 0 {
            let Arrival { token, from, .. } = self.cells[at][rank];
            tokens.push(token);
            (at, rank) = (at - token.len_bytes(), from.into());
        }
    }
}
