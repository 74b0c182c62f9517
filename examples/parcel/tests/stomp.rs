//! `PARCEL_FAULTS=on cargo bitstomp run` finds what `cargo test` does not.

use bitstomp::Target;

bitstomp::main!(
    Target::new("parcel").encoder("default", parcel::encode).decoder("only", parcel::decode)
);
