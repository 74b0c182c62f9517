//! The parts of a gzip file, found without checking any of its fields.

use bitstomp_codec::__private::{Survey, survey};

use crate::adapt::PREDICATE_LIMIT_BYTES;

const FIXED_HEADER_BYTES: usize = 10;
const TRAILER_BYTES: usize = 8;

pub(super) struct Member {
    pub(super) survey: Survey,
    pub(super) is_trailer_cut: bool,
}

/// Up to the first whose header or blocks cannot be read.
pub(super) fn members(mut rest: &[u8]) -> impl Iterator<Item = Member> {
    std::iter::from_fn(move || {
        let blocks = past_header(rest)?;
        let (survey, consumed_bytes) = survey(blocks, PREDICATE_LIMIT_BYTES).ok()?;
        let next = blocks.get(consumed_bytes + TRAILER_BYTES..);
        rest = next.unwrap_or_default();
        Some(Member { survey, is_trailer_cut: next.is_none() })
    })
}

fn past_header(member: &[u8]) -> Option<&[u8]> {
    let [0x1f, 0x8b, 8, flags @ ..32, ..] = *member else { return None };
    let [has_crc, has_extra, has_name, has_comment] = [1, 2, 3, 4].map(|bit| flags >> bit & 1 == 1);
    let mut rest = member.get(FIXED_HEADER_BYTES..)?;
    if has_extra {
        let (len, field) = rest.split_first_chunk()?;
        rest = field.get(u16::from_le_bytes(*len).into()..)?;
    }
    for _ in 0..usize::from(has_name) + usize::from(has_comment) {
        rest = &rest[rest.iter().position(|&byte| byte == 0)? + 1..];
    }
    rest.get(2 * usize::from(has_crc)..)
}
