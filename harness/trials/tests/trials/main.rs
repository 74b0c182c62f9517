//! The harness, run as its users run it, on the faulty targets.

mod causes;
mod confirming;
mod explain;
mod filters;
mod init;
mod interruptions;
mod leaks;
mod minimize;
mod oracles;
mod plans;
mod points;
mod replay;
mod seeds;
mod sizes;
mod stored;
mod support;
mod triage;
mod usage;
mod write_back;
