#![no_main]

bitstomp::libfuzzer!(include!("../target.rs"));
