//! libFuzzer on the `zlib` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
