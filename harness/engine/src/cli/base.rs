//! Finding the base that a case was made with.

use std::path::PathBuf;

use crate::error::{Result, usage};
use crate::files;
use crate::target::{Base, BaseId, Target};
use crate::triage::INPUTS_FOLDER;

/// Gives nothing if the target already has the base.
pub(super) fn find(
    id: BaseId,
    target: &Target,
    places: impl Iterator<Item = PathBuf>,
    label: &str,
) -> Result<Option<Base>> {
    let Some(own) = &target.base else {
        return Err(usage!("{label} was made with a base, and `{}` has none", target.name));
    };
    if own.id == id {
        return Ok(None);
    }
    let found = places
        .flat_map(|place| files::walk(&place).unwrap_or_default())
        .filter(|file| file.len_bytes == id.len_bytes)
        .find_map(|file| Base::read(&file.path).ok().filter(|base| base.id == id));
    found.map(Some).ok_or_else(|| {
        let other = own.path.as_ref().map(|path| format!(", which {} is not", path.display()));
        usage!(
            "{label}: its base is missing. The case names it by hash: {id}{}. \
             The run saved it as {INPUTS_FOLDER}/{}.bin in its output folder; pass that with --base FILE",
            other.unwrap_or_default(),
            id.digest.short()
        )
    })
}
