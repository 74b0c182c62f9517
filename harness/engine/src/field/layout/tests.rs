//! Layouts of a small format with nested lengths, codes of several lengths and padding.
//!
//! ```text
//! stream = record*
//! record = len:u16be item* 0xee        where len counts the items
//! item   = width:3 count:ue value:width{count} padding
//! ```

use bitstomp_points::point;
use rand::Rng as _;

use super::bit_string::BitString;
use super::grammar::Grammar;
use super::{Descent, Layout};
use crate::base::seed::{Rng, Seed};
use crate::call::{Executor, Isolation, Keep, Overrides, Probe, Run};
use crate::field::bits::BitOrder;
use crate::field::prober::{ProbeState, Prober};
use crate::model::target::{DecoderId, Target};

type Item = (u32, Vec<u32>);

struct Reader<'a>(&'a [u8], usize);

impl Reader<'_> {
    fn bits(&mut self, len: u32) -> Option<u32> {
        (0..len).try_fold(0, |value, _| {
            self.1 += 1;
            Some(
                value << 1 | u32::from(self.0.get((self.1 - 1) / 8)? >> (7 - (self.1 - 1) % 8) & 1),
            )
        })
    }

    fn exp_golomb(&mut self) -> Option<u32> {
        let zeros = (0..12).find(|_| self.bits(1) != Some(0))?;
        Some((1 << zeros) - 1 + self.bits(zeros)?)
    }
}

fn decode(stream: &[u8]) -> Option<Vec<Vec<Item>>> {
    let (mut reader, mut records) = (Reader(stream, 0), Vec::new());
    while reader.1 < 8 * stream.len() {
        let end = 8 * usize::from(point!("record.len", reader.bits(16)? as u16)) + reader.1;
        let mut items = Vec::new();
        while reader.1 < end {
            let width = point!("item.width", reader.bits(3)?, bits = 3) + 1;
            let count = point!("item.count", reader.exp_golomb()?);
            let values =
                (0..count).map(|_| Some(point!("item.value", reader.bits(width)?, bits = width)));
            items.push((width, values.collect::<Option<_>>()?));
            reader.1 = reader.1.next_multiple_of(8);
        }
        (reader.1 == end && point!("record.end", reader.bits(8)? as u8) == 0xee).then_some(())?;
        records.push(items);
    }
    Some(records)
}

fn encode(records: &[Vec<Item>]) -> Vec<u8> {
    let mut stream = Vec::new();
    for items in records {
        let mut bits = BitString::default();
        for (width, values) in items {
            let code = values.len() as u64 + 1;
            bits.push_top_first(u64::from(width - 1), 3);
            bits.push_top_first(code, 2 * code.ilog2() as usize + 1);
            values.iter().for_each(|value| bits.push_top_first((*value).into(), *width as usize));
            bits.pad_to_byte();
        }
        let body = bits.into_stream(BitOrder::HighFirst);
        stream.extend([&(body.len() as u16).to_be_bytes(), &body[..], &[0xee]].concat());
    }
    stream
}

fn random_records(rng: &mut Rng) -> Vec<Vec<Item>> {
    let item = |rng: &mut Rng| {
        let width = rng.random_range(2..=7);
        (width, (0..rng.random_range(1..20)).map(|_| rng.random_range(0..2)).collect())
    };
    (0..3).map(|_| (0..rng.random_range(2..4)).map(|_| item(rng)).collect()).collect()
}

struct Bench<'b, 'a> {
    prober: Prober<'b, 'a>,
    grammar: Grammar,
    rng: Rng,
}

impl Bench<'_, '_> {
    fn run(&mut self, stream: &[u8]) -> Run {
        self.prober.run(stream, &Probe { keep: Keep::All, ..Probe::waiving() })
    }

    fn parse(&mut self, stream: &[u8]) -> Layout {
        let run = self.run(stream);
        self.grammar.learn_bulk(&[&run], Descent::Natural);
        Layout::parse(&mut self.prober, &mut self.grammar, stream, &run, Seed(1))
    }

