//! AFL++ on the `deflate` target.

bitstomp::afl!(bitstomp_suite::targets());
