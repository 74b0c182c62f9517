//! libFuzzer on the `lzh` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
