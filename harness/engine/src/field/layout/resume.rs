//! Bringing a layout back in step with the decoder, after an edit has changed what that reads.
//!
//! Where the decoder asks for a field of another width, the old value is spelt anew. Where it asks
//! for one that is not there, one is made up. What it passes over is removed. From there on, it
//! reads the parent's tail as before.

use rand::seq::IndexedRandom;

use super::grammar::{Grammar, Habits, Link};
use super::spelling::{Spelling, signed};
use super::{Layout, Piece, PieceKind, Slot};
use crate::base::seed::Rng;
use crate::call::{Hit, NameId};

/// A loop that ran out of stream gets at most this many more fields, on a guess.
const MAX_GUESSED_FIELDS: usize = 1 << 13;
/// A whole number of the tight loops of one to four fields.
const GUESSED_PERIOD: usize = 12;

/// What a call's hits say of a layout.
pub(crate) enum Resumed {
    /// The layout has changed, so it needs another call.
    Changed,
    /// The pieces that were read, in that order.
    InStep(Vec<usize>),
}

struct Follower<'f> {
    layout: &'f mut Layout,
    grammar: &'f Grammar,
    /// The decoder is at this piece, or at the next that is an unread field.
    cursor: usize,
    is_read: Vec<bool>,
    read: Vec<usize>,
    jumps: Vec<usize>,
    /// By name, the index of its first hit.
    first_hits: Vec<u64>,
    removed: Vec<std::ops::Range<usize>>,
    /// Each with the piece that it goes before. They are the layout's last pieces meanwhile.
    added_before: Vec<usize>,
    is_changed: bool,
}

impl Layout {
    /// `hits` are those of the layout as it was last rendered.
    pub(crate) fn resume(&mut self, hits: &[Hit], grammar: &Grammar, rng: &mut Rng) -> Resumed {
        let mut follower = Follower {
            cursor: 0,
            is_read: vec![false; self.pieces.len()],
            read: Vec::with_capacity(hits.len()),
            jumps: self.slots().filter(|(_, slot)| slot.is_jump).map(|(index, _)| index).collect(),
            first_hits: vec![u64::MAX; grammar.points.len()],
            removed: Vec::new(),
            added_before: Vec::new(),
            is_changed: false,
            layout: self,
            grammar,
        };
        let mut last_name = None;
        let has_run_out = hits
            .iter()
            .all(|hit| follower.follow(hit, last_name.replace(hit.point.name_id()), rng));
        if !follower.is_changed {
            return Resumed::InStep(follower.read);
        }
        follower.finish(has_run_out);
        Resumed::Changed
    }
}

