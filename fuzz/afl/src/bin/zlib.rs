//! AFL++ on the `zlib` target.

bitstomp::afl!(bitstomp_suite::targets());
