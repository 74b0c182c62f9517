//! libFuzzer on the `lzma` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
