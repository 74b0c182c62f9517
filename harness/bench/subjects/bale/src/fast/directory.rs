//! Finds an archive's parts, and reads the fixed fields of its entries.

use bitstomp_points::{checksum, point};

use crate::format::*;
use crate::read::Reader;
use crate::{Error, ensure, fault};

pub struct Layout<'a> {
    pub directory: &'a [u8],
    pub count: u16,
    body: &'a [u8],
    stub_len: usize,
    align: u8,
}

impl<'a> Layout<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self, Error> {
        let mut file = Reader::new(file);
        let mut r = Reader::new(file.take_last(TRAILER_LEN)?);
        let body_len = point!("trailer.body_len", r.u32()?) as usize;
        let directory = file.take_last(point!("trailer.directory_len", r.u32()?) as usize)?;
        let count = point!("trailer.count", r.u16()?);
        let crc = r.u32()?;
        if !cfg!(fuzzing) && !checksum!("directory.crc", crc, crc32fast::hash(directory)) {
            return Err(Error::Checksum);
        }
        let mut r = Reader::new(file.take_last(HEADER_LEN + body_len)?);
        ensure(r.take(4)? == MAGIC, "signature")?;
        ensure(point!("header.version", r.u8()?) == VERSION, "version")?;
        let align = point!("header.align", r.u8()?);
        ensure(align <= MAX_ALIGN, "alignment")?;
        Ok(Layout { directory, count, body: r.rest(), stub_len: file.rest().len(), align })
    }

    pub fn stored(&self, member: Member) -> Result<&'a [u8], Error> {
        let start = if fault(8) {
            (member.offset << self.align) as usize
        } else {
            (member.offset as usize) << self.align
        };
        let end = start + member.stored_len;
        ensure(end <= self.body.len() + if fault(7) { self.stub_len } else { 0 }, "offset")?;
        Ok(&self.body[start..end])
    }
}

/// The current entry's name, which the next overwrites from where they differ.
pub struct Name {
    bytes: [u8; MAX_NAME_LEN],
    len: usize,
}

impl Name {
    pub fn new() -> Self {
        Name { bytes: [0; MAX_NAME_LEN], len: 0 }
    }

    pub fn advance(&mut self, r: &mut Reader) -> Result<&[u8], Error> {
        let shared = usize::from(point!("name.shared", r.u8()?));
        let suffix_len = point!("name.suffix_len", r.u8()?);
        let suffix = r.take(suffix_len.into())?;
        ensure(shared <= self.len || fault(1), "shared length")?;
        ensure(suffix > &self.bytes[shared..self.len], "order of names")?;
        self.len = shared + suffix.len();
        ensure(!suffix.iter().any(u8::is_ascii_control), "name")?;
        ensure(self.len <= MAX_NAME_LEN || fault(6), "name")?;
        self.bytes[shared..self.len].copy_from_slice(suffix);
        Ok(&self.bytes[..self.len])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Member {
    pub method: u8,
    pub offset: u32,
    pub stored_len: usize,
    pub size: usize,
}

/// Where an entry's contents come from.
pub enum Source {
    File { member: Member, crc: u32 },
    Link { target: usize },
    Folder,
}

impl Source {
    pub fn read(r: &mut Reader) -> Result<Self, Error> {
        match point!("entry.kind", r.u8()?) {
            kind::FILE => {
                let member = Member {
                    method: point!("member.method", r.u8()?),
                    offset: point!("member.offset", r.u32()?),
                    stored_len: point!("member.stored_len", r.var32()?) as usize,
                    size: within_limit(point!("member.size", r.var32()?) as usize)?,
                };
                Ok(Source::File { member, crc: r.u32()? })
            }
            kind::LINK => Ok(Source::Link { target: point!("link.target", r.var32()?) as usize }),
            kind::FOLDER => Ok(Source::Folder),
            _ => Err(Error::Invalid("kind")),
        }
    }

    pub fn member(&self) -> Option<Member> {
        match *self {
            Source::File { member, .. } => Some(member),
            _ => None,
        }
    }
}
