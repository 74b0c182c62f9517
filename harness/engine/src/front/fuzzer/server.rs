//! Answering a mutator with the edits that the `evolve` plan makes.

use std::env;
use std::io;
use std::num::NonZeroUsize;

use rand::Rng as _;
use rand::seq::IndexedRandom;

use super::client::{SERVER_VARIABLE, receive, send};
use super::entry::{or_exit, own_target};
use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::base::os::{divert_stdout, is_worker};
use crate::base::seed::Seed;
use crate::campaign::{Job, Reply, Settings, Task, WorkerPool, mismatched, serve};
use crate::field::Descent;
use crate::front::program::Program;
use crate::model::target::TargetId;
use crate::search::fuzz_input::{FuzzInput, MungedInput};
use crate::search::{Brood, Knowledge};

/// Laying a stream out costs some decodes, so it serves this many children.
pub(crate) const BROOD_SIZE: u32 = 32;
const MAX_PAST_PARENTS: usize = 64;
const DONORS_PER_BROOD: usize = 2;

struct Server {
    target: TargetId,
    workers: WorkerPool,
    knowledge: Knowledge,
    past_parents: Vec<Bytes>,
    parent: Bytes,
    children: Vec<Vec<u8>>,
}

/// Does not return if this process is the server, or its worker.
pub(crate) fn serve_if_asked(program: &Program) {
    if env::var_os(SERVER_VARIABLE).is_some() {
        or_exit(match is_worker() {
            true => serve(program.make_targets).map_err(|error| Error::Worker(error.to_string())),
            false => answer_requests(program)
                .or_else(|error| matches!(error, Error::Interrupted).then_some(()).ok_or(error)),
        });
        std::process::exit(0)
    }
}

fn answer_requests(program: &Program) -> Result<()> {
    let (target, _) = own_target(program)?;
    let workers = WorkerPool::new(NonZeroUsize::MIN, &Settings::default())?;
    let (knowledge, past_parents, parent, children) = Default::default();
    let mut server = Server { target, workers, knowledge, past_parents, parent, children };
    // Not line by line, as standard output would send it.
    let mut answers = divert_stdout().map_err(|error| Error::Worker(error.to_string()))?;
    while let Ok(request) = receive(&mut io::stdin())
        && let Some((seed, input)) = request.split_first_chunk()
    {
        let child = match FuzzInput::parse(input) {
            Ok(FuzzInput::Stream(stream) | FuzzInput::Munged(MungedInput { stream, .. })) => {
                server.child_of(&stream, Seed(u64::from_le_bytes(*seed)))?
            }
            _ => Vec::new(),
        };
        if send(&mut answers, &child).is_err() {
            break;
        }
    }
    Ok(())
}

impl Server {
    fn child_of(&mut self, parent: &[u8], seed: Seed) -> Result<Vec<u8>> {
        if self.children.is_empty() || *self.parent != *parent {
            self.parent = parent.into();
            self.breed(seed)?;
        }
        Ok(self.children.pop().unwrap_or_default())
    }

    fn breed(&mut self, seed: Seed) -> Result<()> {
        let (rng, is_early) =
            (&mut seed.named("donors").rng(), self.past_parents.len() < MAX_PAST_PARENTS);
        let brood = Brood {
            seed,
            knowledge: std::mem::take(&mut self.knowledge),
            parent: self.parent.clone(),
            donors: self.past_parents.choose_multiple(rng, DONORS_PER_BROOD).cloned().collect(),
            child_count: BROOD_SIZE.into(),
            // An engine starts from what encoders write.
            descent: if is_early { Descent::Natural } else { Descent::Evolved },
        };
        let Reply::Bred(bred) =
            self.workers.perform(Job { target: self.target, task: Task::Breed(brood) })?
        else {
            return Err(mismatched());
        };
        (self.knowledge, self.children) = bred;
        if !is_early {
            self.past_parents.swap_remove(rng.random_range(0..MAX_PAST_PARENTS));
        }
        self.past_parents.push(self.parent.clone());
        Ok(())
    }
}
