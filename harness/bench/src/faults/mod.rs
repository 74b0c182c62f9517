//! `faults`: how soon each contender finds each planted fault.

mod catalog;
mod plant;
pub(crate) mod prove;
mod recipe;

#[derive(clap::Args)]
pub(crate) struct Selection {
    /// Only these faults, by name, target or kind [default: all]
    #[arg(long, value_name = "FAULT,...", value_delimiter = ',')]
    faults: Vec<String>,
}
