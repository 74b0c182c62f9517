//! The gzip wrapper.

use bitstomp::Choices;

use super::flaw::Flaw;
use super::{Sample, blocks, spoil};

pub(super) fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Sample {
    let count = if choices.feature("several-members") { choices.edgy(1..=3) } else { 1 };
    let flawed = match flaw {
        // Later on, these would be trailing bytes.
        Some(Flaw::Magic | Flaw::OldMagic) => 1,
        Some(Flaw::Truncated) => count,
        _ => choices.range(1..=count),
    };
    let mut file = Sample::default();
    for number in 1..=count {
        let member = member(choices, flaw.filter(|_| number == flawed));
        file.stream.extend(member.stream);
        file.plain.extend(member.plain);
        file.dispute = file.dispute.or(member.dispute);
    }
    file
}

fn member(choices: &mut Choices, flaw: Option<Flaw>) -> Sample {
    let mut stream = header(choices, flaw);
    let (body, _) = blocks::write(choices, flaw);
    stream.extend(&body.stream);
    stream
        .extend(spoil(choices, flaw, Flaw::Crc32, crc32fast::hash(&body.plain), 32).to_le_bytes());
    stream.extend(spoil(choices, flaw, Flaw::Size, body.plain.len() as u32, 32).to_le_bytes());
    if flaw == Some(Flaw::Truncated) {
        stream.truncate(choices.edgy(1..=stream.len() - 1));
    }
    Sample { stream, ..body }
}

fn header(choices: &mut Choices, flaw: Option<Flaw>) -> Vec<u8> {
    let has_crc = choices.feature("header-crc") || flaw == Some(Flaw::HeaderCrc);
    let [is_text, has_extra, has_name, has_comment] =
        ["text-flag", "extra-field", "name", "comment"].map(|name| choices.feature(name));
    let mut flags = [is_text, has_crc, has_extra, has_name, has_comment]
        .into_iter()
        .rfold(0, |flags, is_set| flags << 1 | u8::from(is_set));
    if flaw == Some(Flaw::ReservedFlag) {
        flags |= 1 << choices.range(5..=7);
    }
    let mut header = magic(choices, flaw).to_vec();
    header.extend([spoil(choices, flaw, Flaw::Method, 8, 8) as u8, flags]);
    // The time, the extra flags and the system may hold anything.
    header.extend(choices.bytes(6));
    if has_extra {
        let field = extra_field(choices);
        header.extend((field.len() as u16).to_le_bytes());
        header.extend(field);
    }
    for _ in 0..usize::from(has_name) + usize::from(has_comment) {
        let len = field_len(choices, 5000);
        header.extend(choices.bytes(len).into_iter().map(|byte| byte.max(1)).chain([0]));
    }
    if has_crc {
        let crc = spoil(choices, flaw, Flaw::HeaderCrc, crc32fast::hash(&header), 16);
        header.extend((crc as u16).to_le_bytes());
    }
    header
}

fn magic(choices: &mut Choices, flaw: Option<Flaw>) -> [u8; 2] {
    match flaw {
        Some(Flaw::OldMagic) => [0x1f, 0x9e],
        // No single flip gives the magic of another format that the gzip program reads.
        _ => (spoil(choices, flaw, Flaw::Magic, 0x1f8b, 16) as u16).to_be_bytes(),
    }
}

/// Up to two subfields, which together fit 65,535 bytes.
fn extra_field(choices: &mut Choices) -> Vec<u8> {
    let (mut field, count) = (Vec::new(), choices.range(0..=2));
    for _ in 0..count {
        let len = field_len(choices, 65_535 / count - 4);
        field.extend([choices.range(0..=255) as u8, choices.range(1..=255) as u8]);
        field.extend((len as u16).to_le_bytes());
        field.extend(choices.bytes(len));
    }
    field
}

fn field_len(choices: &mut Choices, max_bytes: usize) -> usize {
    let longest = if choices.is_large() && choices.one_in(4) { max_bytes } else { 12 };
    choices.edgy(0..=longest)
}
