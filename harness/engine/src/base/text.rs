//! Keeping users' text harmless and short.

/// Spells out control characters and the marks that reorder text, so that text stays text.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders || matches!(c, '\u{fffe}' | '\u{ffff}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A line for a shell. A word that [`printable`] would change is spelt out, so that the line does the
/// same after it has been shown.
pub(crate) fn command_line(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quote = |word: &str| match printable(word) == word {
        true => shell_words::quote(word).into_owned(),
        false => spelt_out(word),
    };
    words.into_iter().map(|word| quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}

/// Goes through `printf`, since dash has no `$'...'`.
fn spelt_out(word: &str) -> String {
    let spell = |byte: u8| match byte {
        b'\n' => r"\n".to_owned(),
        b' '..=b'~' if !br"\'!".contains(&byte) => char::from(byte).to_string(),
        _ => format!(r"\0{byte:03o}"),
    };
    // A command substitution drops its final newlines. Every shell starts with one at the end of `IFS`.
    let body = word.trim_end_matches('\n');
    let newlines = "${IFS#??}".repeat(word.len() - body.len());
    format!(r#""$(printf %b '{}'){newlines}""#, String::from_iter(body.bytes().map(spell)))
}

pub(crate) fn clipped(text: &str) -> String {
    const MAX_CHARS: usize = 400;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// "1 case", "2 cases".
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

pub(crate) fn spaced_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}