    /// What the layout decodes to once it is in step with the decoder.
    fn resumed(&mut self, mut layout: Layout) -> Option<Vec<Vec<Item>>> {
        for _ in 0..8 {
            let hits = self.run(&layout.render()).trace.hits;
            layout.resume(&hits, &self.grammar, &mut self.rng);
        }
        decode(&layout.render())
    }
}

/// Calls the test with streams and their layouts, once the grammar has seen a few.
fn for_layouts(test: impl Fn(&mut Bench, Vec<Vec<Item>>, Layout)) {
    let target =
        Target::new("t").decoder("d", |stream| decode(stream).map(|_| Vec::new()).ok_or("no"));
    let mut isolation = Isolation::default();
    let executor = &mut Executor::new(&target, Overrides::default(), &mut isolation);
    let prober = Prober { executor, decoder: DecoderId(0), notes: &mut ProbeState::default() };
    let bench = &mut Bench { prober, grammar: Grammar::default(), rng: Seed(0).rng() };
    for index in 0..40 {
        let records = random_records(&mut bench.rng);
        let layout = bench.parse(&encode(&records));
        if index >= 8 {
            test(bench, records, layout);
        }
    }
}

fn fields_named(layout: &Layout, name: &str) -> Vec<usize> {
    layout.slots().filter(|(_, slot)| slot.point.name() == name).map(|(index, _)| index).collect()
}

#[test]
fn every_hit_is_placed_with_few_probes_and_renders_as_it_was() {
    for_layouts(|bench, records, mut layout| {
        let stream = encode(&records);
        assert_eq!(layout.render(), stream);
        assert_eq!(layout.slots().count() as u64, bench.run(&stream).trace.hit_count);
        let calls_before = bench.prober.notes.call_count;
        bench.parse(&stream);
        // Only a field after padding may need one.
        let max_probes = 1 + records.iter().map(|items| 2 * items.len() as u64 + 1).sum::<u64>();
        assert!(bench.prober.notes.call_count - calls_before <= max_probes);
    });
}

#[test]
fn only_the_length_is_taken_for_one() {
    for_layouts(|_, _, layout| {
        let lengths = layout.slots().filter(|(_, slot)| slot.is_length()).map(|(index, _)| index);
        assert_eq!(Vec::from_iter(lengths), fields_named(&layout, "record.len"));
    });
}

#[test]
fn the_length_follows_a_record_that_is_repeated_or_removed() {
    for_layouts(|_, records, layout| {
        let items = fields_named(&layout, "item.width");
        let (mut longer, mut wanted) = (layout.clone(), records.clone());
        longer.insert(items[0], &layout.excerpt(items[0]..items[1]), 2);
        wanted[0].splice(0..0, [records[0][0].clone(), records[0][0].clone()]);
        assert_eq!(decode(&longer.render()), Some(wanted));

        let (mut shorter, mut wanted) = (layout, records);
        shorter.remove(items[0]..items[1]);
        wanted[0].remove(0);
        assert_eq!(decode(&shorter.render()), Some(wanted));
    });
}

#[test]
fn after_a_new_width_the_values_are_spelt_again() {
    for_layouts(|bench, mut records, mut layout| {
        records[0][0].0 += 1;
        assert!(layout.set(fields_named(&layout, "item.width")[0], u64::from(records[0][0].0 - 1)));
        assert_eq!(bench.resumed(layout), Some(records));
    });
}

#[test]
fn after_a_larger_count_values_are_made_up_and_the_tail_is_kept() {
    for_layouts(|bench, records, mut layout| {
        let count = records[0][0].1.len() + 30;
        assert!(layout.set(fields_named(&layout, "item.count")[0], count as u64));
        let resumed = bench.resumed(layout).unwrap();
        assert!(resumed[0][0].1.len() == count && resumed[0][0].1.starts_with(&records[0][0].1));
        assert_eq!((&resumed[0][1..], &resumed[1..]), (&records[0][1..], &records[1..]));
    });
}
