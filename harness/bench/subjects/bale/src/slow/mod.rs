//! The reference decoder: a buffer for each entry, and no tricks.

mod meta;
mod unpack;

use bitstomp_points::{checksum, point};

use crate::format::*;
use crate::read::Reader;
use crate::{Error, ensure};
use meta::Meta;

struct Entry {
    name: Vec<u8>,
    meta: Meta,
    /// `None` for a folder.
    contents: Option<Vec<u8>>,
}

struct Archive<'a> {
    body: &'a [u8],
    align: u8,
    entries: Vec<Entry>,
}

pub fn decode_slow(file: &[u8]) -> Result<Vec<u8>, Error> {
    let mut file = Reader::new(file);
    let mut trailer = Reader::new(file.take_last(TRAILER_LEN)?);
    let body_len = point!("trailer.body_len", trailer.u32()?);
    let directory_len = point!("trailer.directory_len", trailer.u32()?);
    let count = point!("trailer.count", trailer.u16()?);
    let crc = trailer.u32()?;
    let directory = file.take_last(directory_len as usize)?;
    if !cfg!(fuzzing) && !checksum!("directory.crc", crc, crc32fast::hash(directory)) {
        return Err(Error::Checksum);
    }
    let body = file.take_last(body_len as usize)?;
    let mut header = Reader::new(file.take_last(HEADER_LEN)?);
    ensure(header.take(4)? == MAGIC, "signature")?;
    ensure(point!("header.version", header.u8()?) == VERSION, "version")?;
    let align = point!("header.align", header.u8()?);
    ensure(align <= MAX_ALIGN, "alignment")?;

    let mut archive = Archive { body, align, entries: Vec::new() };
    let (mut directory, mut out) = (Reader::new(directory), Vec::new());
    for _ in 0..count {
        let entry = archive.entry(&mut directory)?;
        list(&mut out, &entry.name);
        archive.attributes(&entry).list(&mut out);
        list(&mut out, &entry.meta.xattrs);
        list(&mut out, entry.contents.as_deref().unwrap_or_default());
        within_limit(out.len())?;
        archive.entries.push(entry);
    }
    directory.finish()?;
    Ok(out)
}

impl Archive<'_> {
    fn entry(&self, r: &mut Reader) -> Result<Entry, Error> {
        let name = self.name(r)?;
        let kind = point!("entry.kind", r.u8()?);
        let (meta, contents) = match kind {
            kind::FILE => self.file(r).map(|(meta, contents)| (meta, Some(contents)))?,
            kind::LINK => {
                let contents = self.contents(point!("link.target", r.var32()?))?;
                (Meta::read(r)?, Some(contents.to_vec()))
            }
            kind::FOLDER => (Meta::read(r)?, None),
            _ => return Err(Error::Invalid("kind")),
        };
        ensure(name.ends_with(b"/") == (kind == kind::FOLDER), "name")?;
        ensure(kind == kind::FOLDER || meta.defaults.is_none(), "record")?;
        ensure(kind == kind::FILE || (meta.sparse.is_none() && meta.base.is_none()), "record")?;
        Ok(Entry { name, meta, contents })
    }

    fn name(&self, r: &mut Reader) -> Result<Vec<u8>, Error> {
        let previous = self.entries.last().map_or(&[][..], |entry| &entry.name);
        let shared = point!("name.shared", r.u8()?);
        let suffix_len = point!("name.suffix_len", r.u8()?);
        let prefix = previous.get(..shared.into()).ok_or(Error::Invalid("shared length"))?;
        let name = [prefix, r.take(suffix_len.into())?].concat();
        ensure(name.len() <= MAX_NAME_LEN && !name.iter().any(u8::is_ascii_control), "name")?;
        ensure(&name[..] > previous, "order of names")?;
        Ok(name)
    }

    fn file(&self, r: &mut Reader) -> Result<(Meta, Vec<u8>), Error> {
        let method = point!("member.method", r.u8()?);
        let offset = point!("member.offset", r.u32()?) as usize;
        let stored_len = point!("member.stored_len", r.var32()?) as usize;
        let size = within_limit(point!("member.size", r.var32()?) as usize)?;
        let crc = r.u32()?;
        let meta = Meta::read(r)?;

        let mut body = Reader::new(self.body);
        body.take(offset << self.align)?;
        let stored = body.take(stored_len)?;
        let data = match (method, meta.base) {
            (method::STORED, None) => stored.to_vec(),
            (method::SQUEEZED, None) => unpack::squeezed(stored, &[], size)?,
            (method::SQUEEZED, Some(base)) => unpack::squeezed(stored, self.contents(base)?, size)?,
            (method::COLUMNS, None) => unpack::columns(stored, size)?,
            _ => return Err(Error::Invalid("method")),
        };
        ensure(data.len() == size, "size")?;
        if !cfg!(fuzzing) && !checksum!("member.crc", crc, crc32fast::hash(&data)) {
            return Err(Error::Checksum);
        }
        let contents = match &meta.sparse {
            Some(sparse) => sparse.spread(&data)?,
            None => data,
        };
        Ok((meta, contents))
    }

    fn contents(&self, index: u32) -> Result<&[u8], Error> {
        let entry = self.entries.get(index as usize);
        entry.and_then(|entry| entry.contents.as_deref()).ok_or(Error::Invalid("target"))
    }

    fn attributes(&self, entry: &Entry) -> Attributes {
        let above = self.entries.iter().rev().filter(|other| entry.name.starts_with(&other.name));
        above.filter_map(|folder| folder.meta.defaults).fold(entry.meta.attributes, Attributes::or)
    }
}
