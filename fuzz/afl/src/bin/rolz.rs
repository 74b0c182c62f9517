//! AFL++ on the `rolz` target.

bitstomp::afl!(bitstomp_suite::targets());
