//! Buffers that touch a guard page, so that an overrun faults at once, with no sanitizer.

use std::io;
use std::ops::Range;

use crate::base::os::{MIN_MAPPING_BYTES, Mapping, Side};

/// The end away from the guard page gets a canary, which catches writes only.
const CANARY_BYTES: usize = 32;

#[derive(Default)]
pub(crate) struct Arena {
    mapping: Option<Mapping>,
}

impl Arena {
    /// Makes room for any buffer up to this length.
    pub(super) fn reserve(&mut self, len_bytes: usize) -> io::Result<()> {
        let needed_bytes = len_bytes.saturating_add(CANARY_BYTES).max(MIN_MAPPING_BYTES);
        if self.mapping.as_ref().is_none_or(|mapping| mapping.addresses().len() < needed_bytes) {
            let len_bytes =
                needed_bytes.checked_next_power_of_two().ok_or(io::ErrorKind::OutOfMemory)?;
            self.mapping = Some(Mapping::new(len_bytes)?);
        }
        Ok(())
    }

    pub(super) fn addresses(&self) -> Range<usize> {
        self.mapping.as_ref().map_or(0..0, Mapping::addresses)
    }

    /// A buffer whose `side` touches a guard. The length must have been reserved.
    pub(super) fn place(&mut self, len_bytes: usize, side: Side, canary_byte: u8) -> Placed<'_> {
        let all = self.mapping.as_mut().map_or(&mut [][..], Mapping::bytes);
        let (bytes, canary) = match side {
            Side::Start => all[..len_bytes + CANARY_BYTES].split_at_mut(len_bytes),
            Side::End => {
                let start = all.len() - len_bytes - CANARY_BYTES;
                let (canary, bytes) = all[start..].split_at_mut(CANARY_BYTES);
                (bytes, canary)
            }
        };
        canary.fill(canary_byte);
        Placed { bytes, canary, canary_byte, side }
    }

    /// A copy of `bytes`, with `slack_bytes` readable after it.
    pub(super) fn place_copy(
        &mut self,
        bytes: &[u8],
        slack_bytes: usize,
        side: Side,
        prefill: u8,
    ) -> &[u8] {
        let (copy, slack) =
            self.place(bytes.len() + slack_bytes, side, prefill).bytes.split_at_mut(bytes.len());
        copy.copy_from_slice(bytes);
        // Even an empty fill is slow at a guard page, where its masked store faults in microcode.
        if slack_bytes > 0 {
            slack.fill(prefill);
        }
        copy
    }
}

pub(super) struct Placed<'a> {
    pub bytes: &'a mut [u8],
    canary: &'a [u8],
    canary_byte: u8,
    side: Side,
}

impl Placed<'_> {
    /// The side on which the canary was overwritten, if it was.
    pub(super) fn overrun_side(&self) -> Option<Side> {
        let is_intact =
            std::hint::black_box(self.canary).iter().all(|byte| *byte == self.canary_byte);
        (!is_intact).then_some(if self.side == Side::Start { Side::End } else { Side::Start })
    }
}
