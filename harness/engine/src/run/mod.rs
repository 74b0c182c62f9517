//! Calling users' code, and surviving what it does.
//!
//! An [`Executor`] makes single calls against guard pages. A worker process runs jobs with one; the
//! [`Crew`] supervises workers. When a call kills its worker, the job starts again in a new one,
//! where that call is not made but returns the [`Failure`]. So plans and oracles never see a death,
//! only an outcome.

mod allocator;
mod breadcrumb;
mod budget;
mod crew;
mod executor;
mod failure;
mod foreign;
mod guard;
mod heap;
mod isolation;
mod panics;
mod process;
mod setup;
mod streaming;
mod supervisor;
mod wire;
mod worker;

pub use allocator::Allocator;
pub(crate) use allocator::is_installed as allocator_is_installed;
pub(crate) use budget::Overrides;
pub(crate) use crew::{Crew, News, Ticket};
pub(crate) use executor::{Executor, Hashed, Outcome, Run};
pub(crate) use failure::{Failure, signal_name};
pub(crate) use foreign::Foreign;
pub(crate) use guard::{Guarded, Side};
pub(crate) use isolation::Isolation;
pub(crate) use panics::{PanicOutput, capture_panics, catch};
pub(crate) use setup::{Pieces, Setup};
pub(crate) use wire::{Role, Settings};
pub(crate) use worker::{is_worker, serve};
