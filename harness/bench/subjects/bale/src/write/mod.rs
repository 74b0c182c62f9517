//! The writer. It checks nothing, so it can write invalid archives too.

mod bits;
mod columns;
pub mod squeezed;

use crate::format::*;
use bits::BitWriter;

/// An archive of one file.
pub fn encode(data: &[u8]) -> Vec<u8> {
    Writer::default().file("data", &Packed::squeezed(data, &[]), &[]).finish()
}

/// A member, before it has a place.
pub struct Packed {
    pub method: u8,
    pub stored: Vec<u8>,
    pub size: usize,
    pub crc: u32,
}

impl Packed {
    pub fn new(method: u8, stored: Vec<u8>, data: &[u8]) -> Self {
        Packed { method, stored, size: data.len(), crc: crc32fast::hash(data) }
    }

    pub fn stored(data: &[u8]) -> Self {
        Self::new(method::STORED, data.to_vec(), data)
    }

    pub fn squeezed(data: &[u8], base: &[u8]) -> Self {
        Self::new(method::SQUEEZED, squeezed::pack(data, base), data)
    }

    pub fn columns(data: &[u8], word_log: u8) -> Self {
        Self::new(method::COLUMNS, columns::pack(data, word_log), data)
    }
}

/// Takes entries in the order of their names.
#[derive(Default)]
pub struct Writer {
    pub align: u8,
    pub directory: Vec<u8>,
    body: Vec<u8>,
    count: u16,
    name: String,
}

impl Writer {
    pub fn file(&mut self, name: &str, member: &Packed, records: &[Vec<u8>]) -> &mut Self {
        self.body.resize(self.body.len().next_multiple_of(1 << self.align), 0);
        let offset = self.body.len() >> self.align;
        self.body.extend(&member.stored);
        self.file_at(name, offset as u32, member, records)
    }

    /// Adds the entry, and nothing to the body.
    pub fn file_at(
        &mut self,
        name: &str,
        offset: u32,
        member: &Packed,
        records: &[Vec<u8>],
    ) -> &mut Self {
        let mut source = vec![kind::FILE, member.method];
        source.extend(offset.to_le_bytes());
        source.extend([member.stored.len(), member.size].iter().flat_map(|&len| var(len as u64)));
        source.extend(member.crc.to_le_bytes());
        self.entry(name, &source, records)
    }

    pub fn link(&mut self, name: &str, target: u64, records: &[Vec<u8>]) -> &mut Self {
        self.entry(name, &[vec![kind::LINK], var(target)].concat(), records)
    }

    pub fn folder(&mut self, name: &str, records: &[Vec<u8>]) -> &mut Self {
        self.entry(name, &[kind::FOLDER], records)
    }

    fn entry(&mut self, name: &str, source: &[u8], records: &[Vec<u8>]) -> &mut Self {
        let shared = name.bytes().zip(self.name.bytes()).take_while(|(a, b)| a == b).count();
        let (suffix, meta) = (&name.as_bytes()[shared..], records.concat());
        let (lengths, meta_len) = ([shared as u8, suffix.len() as u8], meta.len() as u16);
        self.directory.extend([&lengths, suffix, source, &meta_len.to_le_bytes(), &meta].concat());
        (self.name, self.count) = (name.to_owned(), self.count + 1);
        self
    }

    pub fn finish(&self) -> Vec<u8> {
        let mut out = [&MAGIC[..], &[VERSION, self.align], &self.body, &self.directory].concat();
        out.extend((self.body.len() as u32).to_le_bytes());
        out.extend((self.directory.len() as u32).to_le_bytes());
        out.extend(self.count.to_le_bytes());
        out.extend(crc32fast::hash(&self.directory).to_le_bytes());
        out
    }
}

pub fn var(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

pub fn record(tag: u8, value: &[u8]) -> Vec<u8> {
    [&[tag], &var(value.len() as u64)[..], value].concat()
}

pub fn mode(bits: u16) -> Vec<u8> {
    record(tag::MODE, &bits.to_le_bytes())
}

pub fn time(seconds: i64) -> Vec<u8> {
    record(tag::TIME, &var(((seconds << 1) ^ (seconds >> 63)) as u64))
}

pub fn owner(user: u64, group: u64) -> Vec<u8> {
    record(tag::OWNER, &[record(tag::USER, &var(user)), record(tag::GROUP, &var(group))].concat())
}

pub fn xattr(name: &str, records: &[Vec<u8>]) -> Vec<u8> {
    record(tag::XATTR, &[record(tag::NAME, name.as_bytes()), records.concat()].concat())
}

/// Each extent is a gap and a length.
pub fn sparse(length: u64, extents: &[[u64; 2]]) -> Vec<u8> {
    let mut records = record(tag::LENGTH, &var(length));
    records
        .extend(extents.iter().flat_map(|extent| record(tag::EXTENT, &extent.map(var).concat())));
    record(tag::SPARSE, &records)
}

pub fn base(index: u64) -> Vec<u8> {
    record(tag::BASE, &var(index))
}

pub fn defaults(records: &[Vec<u8>]) -> Vec<u8> {
    record(tag::DEFAULTS, &records.concat())
}
