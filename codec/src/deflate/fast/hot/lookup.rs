//! The hot loop's table look-ups.

use std::hint::cold_path;

use bitstomp_points::point;

use super::super::entry::Entry;
use super::super::table::{DISTANCE_ROOT_BITS, LITLEN_ROOT_BITS, Tables};
use super::reader::Reader;
use crate::deflate::{Alphabet, Corruption};

/// A literal/length entry that is yet to be consumed, and what follows it either way.
///
/// Whether it is a literal is hard to predict. With both successors loaded before that branch, the
/// wrong guess has no load left to wait for.
#[derive(Clone, Copy)]
pub(super) struct Next {
    pub(super) entry: Entry,
    pub(super) after_literal: Entry,
    pub(super) after_length: Entry,
}

impl Next {
    #[inline(always)]
    pub(super) fn new(tables: &Tables, reader: &Reader, entry: Entry) -> Self {
        Self {
            entry,
            after_literal: load_now(&tables.litlen[reader.peek_after(entry, LITLEN_ROOT_BITS)]),
            after_length: load_now(&tables.distance[reader.peek_after(entry, DISTANCE_ROOT_BITS)]),
        }
    }
}

/// The optimizer would sink a plain load into the branch that uses it.
#[inline(always)]
fn load_now(entry: &Entry) -> Entry {
    // SAFETY: a reference is valid to read.
    unsafe { std::ptr::read_volatile(entry) }
}

#[inline(always)]
pub(super) fn litlen(tables: &Tables, reader: &Reader) -> Entry {
    loaded_litlen(tables, reader, tables.litlen[reader.peek(LITLEN_ROOT_BITS)])
}

/// `loaded` is the root entry for the next bits. It stands unless the point changes them.
#[inline(always)]
pub(super) fn loaded_litlen(tables: &Tables, reader: &Reader, loaded: Entry) -> Entry {
    let peeked = reader.peek(LITLEN_ROOT_BITS);
    let index = point!("litlen.code", peeked, bits = LITLEN_ROOT_BITS);
    if index == peeked { loaded } else { tables.litlen[index] }
}

/// Consumes a link, and returns the subtable's entry.
#[inline(always)]
pub(super) fn long_litlen(tables: &Tables, reader: &mut Reader, link: Entry) -> Entry {
    reader.consume(link);
    let index = point!("litlen.long.code", reader.peek(link.code_bits()), bits = link.code_bits());
    tables.litlen[link.value() + index]
}

/// Consumes a distance, which is at least 1. `loaded` is as for `loaded_litlen`.
#[inline(always)]
pub(super) fn distance(
    tables: &Tables,
    reader: &mut Reader,
    loaded: Entry,
) -> Result<usize, Corruption> {
    let peeked = reader.peek(DISTANCE_ROOT_BITS);
    let index = point!("dist.code", peeked, bits = DISTANCE_ROOT_BITS);
    let mut entry = if index == peeked { loaded } else { tables.distance[index] };
    if entry.is_exception() {
        cold_path();
        if entry.is_link() {
            reader.consume(entry);
            let index_bits = entry.code_bits();
            let index = point!("dist.long.code", reader.peek(index_bits), bits = index_bits);
            entry = tables.distance[entry.value() + index];
        }
        if entry.is_exception() {
            return Err(entry.corruption(Alphabet::Distance));
        }
    }
    let extra = point!("match.dist_extra", reader.take_extra(entry), bits = entry.extra_bits());
    Ok(entry.value() + extra)
}