impl Follower<'_> {
    fn unread(&self, from: usize) -> impl Iterator<Item = (usize, &Slot)> {
        let pieces = self.layout.pieces.iter().zip(&self.is_read).enumerate().skip(from);
        pieces.filter_map(|(index, (piece, is_read))| {
            Some((index, piece.slot().filter(|_| !is_read)?))
        })
    }

    fn take(&mut self, index: usize) {
        self.is_read[index] = true;
        self.read.push(index);
        self.cursor = index + 1;
    }

    /// Returns whether the next hit can still be believed. Once the layout has changed, the decoder
    /// reads other bits than it will, and only a tight loop goes the same way regardless.
    fn follow(&mut self, hit: &Hit, last_name: Option<NameId>, rng: &mut Rng) -> bool {
        let name = hit.point.name_id();
        let Some(habits) = self.grammar.habits(name) else { return false };
        if habits.is_padding() || habits.spellings.is_empty() || hit.width_bits > u64::BITS {
            return true;
        }
        let first_hit = &mut self.first_hits[name.0 as usize];
        *first_hit = hit.index.min(*first_hit);
        let is_it = |slot: &Slot| {
            (slot.name(), slot.width_bits, slot.value) == (name, hit.width_bits, hit.value as u64)
        };
        let next = self.unread(self.cursor).next().map(|(index, slot)| (index, *slot));
        if !self.is_changed {
            let is_jump_to = |index: &&usize| {
                !self.is_read[**index] && self.layout.pieces[**index].slot().is_some_and(is_it)
            };
            let found = next.filter(|(_, slot)| is_it(slot)).map(|(index, _)| index);
            if let Some(index) = found.or_else(|| self.jumps.iter().find(is_jump_to).copied()) {
                self.take(index);
                return true;
            }
        } else if !self.grammar.bulk.contains(&name) {
            return false;
        }

        let jumps = match last_name.and_then(|last| self.grammar.links.get(&(last, name))) {
            Some(Link::Elsewhere) => true,
            Some(Link::Either) => !self.grammar.bulk.contains(&name),
            Some(Link::Adjacent) | None => false,
        };
        match next.filter(|(_, slot)| slot.name() == name) {
            Some((index, slot)) if slot.width_bits != hit.width_bits => self.refit(index, hit),
            // Its bits are not where the layout has them, and nothing says where they are.
            Some(_) if !self.is_changed => return false,
            Some((index, _)) => self.take(index),
            None if jumps => {
                return !self.is_changed && self.unread(0).all(|(_, slot)| slot.name() != name);
            }
            None => match self.passed_to(hit) {
                Some(index) => {
                    self.removed.push(self.cursor..index);
                    self.refit(index, hit);
                }
                None => return self.make_up(hit, habits, rng) && self.grammar.bulk.contains(&name),
            },
        }
        self.grammar.bulk.contains(&name)
    }

    /// Takes the piece for this hit, with its old value in the hit's width.
    fn refit(&mut self, index: usize, hit: &Hit) {
        self.is_changed = true;
        self.take(index);
        if let Some(slot) =
            self.layout.pieces[index].slot_mut().filter(|slot| slot.width_bits != hit.width_bits)
        {
            // Read as signed, a value that is near either end of its range stays so.
            let is_near_top =
                slot.is_bulk && slot.width_bits > 1 && slot.value >> (slot.width_bits - 1) == 1;
            let value = if is_near_top {
                signed(slot.value, slot.width_bits).cast_unsigned()
            } else {
                slot.value
            };
            slot.width_bits = hit.width_bits;
            self.layout.respell(index, value & hit.mask() as u64);
        }
    }

    /// The hit's piece, if the decoder has only left out some fields, and not a turn of an outer loop.
    fn passed_to(&self, hit: &Hit) -> Option<usize> {
        let first_hit =
            |name: NameId| self.first_hits.get(name.0 as usize).copied().unwrap_or(u64::MAX);
        let own_first_hit = first_hit(hit.point.name_id());
        for (index, slot) in self.unread(self.cursor) {
            if slot.name() == hit.point.name_id() {
                return Some(index)
                    .filter(|index| !self.is_read[self.cursor..*index].contains(&true));
            }
            let is_outer =
                !slot.is_bulk && first_hit(slot.name()) < own_first_hit && !hit.point.is_checksum();
            if is_outer || slot.is_pinned && !slot.is_bulk {
                break;
            }
        }
        None
    }

    fn make_up(&mut self, hit: &Hit, habits: &Habits, rng: &mut Rng) -> bool {
        let slot = Slot::new(hit, habits.spellings[0], self.grammar);
        let (old, added) = self.layout.pieces.split_at(self.is_read.len());
        let recent = added.iter().rev().chain(old[..self.cursor].iter().rev()).take(GUESSED_PERIOD);
        let mut earlier = recent
            .filter_map(Piece::slot)
            .filter(|other| slot.is_bulk && other.name() == slot.name());
        let value = match earlier.next() {
            Some(last) if earlier.next().is_some_and(|before| is_ramp(before, last)) => {
                last.value.wrapping_add(1)
            }
            Some(last) => last.value,
            None if slot.is_bulk && slot.spelling != Spelling::Prefix => 0,
            None => habits.values.choose(rng).copied().unwrap_or(slot.value),
        };
        let is_aligned = !habits.starts_within_byte;
        self.layout.pieces.push(Piece {
            start: 0,
            len_bits: 0,
            is_aligned,
            kind: PieceKind::Field(slot),
        });
        if !self.layout.respell(self.layout.pieces.len() - 1, value & hit.mask() as u64) {
            self.layout.pieces.pop();
            return false;
        }
        self.added_before.push(self.cursor);
        self.is_changed = true;
        true
    }

    /// Goes on with the last `run` fields that were made up, since a call shows only the next few.
    fn guess_more(&mut self, added: &mut Vec<Piece>, run: usize) {
        let last = added[added.len() - run.min(GUESSED_PERIOD)..].to_vec();
        let mut slots = last.iter().rev().filter_map(Piece::slot);
        let ramp =
            slots.next().filter(|last| slots.next().is_some_and(|before| is_ramp(before, last)));
        for (piece, step) in
            last.iter().cycle().take((4 * run).clamp(GUESSED_PERIOD, MAX_GUESSED_FIELDS)).zip(1..)
        {
            self.layout.pieces.push(*piece);
            if let Some(top) = ramp {
                self.layout.respell(self.layout.pieces.len() - 1, top.value.wrapping_add(step));
            }
            added.extend(self.layout.pieces.pop());
        }
        self.added_before.resize(added.len(), self.cursor);
    }

    /// With `has_run_out`, the call ended within the last stretch of fields that were made up.
    fn finish(mut self, has_run_out: bool) {
        let mut added = self.layout.pieces.split_off(self.is_read.len());
        let run =
            self.added_before.iter().rev().take_while(|before| **before == self.cursor).count();
        if has_run_out && run > 0 {
            self.guess_more(&mut added, run);
        }
        let mut is_removed = vec![false; self.is_read.len()];
        self.removed.into_iter().for_each(|range| is_removed[range].fill(true));
        let mut added: Vec<(usize, Piece)> = self.added_before.into_iter().zip(added).collect();
        added.sort_by_key(|(before, _)| *before);
        let mut added = added.into_iter().peekable();
        let old = std::mem::take(&mut self.layout.pieces);
        for (index, piece) in old.into_iter().enumerate() {
            while let Some((_, new)) = added.next_if(|(before, _)| *before == index) {
                self.layout.pieces.push(new);
            }
            if !is_removed[index] || piece.edge_of().is_some() {
                self.layout.pieces.push(piece);
            }
        }
        self.layout.pieces.extend(added.map(|(_, new)| new));
    }
}

fn is_ramp(before: &Slot, last: &Slot) -> bool {
    before.name() == last.name() && before.value.checked_add(1) == Some(last.value)
}
