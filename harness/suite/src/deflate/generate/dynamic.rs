//! The header of a block with dynamic codes, in any of its many spellings.

use bitstomp::Choices;

use super::bits::Bits;
use super::codes::{self, Code};
use super::flaw::{Alphabet, Flaw};
use super::tokens::{END_OF_BLOCK, Field, Token};

const PRECODE_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// Writes a header whose codes can spell `tokens`, and returns the literal/length and distance codes.
pub(super) fn write(
    choices: &mut Choices,
    bits: &mut Bits,
    tokens: &[Token],
    flaw: Option<Flaw>,
) -> (Code, Code) {
    let (mut litlen, mut distance) = choose_lengths(choices, tokens, flaw);
    declare(choices, &mut litlen, 257, flaw == Some(Flaw::TooManyCodes(Alphabet::Litlen)));
    declare(choices, &mut distance, 1, flaw == Some(Flaw::TooManyCodes(Alphabet::Distance)));
    let fields = spell_flawed(choices, &[&litlen[..], &distance].concat(), flaw);
    let symbols = fields.iter().map(|field| field.symbol);
    let precode_lengths = codes::lengths(choices, Alphabet::CodeLength, symbols, flaw);
    let mut sent = PRECODE_ORDER.map(|symbol| precode_lengths[symbol]).to_vec();
    declare(choices, &mut sent, 4, false);

    bits.number(litlen.len() - 257, 5);
    bits.number(distance.len() - 1, 5);
    bits.number(sent.len() - 4, 4);
    sent.iter().for_each(|&length| bits.number(length, 3));
    let precode = Code::new(&precode_lengths);
    fields.iter().for_each(|field| field.write(bits, &precode));
    (Code::new(&litlen), Code::new(&distance))
}

fn choose_lengths(
    choices: &mut Choices,
    tokens: &[Token],
    flaw: Option<Flaw>,
) -> (Vec<usize>, Vec<usize>) {
    let mut litlens: Vec<usize> = tokens.iter().map(|token| token.litlen.symbol).collect();
    let mut distances: Vec<usize> =
        tokens.iter().filter_map(|token| Some(token.distance?.symbol)).collect();
    litlens.push(END_OF_BLOCK);
    let is_crossing = flaw.is_none() && choices.feature("repeat-across-codes") && choices.one_in(2);
    if is_crossing {
        litlens.extend([284, 285]);
        distances.extend([0, 1]);
    }
    let mut litlen = codes::lengths(choices, Alphabet::Litlen, litlens, flaw);
    let mut distance = codes::lengths(choices, Alphabet::Distance, distances, flaw);
    if is_crossing {
        level_the_seam(&mut litlen, &mut distance);
    }
    if flaw == Some(Flaw::MissingEndCode) {
        remove_end_code(&mut litlen);
    }
    (litlen, distance)
}

/// Swaps lengths within each code so that the two on either side of the seam are equal, if it can.
fn level_the_seam(litlen: &mut [usize], distance: &mut [usize]) {
    let pair = |lengths: &[usize], length: usize| {
        let mut symbols = (0..lengths.len()).filter(|&symbol| lengths[symbol] == length);
        Some((symbols.next()?, symbols.next_back()?))
    };
    let pairs = (1..=15).find_map(|length| Some((pair(litlen, length)?, pair(distance, length)?)));
    if let Some(((a, b), (c, d))) = pairs {
        litlen.swap(b, 285);
        litlen.swap(a, 284);
        distance.swap(c, 0);
        distance.swap(d, 1);
    }
}

/// Keeps the code complete: an unused symbol takes the codeword, or else the tree loses a leaf.
fn remove_end_code(litlen: &mut [usize]) {
    if let Some(unused) = litlen.iter().position(|&length| length == 0) {
        return litlen.swap(unused, END_OF_BLOCK);
    }
    // The deepest leaves come in pairs. One goes, and the other takes their parent's place.
    let deepest =
        |litlen: &[usize]| (0..litlen.len()).max_by_key(|&symbol| litlen[symbol]).unwrap_or(0);
    litlen.swap(deepest(litlen), END_OF_BLOCK);
    litlen[END_OF_BLOCK] = 0;
    litlen[deepest(litlen)] -= 1;
}

/// Drops some or all of the trailing zeros, or adds more than the alphabet has.
fn declare(choices: &mut Choices, lengths: &mut Vec<usize>, min_count: usize, is_too_many: bool) {
    let size = lengths.len();
    let used = lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1);
    let count = if is_too_many {
        size + choices.range(1..=2)
    } else if choices.feature("padded-counts") {
        choices.edgy(used.max(min_count)..=size)
    } else {
        used.max(min_count)
    };
    lengths.resize(count, 0);
}

fn spell_flawed(choices: &mut Choices, lengths: &[usize], flaw: Option<Flaw>) -> Vec<Field> {
    match flaw {
        Some(Flaw::RepeatAtStart) => {
            let mut fields = vec![run(16, 3)];
            fields.extend(spell(choices, &lengths[3..]));
            fields
        }
        Some(Flaw::OverlongRun) => {
            // The run takes the place of the last length.
            let last = lengths.len() - 1;
            let mut fields = spell(choices, &lengths[..last]);
            fields.push(match lengths[last] {
                0 => zeros(choices.edgy(3..=138)),
                _ => run(16, choices.range(3..=6)),
            });
            fields
        }
        _ => spell(choices, lengths),
    }
}

fn spell(choices: &mut Choices, lengths: &[usize]) -> Vec<Field> {
    let is_wasteful = choices.feature("non-minimal-runs");
    let (mut fields, mut pos) = (Vec::new(), 0);
    while let Some(&length) = lengths.get(pos) {
        let mut count = lengths[pos..].iter().take(138).take_while(|&&next| next == length).count();
        if is_wasteful && choices.one_in(2) {
            count = choices.edgy(1..=count);
        }
        let is_repeat = pos > 0 && lengths[pos - 1] == length;
        let (field, count) = match count {
            3.. if is_repeat && (length > 0 || is_wasteful && choices.one_in(3)) => {
                (run(16, count.min(6)), count.min(6))
            }
            3.. if length == 0 => (zeros(count), count),
            _ => (Field::bare(length), 1),
        };
        fields.push(field);
        pos += count;
    }
    fields
}

fn zeros(count: usize) -> Field {
    run(if count < 11 { 17 } else { 18 }, count)
}

fn run(symbol: usize, count: usize) -> Field {
    let (least, extra_bits) = [(3, 2), (3, 3), (11, 7)][symbol - 16];
    Field { symbol, extra: count - least, extra_bits }
}
