//! AFL++ on the `lz4-block` target.

bitstomp::afl!(bitstomp_suite::targets());
