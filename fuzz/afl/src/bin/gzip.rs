//! AFL++ on the `gzip` target.

bitstomp::afl!(bitstomp_suite::targets());
