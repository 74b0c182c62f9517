//! `list` and `points`.

use super::args::PointsArgs;
use super::invocation::Invocation;
use super::stdout;
use crate::base::error::Result;
use crate::base::status::Status;
use crate::base::text::counted;
use crate::call::sites_of;
use crate::campaign::{Campaign, Limits, QUICK_TIME};
use crate::front::program::Program;
use crate::report::{Align, Table};
use crate::search::{Inputs, MUNGE};

/// Enough for the munges that reach new points.
const BUILDING_CASES: u64 = 6000;

pub(super) fn targets(program: &Program) -> Result<Status> {
    let mut table = Table::new(
        [("target", Align::Left), ("points", Align::Right)]
            .into_iter()
            .chain(["generator", "encoders", "decoders"].map(|title| (title, Align::Left))),
    );
    for target in program.targets()? {
        let encoders: Vec<&str> =
            target.encoders.iter().map(|encoder| encoder.name.as_str()).collect();
        let decoders: Vec<&str> =
            target.decoders.iter().map(|decoder| decoder.name.as_str()).collect();
        let generator = if target.generator.is_some() { "yes" } else { "no" };
        table.row([
            target.name.clone(),
            sites_of(&target).count().to_string(),
            generator.into(),
            encoders.join(", "),
            decoders.join(", "),
        ]);
    }
    stdout::write(|out| writeln!(out, "{table}"))?;
    Ok(Status::Clean)
}

pub(super) fn points(program: &Program, args: &PointsArgs) -> Result<Status> {
    let invocation = Invocation::plain(program)?;
    let campaign = Campaign {
        targets: invocation.select(args.target.as_slice())?,
        plans: vec![&MUNGE],
        inputs: Inputs::list(&args.inputs.input, &args.inputs.streams)?,
        saved: Default::default(),
        baseline: Default::default(),
        seed: Default::default(),
        limits: Limits::new(None, Some(BUILDING_CASES), Some(QUICK_TIME)),
        shard: None,
        fail_fast: false,
    };
    for target in campaign.map_points(&invocation.targets, &mut invocation.workers(usize::MAX)?)? {
        let mut table = Table::new([
            ("point", Align::Left),
            ("hits", Align::Right),
            ("place", Align::Left),
            ("id", Align::Left),
        ]);
        for point in &target.points {
            let hits = if point.counts.hits == 0 {
                "never reached".into()
            } else if point.damaged_only {
                "damaged streams only".into()
            } else {
                point.counts.hits.to_string()
            };
            table.row([
                point.name.clone(),
                hits,
                format!("{}:{}", point.file, point.line),
                point.id.clone(),
            ]);
        }
        let (total, reached) = (counted(target.points.len(), "point"), target.reached_count());
        stdout::write(|out| {
            writeln!(out, "{}: {total}, {reached} reached\n{table}\n", target.name)
        })?;
    }
    Ok(Status::Clean)
}
