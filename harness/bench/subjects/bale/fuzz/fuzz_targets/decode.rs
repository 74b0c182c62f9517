#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let slow = bale::decode_slow(data).ok();
    let fast = bale::decode(data).ok();
    assert!(slow == fast, "the decoders disagree");
});
