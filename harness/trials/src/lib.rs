//! Small targets with one deliberate fault each. The tests beside them show that every plan and
//! oracle catches what it is for.

mod agreement;
mod bases;
mod causes;
mod crashes;
mod encoders;
mod identity;
mod layouts;
mod leaks;
mod memory;
mod plans;
mod records;
mod sameness;
mod state;
mod toy;
mod twins;

use bitstomp::Target;
pub use memory::heap_targets;

/// Every target that needs no special allocator. Only those named `sound...` have no fault.
pub fn targets() -> Vec<Target> {
    [
        toy::targets,
        crashes::targets,
        memory::targets,
        agreement::targets,
        sameness::targets,
        encoders::targets,
        bases::targets,
        plans::targets,
        identity::targets,
        layouts::targets,
        causes::targets,
        leaks::targets,
        state::targets,
        records::targets,
        twins::targets,
    ]
    .into_iter()
    .flat_map(|targets| targets())
    .collect()
}
