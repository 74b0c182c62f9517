//! Which packages are under test, and which of them has the harness.

use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Metadata, MetadataCommand, Package};

use crate::options::{Flag, Options};
use crate::toolchain::Toolchain;
use crate::wrapper::ENGINE;

/// They run around the code under test, or within its calls.
const HARNESS_PACKAGES: [&str; 2] = [ENGINE, "bitstomp-points"];
const USUAL_TEST: &str = "stomp";

pub(crate) fn read(options: &Options, toolchain: &Toolchain, target: &str) -> Result<Metadata> {
    let ask = |features: &[&str]| {
        let mut cargo = Command::new(&toolchain.cargo);
        cargo.args(["metadata", "--format-version=1", "--filter-platform", target]).args(features);
        cargo.args(options.words(|flag| {
            matches!(
                flag,
                Flag::ManifestPath | Flag::Config | Flag::Locked | Flag::Offline | Flag::Frozen
            )
        }));
        let output = cargo.output().context("cannot run cargo")?;
        ensure!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr).trim().trim_start_matches("error: ")
        );
        Ok(MetadataCommand::parse(String::from_utf8_lossy(&output.stdout))?)
    };
    // An optional dependency may not have been downloaded, with no network to get it from.
    ask(&["--all-features"]).or_else(|_| ask(&[]))
}

pub(crate) fn under_test<'a>(
    metadata: &'a Metadata,
    options: &Options,
) -> Result<Vec<&'a Package>> {
    let named = |flag| Vec::from_iter(options.values(flag).flat_map(|list| list.split(',')));
    let (added, spared) = (named(Flag::Cover), named(Flag::NoCover));
    for name in added.iter().chain(&spared) {
        let is_known = metadata.packages.iter().any(|package| package.name == *name);
        ensure!(is_known, "no package of this build is named `{name}`; `cargo tree` lists them");
    }
    if let Some(name) = added.iter().find(|name| HARNESS_PACKAGES.contains(name)) {
        bail!("`{name}` is the harness, and cannot be covered");
    }
    let is_under_test = |package: &&Package| {
        let name = package.name.as_str();
        (package.source.is_none() || added.contains(&name))
            && !spared.contains(&name)
            && !HARNESS_PACKAGES.contains(&name)
    };
    Ok(metadata.packages.iter().filter(is_under_test).collect())
}

/// The words that make `cargo test` build just the harness, beside those that the user gave.
pub(crate) fn harness_words(metadata: &Metadata, options: &Options) -> Result<Vec<String>> {
    let test = options.value(Flag::Test).unwrap_or(USUAL_TEST);
    let mut words =
        Vec::from_iter(options.value(Flag::Test).is_none().then(|| format!("--test={test}")));
    if options.value(Flag::Package).is_some() {
        return Ok(words);
    }
    let has_it =
        |package: &&Package| package.targets.iter().any(|it| it.is_test() && it.name == test);
    let mut found = metadata.workspace_packages();
    let start =
        options.value(Flag::ManifestPath).map_or_else(env::current_dir, fs::canonicalize)?;
    let holds_start = |package: &&Package| {
        let folder = package.manifest_path.parent().and_then(|it| it.canonicalize().ok());
        folder.is_some_and(|it| start.starts_with(it))
    };
    let nearest =
        found.iter().copied().filter(holds_start).max_by_key(|it| it.manifest_path.as_str().len());
    // Only from a workspace's root does it go to another package, which would else be tested by mistake.
    let is_root =
        |package: &Package| package.manifest_path.parent() == Some(&metadata.workspace_root);
    if let Some(nearest) = nearest.filter(|it| has_it(it) || !is_root(it)) {
        found = vec![nearest];
    }
    found.retain(has_it);
    match found[..] {
        [package] => words.push(format!("--package={}", package.id)),
        [] => bail!(
            "no package here has a test named `{test}`; `cargo bitstomp init` adds one, and --test names another"
        ),
        _ => {
            let names = Vec::from_iter(found.iter().map(|package| package.name.as_str()));
            bail!(
                "several packages have a test named `{test}`; choose one with -p: {}",
                names.join(", ")
            )
        }
    }
    Ok(words)
}
