//! An ordinary program, built with the points off. `tile-check FILE` fails if the fast decoder
//! crashes on the file or differs from the slow one. With no file, it lists the planted faults.

use std::process::ExitCode;

fn main() -> std::io::Result<ExitCode> {
    let Some(path) = std::env::args_os().nth(1) else {
        tile::FAULTS.iter().for_each(|(name, _)| println!("{name}"));
        return Ok(ExitCode::SUCCESS);
    };
    let stream = std::fs::read(path)?;
    let (fast, slow) = (tile::decode(&stream), tile::decode_slow(&stream));
    let agree = fast.as_ref().ok() == slow.as_ref().ok();
    println!("fast: {:?}, slow: {:?}", fast.map(|out| out.len()), slow.map(|out| out.len()));
    Ok(if agree { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
