//! Points that are hard to tell apart, or to reach.

use bitstomp::Target;
use bitstomp_points::point;

use crate::toy::{self, array};

fn generic<T: Default>(rest: &mut &[u8]) -> toy::Result<(u8, T)> {
    Ok((point!("generic", u8::from_le_bytes(array(rest)?)), T::default()))
}

macro_rules! two_fields {
    ($rest:expr) => {
        (
            point!("twin", u8::from_le_bytes(array($rest)?)),
            point!("twin", u8::from_le_bytes(array($rest)?)),
        )
    };
}

#[expect(dead_code, reason = "its point must be listed all the same")]
fn dead(byte: u8) -> u8 {
    point!("dead", byte)
}

fn decode(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let rest = &mut &stream[..];
    generic::<u16>(rest)?;
    generic::<String>(rest)?;
    let _ = two_fields!(rest);
    point!("zero-width", 0u8, bits = 0);
    // The encoder writes no extension, and no extension of that one.
    if point!("extension", u8::from_le_bytes(array(rest)?)) == 0x4d
        && point!("extension.kind", u8::from_le_bytes(array(rest)?)) == 2
    {
        assert_ne!(point!("extension.size", u16::from_le_bytes(array(rest)?)), u16::MAX);
    }
    Ok(rest.to_vec())
}

/// The point comes after the check, so it can be given a value that no stream brings there.
fn marked_too_late(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let (first, rest) = stream.split_first().ok_or("truncated")?;
    let index = point!("masked", first & 3);
    Ok([rest, &[[0; 4][usize::from(index)]][..0]].concat())
}

pub(crate) fn targets() -> Vec<Target> {
    let prefixed = |name, len| {
        let encode = move |plain: &[u8]| [&vec![7; len], plain].concat();
        Target::new(name).encoder("default", encode).modules([module_path!()])
    };
    vec![
        prefixed("identity", 5).decoder("fast", decode),
        prefixed("injected-only", 1).decoder("fast", marked_too_late),
    ]
}
