//! The fast decoder's side of the range coder.

use std::hint::select_unpredictable;

use bitstomp_points::point;

use super::model::{self, Deferred, Fenwick, Model, TwoRate};
use super::{Corruption, MIN_RANGE, WINDOW_BITS, WORD_BITS};

pub(super) fn body(body: &[u8], out: &mut [u8]) -> Result<(), Corruption> {
    let (&[kind, setting], data) = body.split_first_chunk().ok_or(Corruption::ShortBody)?;
    match (point!("model.kind", kind), point!("model.setting", setting)) {
        (model::FENWICK, increment) => symbols(&mut Fenwick::new(increment), data, out),
        (model::DEFERRED, increment) => symbols(&mut Deferred::new(increment), data, out),
        (model::TWO_RATE, rates) => symbols(&mut TwoRate::new(rates)?, data, out),
        (model, _) => Err(Corruption::ReservedModel { model }),
    }
}

#[inline(never)]
fn symbols(model: &mut impl Model, data: &[u8], out: &mut [u8]) -> Result<(), Corruption> {
    let mut decoder = Decoder::new(data)?;
    for slot in out {
        *slot = model.decode(&mut decoder)?;
    }
    if decoder.pos_bytes < decoder.data.len() {
        return Err(Corruption::LongBody);
    }
    if decoder.value == 0 { Ok(()) } else { Err(Corruption::LastState) }
}

pub(super) struct Decoder<'a> {
    data: &'a [u8],
    pos_bytes: usize,
    /// Less than the range.
    value: u64,
    range: u64,
}

impl<'a> Decoder<'a> {
    #[inline(always)]
    fn new(data: &'a [u8]) -> Result<Self, Corruption> {
        let (&[a, b, c, d, e, f], data) = data.split_first_chunk().ok_or(Corruption::ShortBody)?;
        let value =
            point!("window", u64::from_be_bytes([0, 0, a, b, c, d, e, f]), bits = WINDOW_BITS);
        Ok(Self { data, pos_bytes: 0, value, range: 1 << WINDOW_BITS })
    }

    #[inline(always)]
    pub(super) fn unit(&self, total: u32) -> u64 {
        self.range / u64::from(total)
    }

    #[inline(always)]
    pub(super) fn is_past(&self, unit: u64, units: u32) -> bool {
        self.value >= unit * u64::from(units)
    }

    /// The unit that holds the value, which must be one of those that symbols have.
    #[inline(always)]
    pub(super) fn target(&self, unit: u64, assigned_units: u32) -> Result<u32, Corruption> {
        let target = (self.value / unit) as u32;
        if target < assigned_units { Ok(target) } else { Err(Corruption::UnassignedValue) }
    }

    /// Keeps the units that hold the value. A unit is at least 2^16, so one word restores the range.
    #[inline(always)]
    pub(super) fn narrow(&mut self, unit: u64, start: u32, count: u32) -> Result<(), Corruption> {
        let (value, range) = (self.value - unit * u64::from(start), unit * u64::from(count));
        let is_narrow = range < MIN_RANGE;
        let word = match self.data.get(self.pos_bytes..self.pos_bytes + 2) {
            Some(&[high, low]) => u16::from_be_bytes([high, low]),
            _ if is_narrow => return Err(Corruption::ShortBody),
            _ => 0,
        };
        let word = point!("word", word, bits = u32::from(is_narrow) * WORD_BITS);
        self.value = select_unpredictable(is_narrow, value << WORD_BITS | u64::from(word), value);
        self.range = select_unpredictable(is_narrow, range << WORD_BITS, range);
        self.pos_bytes += 2 * usize::from(is_narrow);
        Ok(())
    }
}
