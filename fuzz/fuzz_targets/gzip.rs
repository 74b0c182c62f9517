//! libFuzzer on the `gzip` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
