//! Bodies with any model and any setting of it.

use bitstomp::Choices;

use super::{Flaw, Format, Piece, symbols};

const WORD: usize = 1 << 16;

pub(in crate::entropy) const FORMAT: Format = Format {
    tag: b'R',
    flaws: &[&[Flaw::ReservedModel, Flaw::ZeroRate, Flaw::UnassignedValue, Flaw::LastState]],
    body,
};

fn body(choices: &mut Choices, len: usize, flaw: Option<Flaw>) -> Option<Piece> {
    let pool_len = choices.edgy(1..=256);
    let pool = choices.bytes(pool_len);
    let plain = symbols(choices, &pool, len);
    let rates = [choices.edgy(1..=15), choices.edgy(1..=15)];
    let (model, setting) = match choices.range(0..=2) {
        2 => (2, 16 * rates[0] + rates[1]),
        model => (model, choices.edgy(0..=255)),
    };
    let steps = if model == 2 {
        binary_steps(&plain, rates)
    } else {
        counted_steps(&plain, setting, model == 1)
    };
    let mut fraction = Fraction { words: vec![0; 3], range: WORD.pow(3) };
    if flaw == Some(Flaw::UnassignedValue) {
        let (last, earlier) = steps.split_last()?;
        earlier.iter().for_each(|step| fraction.narrow(step));
        let assigned = fraction.range / last.total * last.assigned;
        (assigned < fraction.range).then(|| fraction.add(assigned))?;
    } else {
        steps.iter().for_each(|step| fraction.narrow(step));
    }
    let header = match flaw {
        Some(Flaw::ReservedModel) => [choices.edgy(3..=255), setting],
        Some(Flaw::ZeroRate) => [2, setting & choices.pick(&[0x0F, 0xF0])],
        _ => [model, setting],
    };
    if flaw == Some(Flaw::LastState) {
        fraction.add(choices.edgy(1..=fraction.range - 1));
    }
    let words = fraction.words.into_iter().flat_map(u16::to_be_bytes);
    Some(Piece { stream: header.into_iter().map(|byte| byte as u8).chain(words).collect(), plain })
}

/// One choice, in units of which the range has `total`, and all choices together `assigned`.
struct Step {
    start: usize,
    weight: usize,
    assigned: usize,
    total: usize,
}

/// The start of the range as one long number. Its last three words are the window.
struct Fraction {
    words: Vec<u16>,
    range: usize,
}

impl Fraction {
    fn add(&mut self, mut amount: usize) {
        for word in self.words.iter_mut().rev() {
            amount += usize::from(*word);
            (*word, amount) = (amount as u16, amount / WORD);
            if amount == 0 {
                break;
            }
        }
    }

    fn narrow(&mut self, step: &Step) {
        let unit = self.range / step.total;
        self.add(unit * step.start);
        self.range = unit * step.weight;
        if self.range < WORD * WORD {
            self.range *= WORD;
            self.words.push(0);
        }
    }
}

fn counted_steps(plain: &[u8], increment: usize, is_deferred: bool) -> Vec<Step> {
    let (mut counts, mut total, mut steps) = ([1; 256], 256, Vec::new());
    let (mut weights, mut assigned) = ([256; 256], WORD);
    for (seen, symbol) in plain.iter().map(|&symbol| usize::from(symbol)).enumerate() {
        if is_deferred && (seen % 512 == 0 || [16, 32, 64, 128, 256].contains(&seen)) {
            weights = counts.map(|count| 1 + count * ((WORD - 256) * WORD / total) / WORD);
            assigned = weights.iter().sum();
        }
        let (own, assigned, units) =
            if is_deferred { (&weights, assigned, WORD) } else { (&counts, total, total) };
        steps.push(Step {
            start: own[..symbol].iter().sum(),
            weight: own[symbol],
            assigned,
            total: units,
        });
        (counts[symbol], total) = (counts[symbol] + increment, total + increment);
        if total > WORD {
            counts = counts.map(|count| count - count / 2);
            total = counts.iter().sum();
        }
    }
    steps
}

fn binary_steps(plain: &[u8], rates: [usize; 2]) -> Vec<Step> {
    let (mut estimates, mut steps) = ([[WORD / 2; 2]; 256], Vec::new());
    for (marked, place) in plain
        .iter()
        .flat_map(|&byte| (0..8).rev().map(move |place| (256 + usize::from(byte), place)))
    {
        let (pair, is_one) = (&mut estimates[marked >> place >> 1], marked >> place & 1 == 1);
        let zero = pair[0].midpoint(pair[1]);
        let (start, weight) = if is_one { (zero, WORD - zero) } else { (0, zero) };
        steps.push(Step { start, weight, assigned: WORD, total: WORD });
        for (estimate, rate) in pair.iter_mut().zip(rates) {
            *estimate = if is_one {
                *estimate - (*estimate >> rate)
            } else {
                *estimate + ((WORD - *estimate) >> rate)
            };
        }
    }
    steps
}
