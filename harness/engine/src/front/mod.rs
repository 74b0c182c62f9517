//! The ways in. The front ends know nothing of each other, and share `fuzzer`, `program` and `project`.

#[cfg(feature = "afl")]
pub(crate) mod afl;
pub(crate) mod cli;
#[cfg(any(feature = "libfuzzer", feature = "afl", feature = "proptest"))]
mod fuzzer;
#[cfg(feature = "libfuzzer")]
pub(crate) mod libfuzzer;
pub(crate) mod program;
mod project;
#[cfg(feature = "proptest")]
pub(crate) mod property;
