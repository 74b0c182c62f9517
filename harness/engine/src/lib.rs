//! A fuzzing and conformance harness for people who write decoders.
//!
//! Mark a decoder's bitstream reads with the macros of `bitstomp-points`, describe the format as a
//! [`Target`], and hand it to [`main!`] in a test with `harness = false`:
//!
//! ```no_run
//! # mod tile {
//! #     pub fn encode(plain: &[u8]) -> Vec<u8> { plain.to_vec() }
//! #     pub fn decode(stream: &[u8]) -> Result<Vec<u8>, String> { Ok(stream.to_vec()) }
//! #     pub use decode as decode_slow;
//! # }
//! use bitstomp::Target;
//!
//! bitstomp::main!(
//!     Target::new("tile")
//!         .encoder("default", tile::encode)
//!         .reference("slow", tile::decode_slow)
//!         .decoder("fast", tile::decode)
//! );
//! ```
//!
//! `cargo test` then munges each point, by writing other values into its bits. It also stomps and
//! truncates streams, cross-checks the decoders, and prints a line that replays each failure.
//!
//! # Features
//!
//! All are off by default.
//!
//! | feature | adds |
//! | --- | --- |
//! | `libfuzzer` | `libfuzzer!`, a cargo-fuzz entry point. Your crate depends on `libfuzzer-sys`. |
//! | `afl` | `afl!`, an AFL++ entry point. Your crate depends on `afl`. |
//! | `proptest` | The function `proptest`, which runs the oracles as a property. |

#[cfg(not(target_os = "linux"))]
compile_error!(
    "bitstomp's workers need Linux; list it under [target.'cfg(target_os = \"linux\")'.dev-dependencies], \
     and give tests/stomp.rs an empty `fn main` on other systems"
);

mod base;
mod call;
mod campaign;
mod field;
mod front;
mod judge;
mod model;
mod report;
mod search;
mod triage;

pub use call::Allocator;
#[cfg(feature = "proptest")]
pub use front::property::proptest;
pub use model::target::{
    Choices, Context, Decoded, Decoder, Feed, Generated, Leniency, Step, Target, Written,
};

/// For the macros and the benchmarks alone. Not a stable interface.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "afl")]
    pub use crate::front::afl::afl_main;
    pub use crate::front::cli::main;
    #[cfg(feature = "libfuzzer")]
    pub use crate::front::libfuzzer::{mutate_for_libfuzzer, start_libfuzzer, test_for_libfuzzer};
    pub use crate::front::program::Program;
    pub use crate::search::stomped;

    /// Lets `main!` take targets and lists of them alike.
    pub trait Targets {
        fn add_to(self, targets: &mut Vec<crate::Target>);
    }

    impl Targets for crate::Target {
        fn add_to(self, targets: &mut Vec<crate::Target>) {
            targets.push(self);
        }
    }

    impl Targets for Vec<crate::Target> {
        fn add_to(self, targets: &mut Vec<crate::Target>) {
            targets.extend(self);
        }
    }
}

/// Defines `main` for one or more [`Target`]s, or `Vec`s of them.
///
/// The program has bitstomp's whole command line, as in `cargo test --test stomp -- run --time 5m`.
/// With no command it acts as a test binary: it gives each target a quick run, and replays the
/// cases under `corpus/`.
///
/// Workers are copies of the program, and each evaluates the arguments again, so they must come
/// to the same targets every time.
#[macro_export]
macro_rules! main {
    ($($targets:expr),+ $(,)?) => {
        fn main() -> ::std::process::ExitCode {
            $crate::__private::main($crate::__program!($($targets),+))
        }

        // Exists only under libtest, which would pass without ever calling `main`.
        #[test]
        fn bitstomp_has_its_own_harness() {
            ::std::assert!(
                ::std::option_env!("CARGO_BIN_NAME").is_some(),
                "nothing was tested: give this test `harness = false`, under [[test]] in Cargo.toml"
            );
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __program {
    ($($targets:expr),+) => {
        $crate::__private::Program {
            make_targets: || {
                let mut targets = ::std::vec::Vec::new();
                $($crate::__private::Targets::add_to($targets, &mut targets);)+
                targets
            },
            package: ::std::option_env!("CARGO_PKG_NAME"),
            crate_name: ::std::option_env!("CARGO_CRATE_NAME"),
            bin_name: ::std::option_env!("CARGO_BIN_NAME"),
            source_file: ::std::file!(),
            has_debug_assertions: ::std::cfg!(debug_assertions),
        }
    };
}
