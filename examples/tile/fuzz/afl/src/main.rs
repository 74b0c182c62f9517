bitstomp::afl!(include!("../../target.rs"));
