//! A fuzzing and conformance harness for people who write decoders.
#![allow(dead_code, unused_imports)]

mod target;

pub use target::{
    Choices, Context, Decoded, Decoder, Feed, Generated, Leniency, Step, Target, Written,
};
