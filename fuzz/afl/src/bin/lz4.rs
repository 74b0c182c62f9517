//! AFL++ on the `lz4` target.

bitstomp::afl!(bitstomp_suite::targets());
