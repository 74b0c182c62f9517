//! libFuzzer on the `lz4` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
