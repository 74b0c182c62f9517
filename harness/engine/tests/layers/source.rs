//! The modules of a source tree, and the paths that each one names.

use std::collections::BTreeMap;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

pub(crate) type Segments = Vec<String>;

#[derive(Default)]
pub(crate) struct Tree {
    /// Every path of two or more segments, in a `use` or anywhere else, as it is written.
    pub paths: BTreeMap<Segments, Vec<Segments>>,
}

impl Tree {
    pub(crate) fn read(root: &Path) -> Self {
        let mut tree = Self::default();
        for entry in walkdir::WalkDir::new(root) {
            let path = entry.unwrap().into_path();
            if path.extension().is_some_and(|suffix| suffix == "rs") {
                let name = path.strip_prefix(root).unwrap().to_str().unwrap();
                tree.add(name, &std::fs::read_to_string(&path).unwrap());
            }
        }
        tree
    }

    /// Adds code to a file, which need not exist yet.
    pub(crate) fn add(&mut self, file: &str, code: &str) {
        let names = file.trim_end_matches(".rs").split('/');
        let module: Segments =
            names.filter(|name| !["mod", "lib"].contains(name)).map(Into::into).collect();
        let paths = self.paths.entry(module).or_default();
        collect(code.parse().unwrap(), &[], 0, paths);
    }

    /// The module that defines what a path names, unless that is in another crate.
    pub(crate) fn resolve(&self, from: &[String], path: &[String]) -> Option<Segments> {
        let mut module = from.to_vec();
        for (index, segment) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(segment)].concat();
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.paths.contains_key(&child) => module = child,
                _ if index == 0 => return None,
                _ => {
                    let mut imports = self.paths[&module]
                        .iter()
                        .filter(|other| other.last() == Some(segment) && module != from);
                    return imports.find_map(|other| self.resolve(&module, other)).or(Some(module));
                }
            }
        }
        Some(module)
    }
}

/// `prefix` comes before the braces around these tokens. `depth` counts the inline modules around them.
fn collect(tokens: TokenStream, prefix: &[String], depth: usize, paths: &mut Vec<Segments>) {
    let (mut path, mut colon_count, mut is_module) = (prefix.to_vec(), 2, false);
    let finish = |path: &mut Segments, paths: &mut Vec<Segments>| {
        let mut path = std::mem::replace(path, prefix.to_vec());
        let inline_supers = path.iter().take(depth).take_while(|it| *it == "super").count();
        if path.len() > prefix.len().max(1) {
            if inline_supers > 0 {
                path.splice(..inline_supers, ["self".into()]);
            }
            paths.push(path);
        }
    };
    for token in tokens {
        match &token {
            TokenTree::Punct(punct) if punct.as_char() == ':' => {
                colon_count += 1;
                continue;
            }
            TokenTree::Punct(punct) if punct.as_char() == '*' && colon_count == 2 => {
                path.push("*".into())
            }
            TokenTree::Ident(name) => {
                if colon_count != 2 {
                    finish(&mut path, paths);
                }
                is_module |= name == "mod";
                path.push(name.to_string());
            }
            TokenTree::Group(group) if colon_count == 2 => collect(
                group.stream(),
                &std::mem::replace(&mut path, prefix.to_vec()),
                depth,
                paths,
            ),
            _ => {
                finish(&mut path, paths);
                if let TokenTree::Group(group) = token {
                    collect(group.stream(), &[], depth + usize::from(is_module), paths);
                }
                is_module = false;
            }
        }
        colon_count = 0;
    }
    finish(&mut path, paths);
}
