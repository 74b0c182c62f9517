//! The command line gives no false verdict, loses no file, and runs for every user.

mod conditions;
mod lines;
mod out_folder;
#[expect(dead_code, reason = "the other test programs use the rest")]
#[path = "../trials/support.rs"]
mod sandbox;
mod starts;
#[expect(dead_code, reason = "the other test programs use the rest")]
#[path = "../nightly/support.rs"]
mod support;
mod test_mode;
mod unprivileged;
