//! Stands in for `bitstomp-points` in a copy of a subject that has no marks. Its checksums still count.

#[macro_export]
macro_rules! point {
    ($name:expr, $value:expr $(, bits = $bits:expr)? $(,)?) => {
        $value
    };
}

#[macro_export]
macro_rules! checksum {
    ($name:expr, $stored:expr, $computed:expr $(,)?) => {
        $stored == $computed
    };
}

#[macro_export]
macro_rules! position {
    ($($ignored:tt)*) => {};
}
