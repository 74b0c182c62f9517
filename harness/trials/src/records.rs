//! A table whose length and count must agree with its entries, and a fault that needs more of them.

use bitstomp::Target;
use bitstomp_points::{checksum, point};

use crate::toy::{self, array, take};

/// At most four entries, in the order of their kinds.
fn encode(plain: &[u8]) -> Vec<u8> {
    let kinds = &[1, 2, 2, 3][..1 + plain.len() / 10 % 4];
    let entries = kinds.iter().flat_map(|kind| [*kind, 9, 0]);
    let table = Vec::from_iter([kinds.len() as u8].into_iter().chain(entries));
    let crc = crc32fast::hash(&table).to_le_bytes();
    [&(table.len() as u16).to_le_bytes(), &table[..], &crc, plain].concat()
}

fn parse(stream: &[u8]) -> toy::Result<(Vec<u8>, &[u8])> {
    let rest = &mut &stream[..];
    let len = point!("table.len", u16::from_le_bytes(array(rest)?));
    let whole = take(rest, len.into())?;
    let (table, mut kinds) = (&mut &whole[..], Vec::new());
    for _ in 0..point!("table.count", u8::from_le_bytes(array(table)?)) {
        let kind = point!("entry.kind", u8::from_le_bytes(array(table)?));
        kinds.push(Some(kind).filter(|kind| (1..=3).contains(kind)).ok_or("unknown kind")?);
        point!("entry.value", u16::from_le_bytes(array(table)?));
    }
    table.is_empty().then_some(()).ok_or("wrong count")?;
    let stored = u32::from_le_bytes(array(rest)?);
    checksum!("table.crc", stored, crc32fast::hash(whole)).then_some(()).ok_or("wrong checksum")?;
    Ok((kinds, rest))
}

fn panicking_if(name: &str, is_fatal: fn(&[u8]) -> bool) -> Target {
    let decode = move |stream: &[u8]| {
        let (kinds, plain) = parse(stream)?;
        assert!(!is_fatal(&kinds));
        toy::Result::Ok(plain.to_vec())
    };
    Target::new(name).encoder("default", encode).decoder("fast", decode).modules([module_path!()])
}

pub(crate) fn targets() -> Vec<Target> {
    vec![
        panicking_if("sound-table", |_| false),
        panicking_if("long-table", |kinds| kinds.len() > 5 && kinds.ends_with(&[3, 1])),
    ]
}
