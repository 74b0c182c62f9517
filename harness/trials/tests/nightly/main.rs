//! Foreign decoders, reports, shards and bad circumstances, through the command line.

mod corpus;
mod foreign;
mod generate;
mod junit;
mod load;
mod orphans;
mod reports;
#[expect(dead_code, reason = "the other test program uses the rest")]
#[path = "../trials/support.rs"]
mod sandbox;
mod shards;
mod support;
mod vectors;
