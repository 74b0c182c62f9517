//! AFL++ on the `lzh` target.

bitstomp::afl!(bitstomp_suite::targets());
