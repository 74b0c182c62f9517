//! The readers of a run's events: the terminal, and the files of the output folder.

mod coverage;
mod folder;
mod html;
mod junit;
mod load;
mod markdown;
mod merge;
mod table;
mod terminal;
mod words;

pub(crate) use folder::{Folder, JSON_FILE};
pub(crate) use load::StoredReport;
pub(crate) use merge::merge;
pub(crate) use table::{Align, Table};
pub(crate) use terminal::{Terminal, complain, print_finding, say};
