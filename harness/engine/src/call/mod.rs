//! One call of a user's encoder or decoder: traced, against guard pages, and within budgets.
//!
//! A call that kills its worker is not made again when the job restarts, but returns its failure. So
//! the layers above never see a death, only an outcome.

mod allocator;
mod arena;
mod backtrace;
mod budget;
mod coverage;
mod executor;
mod foreign;
mod heap;
mod isolation;
mod pace;
mod panics;
mod recording;
mod sanitizer;
mod setup;
mod shapes;
mod status_page;
mod stderr_tail;
mod streaming;
mod trace;

pub use allocator::Allocator;

pub(crate) use allocator::{allocator_is_installed, live_bytes};
pub(crate) use backtrace::Backtraces;
pub(crate) use budget::{Budget, Overrides};
#[cfg(test)]
pub(crate) use coverage::simulated;
pub(crate) use coverage::{
    Block, CodeAddress, Comparison, Comparisons, EdgeHit, EdgeSet, MAX_LOGGED_PER_SITE, Operands,
    Orderings, Patch, SourceLine, blocks, has_coverage,
};
pub(crate) use executor::{Executor, Hashed, Scrutiny};
pub(crate) use heap::heap_escapes_its_budget;
pub(crate) use isolation::Isolation;
pub(crate) use pace::SHORT_LIMIT_DIVISOR;
pub(crate) use panics::{PanicOutput, capture_panics, catch};
pub(crate) use setup::{Pieces, Setup};
pub(crate) use shapes::Run;
pub(crate) use status_page::{Call, CallKey, Callee, Death, StatusPage};
pub(crate) use stderr_tail::StderrTail;
pub(crate) use trace::{
    Checksums, Hit, Interest, Keep, Mismatch, NameId, Point, PointId, PointKey, Probe, Trace,
    Usage, sites_of,
};
