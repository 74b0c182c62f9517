//! The formats of `bitstomp-codec` as [`Target`]s, with their stream generators.

mod adapt;

use bitstomp::Target;

/// Every built-in target.
pub fn targets() -> Vec<Target> {
    vec![]
}
