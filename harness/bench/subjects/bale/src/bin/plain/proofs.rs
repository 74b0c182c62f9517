//! A failing file for each fault of FAULTS.md.

use bale::format::{END_OF_BLOCK, SYMBOLS, method, tag};
use bale::write::squeezed::{Blocks, Code, Token};
use bale::write::*;

use crate::seeds::noise;

pub fn proof(n: u32) -> Vec<u8> {
    let (mut w, hello) = (Writer::default(), Packed::stored(b"hello"));
    let holes = || sparse(20, &[[3, 5]]);
    let scope = || [defaults(&[mode(0o600)])];
    match n {
        1 => {
            w.file("a", &hello, &[]).directory[0] = 1;
            &mut w
        }
        2 => w.file("a", &hello, &[time(-100)]),
        3 => w.file("a", &hello, &[]).link("b", 1, &[]),
        4 => {
            let squeezed = Packed::squeezed(b"hello", &[]);
            w.file("a", &squeezed, &[]).file_at("b", 0, &Packed::stored(&squeezed.stored), &[])
        }
        5 => w.file(
            "a",
            &Packed::columns(&[0, u64::MAX >> 3, 5].map(u64::to_le_bytes).concat(), 3),
            &[],
        ),
        6 => w.file(&"a".repeat(100), &hello, &[]).file(&"a".repeat(260), &hello, &[]),
        7 => return [&b"#!/bin/sh\n"[..], &w.file_at("a", 0, &hello, &[]).finish()].concat(),
        8 => {
            w.align = 4;
            w.file("a", &hello, &[]).file_at("b", 1 << 28, &hello, &[])
        }
        9 => w.file("a", &hello, &[holes(), holes()]),
        10 => w.file("a", &hello, &[]).link("b", 0, &[]).link("c", 1, &[]),
        11 => w.file("a", &hello, &[record(tag::OPTIONAL_BIT | tag::GROUP_BIT, &mode(0o777))]),
        12 => w.folder("a/", &[holes()]),
        13 => w.folder("a/", &scope()).folder("a/b/", &scope()).file("c", &hello, &[]),
        14 => w.file("a", &hello, &[(0..6).fold(Vec::new(), |inner, _| xattr("x", &[inner]))]),
        15 => w.file("a", &unassigned_codeword(), &[]),
        16 => {
            let old: Vec<u8> = noise(1).take(16).collect();
            let new = Packed::squeezed(&old[12..].repeat(5), &old);
            w.file("a", &Packed::stored(&old), &[]).file("b", &new, &[base(0)])
        }
        _ => unreachable!(),
    }
    .finish()
}

/// The second code leaves `11` unassigned, where the first has its end, `1`.
fn unassigned_codeword() -> Packed {
    let code = |byte: u8, end_length| {
        let mut lengths = [0; SYMBOLS];
        (lengths[usize::from(byte)], lengths[usize::from(END_OF_BLOCK)]) = (1, end_length);
        Code(lengths)
    };
    let mut blocks = Blocks::default();
    blocks.coded(false, code(b'a', 1), &[Token::Byte(b'a')]);
    let mut stored = blocks.coded(true, code(b'b', 2), &[Token::Byte(b'b')]).finish();
    // The end is `10`, and holds the stream's last set bit. Make it `11`.
    let last = (0..stored.len() * 8).rfind(|bit| stored[bit / 8] >> (bit % 8) & 1 == 1);
    let next = last.expect("the block has an end") + 1;
    stored[next / 8] |= 1 << (next % 8);
    Packed::new(method::SQUEEZED, stored, b"ab")
}
