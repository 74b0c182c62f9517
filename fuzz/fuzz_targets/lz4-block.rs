//! libFuzzer on the `lz4-block` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
