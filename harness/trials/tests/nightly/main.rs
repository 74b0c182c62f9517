//! Foreign decoders, reports, shards and bad circumstances, through the command line.

mod foreign;
mod load;
mod reports;
mod shards;
mod support;
mod vectors;
