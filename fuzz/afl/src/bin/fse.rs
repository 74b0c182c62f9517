//! AFL++ on the `fse` target.

bitstomp::afl!(bitstomp_suite::targets());
