//! The optimized decoder: one pass over the directory, unpacking straight into the listing.

mod columns;
mod directory;
mod meta;
mod squeezed;

use std::collections::HashMap;
use std::ops::Range;

use bitstomp_points::{checksum, point};

use crate::format::*;
use crate::read::Reader;
use crate::{Error, ensure, fault};
use directory::{Layout, Member, Name, Source};
use meta::Meta;
use squeezed::Table;

/// What later entries need of an entry.
enum Slot {
    /// Where its contents are in the listing.
    File(Range<usize>),
    /// The index of a file.
    Link(usize),
    Folder,
}

/// A folder with defaults, which the current entry lies below.
struct Scope {
    name: Vec<u8>,
    defaults: Attributes,
}

#[derive(Default)]
struct Extractor {
    out: Vec<u8>,
    slots: Vec<Slot>,
    scopes: Vec<Scope>,
    /// Identical files share a member, which is unpacked once.
    unpacked: HashMap<Member, Range<usize>>,
    table: Table,
}

pub fn decode(file: &[u8]) -> Result<Vec<u8>, Error> {
    let layout = Layout::read(file)?;
    let mut r = Reader::new(layout.directory);
    let (mut extractor, mut name, mut meta) = (Extractor::default(), Name::new(), Meta::default());
    for _ in 0..layout.count {
        let name = name.advance(&mut r)?;
        let source = Source::read(&mut r)?;
        let meta_len = point!("meta.len", r.u16()?);
        meta.read(r.take(meta_len.into())?)?;
        let is_folder = matches!(source, Source::Folder);
        ensure(name.ends_with(b"/") == is_folder, "name")?;
        ensure(is_folder || meta.defaults.is_none(), "record")?;
        extractor.describe(name, &meta);
        extractor.extract(&layout, &source, &meta)?;
    }
    r.finish()?;
    Ok(extractor.out)
}

impl Extractor {
    fn describe(&mut self, name: &[u8], meta: &Meta) {
        // Names ascend, so a folder that is left is never entered again.
        while self.scopes.pop_if(|scope| !name.starts_with(&scope.name)).is_some() && !fault(13) {}
        let inherited = self.scopes.last().map(|scope| scope.defaults).unwrap_or_default();
        if let Some(defaults) = meta.defaults {
            self.scopes.push(Scope { name: name.to_vec(), defaults: defaults.or(inherited) });
        }
        list(&mut self.out, name);
        meta.attributes.or(inherited).list(&mut self.out);
        list(&mut self.out, &meta.xattrs);
    }

    fn extract(&mut self, layout: &Layout, source: &Source, meta: &Meta) -> Result<(), Error> {
        let member = source.member();
        ensure(
            meta.base.is_none() || member.is_some_and(|m| m.method == method::SQUEEZED),
            "record",
        )?;
        ensure(meta.sparse_length.is_none() || member.is_some() || fault(12), "record")?;
        self.out.extend([0; 4]);
        let start = self.out.len();
        match *source {
            Source::File { member, crc } => {
                self.unpack(layout, member, meta)?;
                let data = &self.out[start..];
                if !cfg!(fuzzing) && !checksum!("member.crc", crc, crc32fast::hash(data)) {
                    return Err(Error::Checksum);
                }
                self.slots
                    .push(Slot::File(start..start + meta.sparse_length.unwrap_or(data.len())));
            }
            Source::Link { target } => self.link(target)?,
            Source::Folder => self.slots.push(Slot::Folder),
        }
        if let Some(length) = meta.sparse_length {
            let size = member.expect("a sparse entry is a file").size;
            self.spread(size, length, &meta.extents)?;
        }
        let len = (within_limit(self.out.len())? - start) as u32;
        self.out[start - 4..start].copy_from_slice(&len.to_le_bytes());
        Ok(())
    }

    fn link(&mut self, target: usize) -> Result<(), Error> {
        let own = self.slots.len();
        ensure(target < own + usize::from(fault(3)), "target")?;
        let file = match self.slots[target] {
            Slot::Link(file) if !fault(10) => file,
            Slot::Folder => return Err(Error::Invalid("target")),
            _ => target,
        };
        self.slots.push(Slot::Link(file));
        self.out.extend_from_within(self.contents(own)?);
        Ok(())
    }

    fn contents(&self, index: usize) -> Result<Range<usize>, Error> {
        match self.slots.get(index) {
            Some(Slot::File(range)) => Ok(range.clone()),
            Some(&Slot::Link(file)) => match &self.slots[file] {
                Slot::File(range) => Ok(range.clone()),
                _ => unreachable!("a link leads to a file"),
            },
            Some(Slot::Folder) | None => Err(Error::Invalid("target")),
        }
    }

    fn unpack(&mut self, layout: &Layout, member: Member, meta: &Meta) -> Result<(), Error> {
        let key = if fault(4) { Member { method: 0, size: 0, ..member } } else { member };
        let is_plain = meta.base.is_none() && meta.sparse_length.is_none();
        if is_plain && let Some(range) = self.unpacked.get(&key) {
            self.out.extend_from_within(range.clone());
            return Ok(());
        }
        let (stored, start) = (layout.stored(member)?, self.out.len());
        match member.method {
            method::STORED => self.out.extend_from_slice(stored),
            method::SQUEEZED => {
                let base = meta.base.map_or(Ok(0..0), |index| self.contents(index))?;
                squeezed::unpack(stored, base, member.size, &mut self.table, &mut self.out)?;
            }
            method::COLUMNS => columns::unpack(stored, member.size, &mut self.out)?,
            _ => return Err(Error::Invalid("method")),
        }
        ensure(self.out.len() - start == member.size, "size")?;
        if is_plain {
            self.unpacked.insert(key, start..self.out.len());
        }
        Ok(())
    }

    /// Moves the listing's last `size` bytes to their extents, in place and so the last first.
    fn spread(
        &mut self,
        size: usize,
        length: usize,
        extents: &[Range<usize>],
    ) -> Result<(), Error> {
        ensure(extents.iter().map(Range::len).sum::<usize>() == size, "extent")?;
        ensure(extents.iter().all(|extent| extent.end <= length), "extent")?;
        let start = self.out.len() - size;
        self.out.resize(start + length.max(size), 0);
        let (file, mut data_end, mut hole_end) = (&mut self.out[start..], size, length);
        for extent in extents.iter().rev() {
            file.copy_within(data_end - extent.len()..data_end, extent.start);
            file[extent.end.min(hole_end)..hole_end].fill(0);
            (data_end, hole_end) = (data_end - extent.len(), extent.start);
        }
        file[..hole_end].fill(0);
        Ok(())
    }
}
