//! Packets made group by group, which may end with the empty group that an encoder can leave out.

use bitstomp::{Choices, Generated};

pub(super) fn generate(choices: &mut Choices) -> Generated {
    let (mut stream, mut plain, mut code) = (Vec::new(), Vec::new(), 255);
    let max_groups = if choices.is_large() { 2000 } else { 12 };
    for _ in 0..choices.edgy(1..=max_groups) {
        plain.extend((code < 255).then_some(0));
        code = match choices.range(0..=3) {
            0 if choices.feature("full-groups") => 255,
            1 if choices.feature("empty-groups") => 1,
            _ => choices.edgy(1..=255),
        };
        let bytes: Vec<u8> = choices.bytes(code - 1).into_iter().map(|byte| byte.max(1)).collect();
        stream.push(code as u8);
        stream.extend(&bytes);
        plain.extend(bytes);
    }
    match choices.range(0..=7) {
        0 if code > 1 => {
            stream.truncate(stream.len() - choices.edgy(1..=code - 1));
            Generated::invalid(stream, "truncated")
        }
        1 => {
            let from_end = choices.edgy(1..=stream.len());
            let offset = stream.len() - from_end;
            stream[offset] = 0;
            Generated::disputed(stream, "zero-byte")
        }
        _ => Generated::valid(stream, plain),
    }
}
