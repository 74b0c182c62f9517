//! libFuzzer on the `cobs` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
