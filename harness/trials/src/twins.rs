//! Two decoders that mark the same fields, of which one owns no bits.

use bitstomp::Target;
use bitstomp_points::point;

use crate::toy;

fn decode<const IS_FAST: bool>(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let (kind, plain) = stream.split_first().ok_or("truncated")?;
    point!("kind", *kind);
    let derived = point!("derived", 7u8);
    assert!(!IS_FAST || derived != 0);
    Ok(plain.to_vec())
}

pub(crate) fn targets() -> Vec<Target> {
    let target = Target::new("twins").encoder("default", |plain: &[u8]| [&[5], plain].concat());
    let target = target.reference("slow", decode::<false>).decoder("fast", decode::<true>);
    vec![target.modules([module_path!()])]
}
