//! An entry's records, read into buffers that last from one entry to the next.

use std::ops::Range;

use bitstomp_points::point;

use crate::format::*;
use crate::read::Reader;
use crate::{Error, ensure, fault};

#[derive(Default)]
pub struct Meta {
    pub attributes: Attributes,
    pub defaults: Option<Attributes>,
    /// Keys and values, as in the listing.
    pub xattrs: Vec<u8>,
    pub sparse_length: Option<usize>,
    pub extents: Vec<Range<usize>>,
    pub base: Option<usize>,
    key: Vec<u8>,
}

impl Meta {
    pub fn read(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.attributes = Attributes::default();
        (self.defaults, self.sparse_length, self.base) = (None, None, None);
        self.xattrs.clear();
        self.extents.clear();
        self.apply(Reader::new(bytes))
    }

    fn apply(&mut self, mut r: Reader) -> Result<(), Error> {
        while !r.rest().is_empty() {
            let (tag, mut value) = record(&mut r)?;
            match tag {
                tag::XATTR => self.read_xattr(value)?,
                tag::SPARSE => self.read_sparse(value)?,
                tag::BASE => {
                    self.base = Some(point!("base", value.var32()?) as usize);
                    value.finish()?;
                }
                tag::DEFAULTS => {
                    let defaults = self.defaults.insert(Attributes::default());
                    while let Some((tag, value)) = next_needed(&mut value)? {
                        read_attribute(tag, value, defaults)?;
                    }
                }
                _ if tag & tag::OPTIONAL_BIT == 0 => {
                    read_attribute(tag, value, &mut self.attributes)?
                }
                _ if tag & tag::GROUP_BIT != 0 && fault(11) => self.apply(value)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn read_xattr(&mut self, mut group: Reader) -> Result<(), Error> {
        // For each open group, what follows it in its parent, and the length of the parent's key.
        let mut stack = [(&[][..], 0); MAX_XATTR_DEPTH];
        let stack = &mut stack[..MAX_XATTR_DEPTH - usize::from(fault(14))];
        let mut depth = 1;
        self.key.clear();
        self.extend_key(&mut group)?;
        while depth > 0 {
            match next_needed(&mut group)? {
                Some((tag::VALUE, value)) => {
                    list(&mut self.xattrs, &self.key);
                    list(&mut self.xattrs, value.rest());
                }
                Some((tag::XATTR, inner)) => {
                    ensure(depth < MAX_XATTR_DEPTH, "depth")?;
                    stack[depth] = (group.rest(), self.key.len());
                    (group, depth) = (inner, depth + 1);
                    self.extend_key(&mut group)?;
                }
                Some(_) => return Err(Error::Invalid("record")),
                None => {
                    depth -= 1;
                    let (rest, key_len) = stack[depth];
                    group = Reader::new(rest);
                    self.key.truncate(key_len);
                }
            }
        }
        Ok(())
    }

    fn extend_key(&mut self, group: &mut Reader) -> Result<(), Error> {
        let name = expect(group, tag::NAME)?.rest();
        ensure(!name.is_empty() && name.len() <= MAX_XATTR_NAME_LEN, "key")?;
        self.key.push(b'.');
        self.key.extend_from_slice(name);
        Ok(())
    }

    fn read_sparse(&mut self, mut group: Reader) -> Result<(), Error> {
        let mut value = expect(&mut group, tag::LENGTH)?;
        self.sparse_length = Some(within_limit(point!("sparse.length", value.var32()?) as usize)?);
        value.finish()?;
        if !fault(9) {
            self.extents.clear();
        }
        let mut end = 0;
        while let Some((tag, mut value)) = next_needed(&mut group)? {
            ensure(tag == tag::EXTENT, "record")?;
            let start = end + point!("extent.gap", value.var32()?) as usize;
            end = start + point!("extent.len", value.var32()?) as usize;
            value.finish()?;
            self.extents.push(start..end);
        }
        Ok(())
    }
}

fn record<'a>(r: &mut Reader<'a>) -> Result<(u8, Reader<'a>), Error> {
    let tag = point!("record.tag", r.u8()?);
    let len = point!("record.len", r.var32()?);
    Ok((tag, Reader::new(r.take(len as usize)?)))
}

/// The group's next record that is not optional.
fn next_needed<'a>(group: &mut Reader<'a>) -> Result<Option<(u8, Reader<'a>)>, Error> {
    while !group.rest().is_empty() {
        let (tag, value) = record(group)?;
        if tag & tag::OPTIONAL_BIT == 0 {
            return Ok(Some((tag, value)));
        }
    }
    Ok(None)
}

fn expect<'a>(group: &mut Reader<'a>, wanted: u8) -> Result<Reader<'a>, Error> {
    match next_needed(group)? {
        Some((tag, value)) if tag == wanted => Ok(value),
        _ => Err(Error::Invalid("record")),
    }
}

fn read_attribute(tag: u8, mut value: Reader, to: &mut Attributes) -> Result<(), Error> {
    match tag {
        tag::MODE => ensure(*to.mode.insert(point!("mode", value.u16()?)) <= MAX_MODE, "mode")?,
        tag::TIME => {
            let zigzag = point!("time", value.var64()?);
            let (half, sign) = ((zigzag >> 1) as i64, -((zigzag & 1) as i64));
            to.time = Some(if fault(2) { half * (sign | 1) } else { half ^ sign });
        }
        tag::OWNER => {
            while let Some((tag, mut id)) = next_needed(&mut value)? {
                ensure(matches!(tag, tag::USER | tag::GROUP), "record")?;
                let field = if tag == tag::USER { &mut to.user } else { &mut to.group };
                *field = Some(point!("owner.id", id.var32()?));
                id.finish()?;
            }
        }
        _ => return Err(Error::Invalid("record")),
    }
    value.finish()
}
