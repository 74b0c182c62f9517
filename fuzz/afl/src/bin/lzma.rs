//! AFL++ on the `lzma` target.

bitstomp::afl!(bitstomp_suite::targets());
