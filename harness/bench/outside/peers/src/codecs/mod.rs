//! A file for each codec, with its peers and its rows.

use crate::race::Bench;

macro_rules! codecs {
    ($($name:ident,)*) => {
        $(mod $name;)*
        pub const ALL: &[(&str, fn(&mut Bench))] = &[$((stringify!($name), $name::measure)),*];
    };
}

codecs! {
    lz4,
    deflate,
    lzma,
    entropy,
    stuffing,
}
