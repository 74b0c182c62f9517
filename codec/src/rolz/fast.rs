//! The fast decoder. It enters positions only when a match needs them.

use bitstomp_points::point;

use super::model::{
    CONTEXT_BITS, MAGIC, MAX_TABLE_BITS, MIN_LEN, Model, Positions, Shape, index_context,
};
use crate::lz::binary::Decoder;
use crate::lz::binary::models::{MAX_LITERAL_CONTEXT_BITS, check_end, check_input};
use crate::lz::header::{self, within};
use crate::lz::history::byte_before;
use crate::lz::{Corruption, Error, copy};
use crate::output::Output;

pub(super) fn decode(mut input: &[u8], output: &mut Output) -> Result<(), Error> {
    let size_bytes = header::read(&mut input, MAGIC, output)?;
    let shape = read_shape(&mut input)?;
    let (mut model, mut positions) = (Model::new(shape), Positions::new(shape));
    let (mut decoder, mut is_match, mut previous) = (Decoder::new(input), 0, 0);
    while output.len_bytes() < size_bytes {
        let context = model.literals.context(previous);
        let flag = decoder.flag(&mut model.is_match[usize::from(is_match)][context]);
        is_match = point!("token.is_match", flag, bits = 1);
        if is_match == 0 {
            previous = point!("literal", decoder.tree(model.literals.after(previous), 8) as u8);
            check_input(&decoder)?;
            copy::append_byte(output, previous)?;
            continue;
        }
        let more_len = point!("match.len", model.len.read(&mut decoder));
        let index =
            point!("match.index", model.indices[index_context(more_len)].read(&mut decoder));
        check_input(&decoder)?;
        let len_bytes = u64::from(more_len) + u64::from(MIN_LEN);
        if len_bytes > (size_bytes - output.len_bytes()) as u64 {
            return Err(Corruption::PastSize.into());
        }
        let distance = positions.distance(output.written(), index as usize);
        let distance = distance.map_err(|count| Corruption::IndexTooHigh { index, count })?;
        copy::append_match(output, distance, len_bytes as usize)?;
        previous = byte_before(output.written(), 1);
    }
    check_end(&decoder)
}

fn read_shape(input: &mut &[u8]) -> Result<Shape, Error> {
    let context_bits = point!("header.context_bits", header::byte(input)?);
    let index_bits = point!("header.index_bits", header::byte(input)?);
    let literal_bits = point!("header.literal_bits", header::byte(input)?);
    let context_bits = within("header.context_bits", context_bits, CONTEXT_BITS)?;
    Ok(Shape {
        context_bits,
        index_bits: within("header.index_bits", index_bits, 0..=MAX_TABLE_BITS - context_bits)?,
        literal_bits: within("header.literal_bits", literal_bits, 0..=MAX_LITERAL_CONTEXT_BITS)?,
    })
}
