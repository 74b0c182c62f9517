//! The two parts of a signature: a stem that says what went wrong where, and an optional cause that
//! tells apart the ways of getting there.

pub(super) const AFTER: &str = ":after:";
pub(super) const SANITIZER: &str = ":sanitizer:";
pub(super) const OUT_OF_MEMORY: &str = "out-of-memory";

/// A stem that is reached in more ways than this is taken for one fault, in the shared code itself.
pub(crate) const MAX_SEPARATE_CAUSES: usize = 3;

pub(crate) fn stem(signature: &str) -> &str {
    let start_of_cause = [AFTER, SANITIZER].iter().find_map(|mark| signature.find(mark));
    &signature[..start_of_cause.unwrap_or(signature.len())]
}

/// The signature, then the wider ones that stand for it too.
pub(crate) fn names(signature: &str) -> impl Iterator<Item = String> {
    // Stored allowances may know a kill for memory by its signal.
    let killed = signature.strip_prefix("heap:").and_then(|rest| rest.strip_suffix(OUT_OF_MEMORY));
    let killed = killed.map(|subject| format!("signal:{subject}SIGKILL"));
    [signature, stem(signature)].map(str::to_owned).into_iter().chain(killed)
}
