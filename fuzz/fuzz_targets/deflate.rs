//! libFuzzer on the `deflate` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
