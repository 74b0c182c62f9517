//! The fast decoder. It copies from the base where that lies, and never joins it to the output.

use bitstomp_points::{checksum, point};

use super::model::{FARTHER, MAGIC, Model, NEW, REPEAT, REPEATS, first_repeats};
use crate::lz::binary::Decoder;
use crate::lz::binary::models::{MAX_LITERAL_CONTEXT_BITS, check_end, check_input};
use crate::lz::header::{self, within};
use crate::lz::history::byte_before;
use crate::lz::{Corruption, Error, copy};
use crate::output::Output;

pub(super) fn decode(mut input: &[u8], base: &[u8], output: &mut Output) -> Result<(), Error> {
    let size_bytes = header::read(&mut input, MAGIC, output)?;
    check_base(&mut input, base)?;
    let stored_crc = u32::from_le_bytes(header::array(&mut input)?);
    let literal_bits = point!("header.literal_bits", header::byte(&mut input)?);
    let literal_bits = within("header.literal_bits", literal_bits, 0..=MAX_LITERAL_CONTEXT_BITS)?;
    let (mut model, mut decoder) = (Model::new(literal_bits), Decoder::new(input));
    let (mut repeats, mut is_copy, mut previous) = (first_repeats(base).map(u64::from), 1, 0);
    while output.len_bytes() < size_bytes {
        let context = usize::from(is_copy);
        is_copy = point!("token.is_copy", decoder.flag(&mut model.is_copy[context]), bits = 1);
        if is_copy == 0 {
            previous = point!("literal", decoder.tree(model.literals.after(previous), 8) as u8);
            check_input(&decoder)?;
            copy::append_byte(output, previous)?;
            continue;
        }
        let kind = point!("copy.kind", decoder.tree(&mut model.kinds[context], 2), bits = 2);
        repeats = next_repeats(&mut decoder, &mut model, kind, context, repeats);
        let lengths = &mut model.lengths[usize::from(kind != NEW)];
        let len_bytes = 1 + u64::from(point!("copy.len", lengths.read(&mut decoder)));
        check_input(&decoder)?;
        if len_bytes > (size_bytes - output.len_bytes()) as u64 {
            return Err(Corruption::PastSize.into());
        }
        append_copy(output, base, repeats[0], len_bytes as usize)?;
        previous = byte_before(output.written(), 1);
    }
    check_end(&decoder)?;
    let computed = crc32fast::hash(output.written());
    if !checksum!("content.checksum", stored_crc, computed) {
        return Err(Corruption::ContentChecksum { stored: stored_crc, computed }.into());
    }
    Ok(())
}

fn check_base(input: &mut &[u8], base: &[u8]) -> Result<(), Error> {
    let wanted_bytes = header::number(input)?;
    let is_as_long = checksum!("base.size", wanted_bytes, base.len() as u64);
    let (wanted_crc, given_crc) =
        (u32::from_le_bytes(header::array(input)?), crc32fast::hash(base));
    if checksum!("base.checksum", wanted_crc, given_crc) && is_as_long {
        return Ok(());
    }
    Err(Corruption::WrongBase { wanted_bytes, wanted_crc, given_bytes: base.len(), given_crc }
        .into())
}

/// The copy's distance comes first. It is zero if a shift took it below one.
#[inline(always)]
fn next_repeats(
    decoder: &mut Decoder,
    model: &mut Model,
    kind: u32,
    context: usize,
    repeats: [u64; REPEATS],
) -> [u64; REPEATS] {
    let [a, b, c, d] = repeats;
    if kind == NEW {
        return [1 + u64::from(point!("copy.distance", model.distance.read(decoder))), a, b, c];
    }
    let index = point!("copy.repeat", decoder.tree(&mut model.repeats[context], 2), bits = 2);
    if kind == REPEAT {
        return [repeats, [b, a, c, d], [c, a, b, d], [d, a, b, c]][index as usize];
    }
    let shift = 1 + u64::from(point!("copy.shift", model.shift.read(decoder)));
    let old = repeats[index as usize];
    [if kind == FARTHER { old + shift } else { old.saturating_sub(shift) }, a, b, c]
}

#[inline(always)]
fn append_copy(
    output: &mut Output,
    base: &[u8],
    distance: u64,
    len_bytes: usize,
) -> Result<(), Error> {
    let history_bytes = base.len() + output.len_bytes();
    if distance == 0 {
        return Err(Corruption::DistanceBelowOne.into());
    }
    if distance > history_bytes as u64 {
        return Err(Corruption::DistanceTooFar { distance_bytes: distance, history_bytes }.into());
    }
    let in_base = base.get(history_bytes - distance as usize..).unwrap_or_default();
    let in_base = &in_base[..len_bytes.min(in_base.len())];
    if !in_base.is_empty() {
        output.append(in_base)?;
    }
    // A copy that runs off the end of the base goes on from the start of the output.
    if len_bytes > in_base.len() {
        copy::append_match(output, distance as usize, len_bytes - in_base.len())?;
    }
    Ok(())
}
