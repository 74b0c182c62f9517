//! libFuzzer on the `rans` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
