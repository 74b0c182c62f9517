//! AFL++ on the `cobs` target.

bitstomp::afl!(bitstomp_suite::targets());
