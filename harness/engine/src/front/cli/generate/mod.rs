//! `generate`.

mod set;

use std::collections::BTreeMap;

use super::args::{DrawArgs, GenerateArgs};
use crate::base::error::{Error, Result, usage};
use crate::base::os;
use crate::base::status::Status;
use crate::base::text::printable;
use crate::call::{Executor, Isolation, Overrides, PanicOutput, capture_panics};
use crate::front::program::Program;
use crate::model::case::Expect;
use crate::model::report::INPUTS_FOLDER;
use crate::model::samples::Origin;
use crate::model::target;
use crate::model::target::Target;
use crate::report::say;
use crate::search::vectors;
use crate::search::vectors::{ACCEPT, DISPUTED, HASH_SUFFIX, Made, REJECT, Vector};
use set::FileSet;

/// Says how to make each vector again.
const RECIPES_FILE: &str = "recipes.tsv";

pub(super) fn draw(
    target: &Target,
    args: &DrawArgs,
    on_vector: impl FnMut(Vector, Made) -> Result<()>,
) -> Result<()> {
    capture_panics(PanicOutput::Silent);
    let mut isolation = Isolation::default();
    vectors::generate(
        &mut Executor::new(target, Overrides::default(), &mut isolation),
        args.seed,
        args.count,
        on_vector,
    )
}

pub(super) fn generate(program: &Program, args: &GenerateArgs) -> Result<Status> {
    let targets = program.targets()?;
    let target = &targets[target::find(&targets, &args.target)?.0];
    if target.generator.is_none() {
        return Err(usage!(
            "target `{}` has no generator; add one with `.generator(function)`",
            target.name
        ));
    }
    // So that an interrupt leaves no staged files.
    os::catch_interrupts();
    let mut set = FileSet::new(&args.out)?;
    let mut recipes = String::from("vector\tChoices::from_seed\tfeatures\n");
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    draw(target, &args.draw, |Vector { name, origin, expect }, made| {
        set.add(&name, made.stream)?;
        if let Expect::PlainDigest { digest, .. } = expect {
            set.add(&format!("{name}.{HASH_SUFFIX}"), format!("{digest}\n").as_bytes())?;
        }
        if let Origin::Generated(seed) = origin {
            recipes += &format!("{name}\t{seed}\t{}\n", printable(&made.features.join(" ")));
        }
        *counts.entry(name.split('/').next().unwrap_or_default().to_owned()).or_default() += 1;
        if os::was_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    })?;
    set.add(RECIPES_FILE, recipes.as_bytes())?;
    if let Some(base) = &target.base {
        set.add(&format!("{INPUTS_FOLDER}/base.bin"), &base.bytes)?;
    }
    set.commit()?;
    let counts = [ACCEPT, REJECT, DISPUTED]
        .map(|folder| format!("{} in {folder}/", counts.get(folder).unwrap_or(&0)));
    say!("wrote vectors to {}: {}", printable(&args.out.to_string_lossy()), counts.join(", "));
    Ok(Status::Clean)
}
