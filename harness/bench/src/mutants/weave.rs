//! Puts many mutants into one source file.
//!
//! A function gets a whole copy of its body for each of its mutants, with cargo-mutants' own
//! textual replacement in it. So precedence and types are those of the mutant built alone.

use std::ops::Range;

use anyhow::Result;
use syn::visit::Visit;
use syn::{Block, ImplItemFn, ItemFn, ReturnType, Signature, Type};

use super::list::Mutant;
use crate::switches;

pub(super) struct Woven {
    pub text: String,
    /// Each switch's index, with the bytes of the text that it guards.
    pub copies: Vec<(usize, Range<usize>)>,
}

/// The bodies, with their braces, in which a switch can stand.
pub(super) struct Bodies(Vec<Range<usize>>);

impl Bodies {
    pub(super) fn of(text: &str) -> Result<Self> {
        let mut bodies = Self(Vec::new());
        bodies.visit_file(&syn::parse_file(text)?);
        Ok(bodies)
    }

    pub(super) fn hold(&self, mutant: &Mutant) -> bool {
        self.0.iter().any(|body| body.contains(&mutant.span.start))
    }

    /// A `const fn` cannot read a switch, and copies of a closure differ in type.
    fn add(&mut self, signature: &Signature, body: &Block) {
        let is_opaque = matches!(&signature.output, ReturnType::Type(_, output) if matches!(**output, Type::ImplTrait(_)));
        if signature.constness.is_none() && !is_opaque {
            self.0.push(body.brace_token.span.join().byte_range());
        }
    }
}

impl Visit<'_> for Bodies {
    fn visit_item_fn(&mut self, function: &ItemFn) {
        self.add(&function.sig, &function.block);
    }

    fn visit_impl_item_fn(&mut self, function: &ImplItemFn) {
        self.add(&function.sig, &function.block);
    }
}

/// `mutants` are of this text, each with the index of its switch.
pub(super) fn weave(text: &str, mutants: &[(usize, &Mutant)]) -> Result<Woven> {
    let (mut woven, mut done) = (Woven { text: String::new(), copies: Vec::new() }, 0);
    // Forced inlining would multiply the copies of nested functions.
    let unforced = |text: &str| text.replace("#[inline(always)]", "#[inline]");
    for body in Bodies::of(text)?.0 {
        woven.text += &unforced(&text[done..=body.start]);
        done = body.start + 1;
        for (index, mutant) in mutants.iter().filter(|(_, m)| body.contains(&m.span.start)) {
            let start = woven.text.len();
            let (switch, copy) = (switches::is_on(*index), mutated(text, body.clone(), mutant));
            woven.text += &format!(" if {switch} {{ return {copy}; }}");
            woven.copies.push((*index, start..woven.text.len()));
        }
    }
    woven.text += &unforced(&text[done..]);
    Ok(woven)
}

/// A part of the text that includes the mutant's place, with the mutant in it.
pub(super) fn mutated(text: &str, part: Range<usize>, mutant: &Mutant) -> String {
    let (before, after) = (&text[part.start..mutant.span.start], &text[mutant.span.end..part.end]);
    format!("{before}{} {after}", mutant.replacement)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_body_is_copied_whole_and_a_constant_cannot_be_switched() {
        let text = "const fn f() -> u8 { 1 - 1 }\nimpl S { fn g(a: u8) -> u8 { a*2 } }";
        let mutant = |old| {
            let start = text.rfind(old).unwrap();
            let (span, replacement) = (start..start + 1, "+".into());
            Mutant {
                name: String::new(),
                file: "".into(),
                line: 1,
                span,
                replacement,
                targets: &[],
            }
        };
        let bodies = Bodies::of(text).unwrap();
        assert!(bodies.hold(&mutant("*")) && !bodies.hold(&mutant("- ")));
        let Woven { text, copies } = weave(text, &[(7, &mutant("*"))]).unwrap();
        let copy = " if crate::planted::is_on(7) { return { a+ 2 }; }";
        assert!(text.ends_with(&format!("-> u8 {{{copy} a*2 }} }}")), "{text}");
        assert_eq!((copies[0].0, &text[copies[0].1.clone()]), (7, copy));
    }
}
