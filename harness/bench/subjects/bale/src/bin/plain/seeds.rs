//! The starting streams: small archives of ordinary things.

use bale::format::tag;
use bale::write::*;

const NOW: i64 = 1_700_000_000;

pub fn all() -> [(&'static str, Vec<u8>); 8] {
    [
        ("single", bale::encode(&text(1500, 1))),
        (
            "note",
            Writer::default()
                .file("note.txt", &Packed::stored(b"Back at six.\n"), &[mode(0o600), time(NOW)])
                .finish(),
        ),
        ("project", project()),
        ("home", home()),
        ("photos", photos()),
        ("sensors", sensors()),
        ("disk", disk()),
        ("versions", versions()),
    ]
}

pub fn noise(mut state: u32) -> impl Iterator<Item = u8> {
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    })
}

fn text(len: usize, seed: u32) -> Vec<u8> {
    let words = "the of a river stone mill wheel turns slowly under grey sky and water falls, then rests.\n";
    let words: Vec<_> = words.split_inclusive(' ').collect();
    noise(seed).flat_map(|pick| words[usize::from(pick) % words.len()].bytes()).take(len).collect()
}

fn prose(len: usize, seed: u32) -> Packed {
    Packed::squeezed(&text(len, seed), &[])
}

fn project() -> Vec<u8> {
    Writer::default()
        .file("README", &prose(240, 2), &[time(NOW)])
        .link("README.md", 0, &[time(NOW + 5)])
        .file("build.sh", &Packed::stored(b"#!/bin/sh\nmake all\n"), &[mode(0o755)])
        .folder("src/", &[mode(0o755)])
        .file("src/empty.c", &Packed::stored(b""), &[])
        .file("src/main.c", &prose(320, 3), &[time(NOW + 90)])
        .finish()
}

fn home() -> Vec<u8> {
    Writer::default()
        .folder("home/", &[mode(0o755), owner(0, 0)])
        .folder("home/ada/", &[mode(0o700), defaults(&[mode(0o640), time(NOW), owner(1000, 100)])])
        .folder("home/ada/mail/", &[mode(0o700)])
        .file("home/ada/mail/inbox", &prose(200, 4), &[time(NOW + 3600)])
        .file("home/ada/todo", &Packed::stored(b"water the plants\n"), &[])
        .file("motd", &Packed::stored(b"Welcome.\n"), &[owner(0, 4)])
        .finish()
}

fn photos() -> Vec<u8> {
    let picture = |seed| noise(seed).take(90).collect::<Vec<_>>();
    let leaf = |name, value: &str| xattr(name, &[record(tag::VALUE, value.as_bytes())]);
    let camera = xattr("camera", &[leaf("make", "Acme"), leaf("iso", "200")]);
    let comment = record(tag::OPTIONAL_BIT | 1, b"holiday");
    Writer::default()
        .file(
            "img_0001.jpg",
            &Packed::squeezed(&picture(5), &[]),
            &[xattr("user", &[leaf("rating", "4"), camera]), comment],
        )
        .file(
            "img_0002.jpg",
            &Packed::stored(&picture(6)),
            &[time(NOW), leaf("mime", "image/jpeg")],
        )
        .finish()
}

fn sensors() -> Vec<u8> {
    let ticks = (0..70)
        .zip(noise(7))
        .flat_map(|(i, n)| (NOW * 1000 + i * 250 + i64::from(n % 8)).to_le_bytes());
    let levels = noise(8).take(50).flat_map(|n| (2000 + u16::from(n)).to_le_bytes()).chain([b'\n']);
    let counts = (0..40u32).flat_map(|i| (7 * i + 7).to_le_bytes());
    Writer::default()
        .file("counts.u32", &Packed::columns(&counts.collect::<Vec<_>>(), 2), &[])
        .file("levels.u16", &Packed::columns(&levels.collect::<Vec<_>>(), 1), &[time(NOW)])
        .file("ticks.i64", &Packed::columns(&ticks.collect::<Vec<_>>(), 3), &[time(NOW)])
        .finish()
}

fn disk() -> Vec<u8> {
    let blocks = [text(128, 9), vec![0xff; 64], text(64, 10)].concat();
    let map = sparse(4096, &[[0, 128], [896, 64], [1984, 64]]);
    Writer::default()
        .folder("vm/", &[owner(107, 107)])
        .file("vm/disk.img", &Packed::squeezed(&blocks, &[]), &[mode(0o600), map])
        .finish()
}

fn versions() -> Vec<u8> {
    let old = text(400, 11);
    let new = [&old[..150], b"A NEW LINE\n", &old[180..380], b"THE END\n"].concat();
    Writer::default()
        .file("draft.1", &Packed::squeezed(&old, &[]), &[time(NOW)])
        .file("draft.2", &Packed::squeezed(&new, &old), &[time(NOW + 86_400), base(0)])
        .finish()
}
