//! `swe compare`

use super::Status;
use super::console::{print, tell};
use crate::error::Result;
use crate::output::{REPORT, compare, figure};
use crate::solver::World;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  swe compare today-results scheme-results --out afflux")]
pub struct Options {
    /// The results of the case as it is
    #[arg(value_name = "BASE-RESULTS")]
    base: PathBuf,
    /// The results of the variant
    #[arg(value_name = "OTHER-RESULTS")]
    other: PathBuf,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "comparison")]
    out: PathBuf,
    /// Replaces an earlier comparison
    #[arg(long)]
    overwrite: bool,
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let figures = world.is_root().then(|| compare([&options.base, &options.other], &options.out, options.overwrite));
    let Some(figures) = world.agree(figures.transpose())? else { return Ok(Status::Done) };
    for warning in &figures.warnings {
        tell(world, format_args!("warning: {warning}"));
    }
    for (name, value, unit) in [
        ("greatest rise", figures.greatest_rise, "m"),
        ("greatest fall", figures.greatest_fall, "m"),
        ("newly flooded", figures.newly_flooded_area, "m2"),
        ("no longer flooded", figures.no_longer_flooded_area, "m2"),
        ("overlap", 100.0 * figures.overlap, "%"),
    ] {
        print(world, format_args!("{name:19}{} {unit}", figure(value)));
    }
    tell(world, format_args!("open {}", options.out.join(REPORT).display()));
    Ok(Status::Done)
}
