//! The engine's imports point down the layers of docs/architecture.md, and close no cycle.

mod source;

use std::collections::{BTreeMap, BTreeSet};

use source::{Segments, Tree};

/// From the bottom up.
const LAYERS: [&[&str]; 8] = [
    &["base"],
    &["model"],
    &["call"],
    &["field", "judge"],
    &["search"],
    &["campaign", "triage"],
    &["report"],
    &["front"],
];
const FRONT_ENDS: [&str; 4] = ["cli", "libfuzzer", "afl", "property"];
const SYSTEM_PATHS: [&str; 4] = ["rustix::", "libc::", "signal_hook::", "std::os::"];

fn layer(module: &[String]) -> Option<usize> {
    LAYERS.iter().position(|layer| module.first().is_some_and(|top| layer.contains(&&**top)))
}

fn is_front_end(module: &[String]) -> bool {
    matches!(module, [top, name] if top == "front" && FRONT_ENDS.contains(&&**name))
}

/// Between modules with one parent. A module's own children are a part of it.
type Imports = BTreeMap<Segments, BTreeSet<Segments>>;

fn leads_to(imports: &Imports, from: &Segments, to: &Segments) -> bool {
    let (mut open, mut seen) = (vec![from], BTreeSet::new());
    while let Some(module) = open.pop() {
        open.extend(imports.get(module).into_iter().flatten().filter(|next| seen.insert(*next)));
    }
    seen.contains(to)
}

fn problems(tree: &Tree) -> BTreeSet<String> {
    let (mut problems, mut imports) = (BTreeSet::new(), Imports::new());
    for (module, paths) in tree.paths.iter().filter(|(module, _)| !module.is_empty()) {
        let name = module.join("::");
        if layer(module).is_none() {
            problems.insert(format!("{name} is in no layer"));
        }
        for path in paths {
            let text = path.join("::");
            if SYSTEM_PATHS.iter().any(|system| text.starts_with(system))
                && !name.starts_with("base::os")
            {
                problems.insert(format!("{name} uses {text}, outside base::os"));
            }
            let Some(used) = tree.resolve(module, path) else { continue };
            if layer(&used) > layer(module) {
                problems.insert(format!("{name} imports upward: {text}"));
            }
            if let Some(fork) = module.iter().zip(&used).position(|(a, b)| a != b) {
                imports.entry(module[..=fork].to_vec()).or_default().insert(used[..=fork].to_vec());
            }
        }
    }
    for (from, to) in imports.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to))) {
        let (from_name, to_name) = (from.join("::"), to.join("::"));
        if leads_to(&imports, to, from) {
            problems.insert(format!("{from_name} closes a cycle with {to_name}"));
        } else if is_front_end(from) && is_front_end(to) {
            problems.insert(format!("{from_name} knows of the front end {to_name}"));
        }
    }
    problems
}

fn engine() -> Tree {
    Tree::read(concat!(env!("CARGO_MANIFEST_DIR"), "/src").as_ref())
}

#[test]
fn the_engine_keeps_to_its_layers() {
    let problems = problems(&engine());
    assert!(problems.is_empty(), "{problems:#?}");
}

#[test]
fn each_kind_of_stray_import_is_caught() {
    for (file, code, problem) in [
        (
            "model/finding.rs",
            "use crate::{base::seed, report::{Table}};",
            "model::finding imports upward",
        ),
        ("base/text.rs", "fn f() { say!(crate::Target::new(1)); }", "base::text imports upward"),
        (
            "call/heap.rs",
            "mod tests { use super::super::super::judge::*; }",
            "call::heap imports upward",
        ),
        ("field/prober.rs", "use crate::judge::Judge;", "field closes a cycle with judge"),
        (
            "call/budget.rs",
            "use super::Executor;",
            "call::budget closes a cycle with call::executor",
        ),
        ("front/afl.rs", "use super::cli::main;", "front::afl knows of the front end front::cli"),
        ("call/heap.rs", "fn f() { libc::abort() }", "uses libc::abort, outside base::os"),
        ("extra.rs", "", "extra is in no layer"),
    ] {
        let mut tree = engine();
        tree.add(file, code);
        let problems = problems(&tree);
        assert!(problems.iter().any(|found| found.contains(problem)), "{code}: {problems:#?}");
    }
}
