//! An entry's records, read by recursive descent.

use bitstomp_points::point;

use crate::format::*;
use crate::read::Reader;
use crate::{Error, ensure};

#[derive(Default)]
pub struct Meta {
    pub attributes: Attributes,
    pub defaults: Option<Attributes>,
    /// Keys and values, as in the listing.
    pub xattrs: Vec<u8>,
    pub sparse: Option<Sparse>,
    pub base: Option<u32>,
}

pub struct Sparse {
    length: usize,
    /// Gaps and lengths.
    extents: Vec<(usize, usize)>,
}

impl Meta {
    pub fn read(r: &mut Reader) -> Result<Self, Error> {
        let len = point!("meta.len", r.u16()?);
        let mut meta = Meta::default();
        for (tag, mut value) in records(r.take(len.into())?)? {
            match tag {
                tag::XATTR => xattr(value.rest(), &[], 1, &mut meta.xattrs)?,
                tag::SPARSE => meta.sparse = Some(Sparse::read(value.rest())?),
                tag::BASE => {
                    meta.base = Some(point!("base", value.var32()?));
                    value.finish()?;
                }
                tag::DEFAULTS => {
                    let defaults = meta.defaults.insert(Attributes::default());
                    for (tag, value) in records(value.rest())? {
                        attribute(tag, value, defaults)?;
                    }
                }
                _ => attribute(tag, value, &mut meta.attributes)?,
            }
        }
        Ok(meta)
    }
}

/// Without the optional ones.
fn records(bytes: &[u8]) -> Result<Vec<(u8, Reader<'_>)>, Error> {
    let (mut r, mut records) = (Reader::new(bytes), Vec::new());
    while !r.rest().is_empty() {
        let tag = point!("record.tag", r.u8()?);
        let len = point!("record.len", r.var32()?);
        records.push((tag, Reader::new(r.take(len as usize)?)));
    }
    records.retain(|(tag, _)| tag & tag::OPTIONAL_BIT == 0);
    Ok(records)
}

fn attribute(tag: u8, mut value: Reader, to: &mut Attributes) -> Result<(), Error> {
    match tag {
        tag::MODE => {
            let mode = point!("mode", value.u16()?);
            ensure(mode <= MAX_MODE, "mode")?;
            to.mode = Some(mode);
        }
        tag::TIME => {
            let zigzag = point!("time", value.var64()?);
            let half = (zigzag / 2) as i64;
            to.time = Some(if zigzag % 2 == 0 { half } else { -half - 1 });
        }
        tag::OWNER => {
            for (tag, mut id) in records(value.rest())? {
                match tag {
                    tag::USER => to.user = Some(point!("owner.user", id.var32()?)),
                    tag::GROUP => to.group = Some(point!("owner.group", id.var32()?)),
                    _ => return Err(Error::Invalid("record")),
                }
                id.finish()?;
            }
            return Ok(());
        }
        _ => return Err(Error::Invalid("record")),
    }
    value.finish()
}

fn xattr(bytes: &[u8], above: &[u8], depth: usize, out: &mut Vec<u8>) -> Result<(), Error> {
    ensure(depth <= MAX_XATTR_DEPTH, "depth")?;
    let records = records(bytes)?;
    let [(tag::NAME, name), rest @ ..] = &records[..] else { return Err(Error::Invalid("record")) };
    ensure((1..=MAX_XATTR_NAME_LEN).contains(&name.rest().len()), "key")?;
    let key = [above, b".", name.rest()].concat();
    for (tag, value) in rest {
        match *tag {
            tag::VALUE => {
                list(out, &key);
                list(out, value.rest());
            }
            tag::XATTR => xattr(value.rest(), &key, depth + 1, out)?,
            _ => return Err(Error::Invalid("record")),
        }
    }
    Ok(())
}

impl Sparse {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        let mut records = records(bytes)?.into_iter();
        let Some((tag::LENGTH, mut value)) = records.next() else {
            return Err(Error::Invalid("record"));
        };
        let length = within_limit(point!("sparse.length", value.var32()?) as usize)?;
        value.finish()?;
        let mut extents = Vec::new();
        for (tag, mut value) in records {
            ensure(tag == tag::EXTENT, "record")?;
            let gap = point!("extent.gap", value.var32()?);
            let len = point!("extent.len", value.var32()?);
            value.finish()?;
            extents.push((gap as usize, len as usize));
        }
        Ok(Sparse { length, extents })
    }

    pub fn spread(&self, data: &[u8]) -> Result<Vec<u8>, Error> {
        let (mut data, mut contents) = (Reader::new(data), Vec::new());
        for &(gap, len) in &self.extents {
            ensure(contents.len() + gap + len <= self.length, "extent")?;
            contents.resize(contents.len() + gap, 0);
            contents.extend(data.take(len)?);
        }
        data.finish()?;
        contents.resize(self.length, 0);
        Ok(contents)
    }
}
