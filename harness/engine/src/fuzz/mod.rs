//! Front ends for other search engines: libFuzzer, AFL++ and proptest.
//!
//! The input format is always compiled, so that any program can replay any engine's crash file.

#[cfg(feature = "afl")]
pub(crate) mod afl;
mod dictionary;
#[cfg(any(feature = "libfuzzer", feature = "afl"))]
mod entry;
mod input;
#[cfg(feature = "libfuzzer")]
pub(crate) mod libfuzzer;
#[cfg(feature = "libfuzzer")]
mod mutator;
#[cfg(feature = "proptest")]
pub(crate) mod property;
#[cfg(any(feature = "libfuzzer", feature = "afl", feature = "proptest"))]
mod rig;
#[cfg(any(feature = "libfuzzer", feature = "afl", feature = "proptest"))]
mod seeds;
mod unpack;

pub(crate) use dictionary::Dictionary;
pub(crate) use input::is_structured;
pub(crate) use unpack::case_of;
