//! `swe example`

use super::Status;
use super::console::{print, tell};
use crate::error::{Context, Result, refuse};
use crate::solver::World;
use std::path::PathBuf;

macro_rules! examples {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("../../examples/", $name, ".toml")))),*] };
}

/// Each starts with a comment line that describes it.
const EXAMPLES: [(&str, &str); 6] =
    examples!("valley-flood" "levee-breach" "three-cones" "rain-incline" "g2-s2" "g3-d1");

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swe example                       list them
  swe example three-cones cones     write cones/three-cones.toml")]
pub struct Options {
    /// Without a name, lists the examples
    name: Option<String>,
    /// Where to write NAME.toml [default: here]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let Some(wanted) = &options.name else {
        for (name, text) in EXAMPLES {
            print(world, format_args!("{name:14}{}", text.lines().next().unwrap_or_default().trim_start_matches("# ")));
        }
        return Ok(Status::Done);
    };
    let Some((name, text)) = EXAMPLES.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted)) else {
        refuse!("there is no example `{wanted}`; there are: {}", EXAMPLES.map(|(name, _)| name).join(", "));
    };
    let folder = options.folder.clone().unwrap_or_default();
    let path = folder.join(format!("{name}.toml"));
    if path.exists() && std::fs::read(&path).at(path.display())? != text.as_bytes() {
        refuse!("{} exists, and differs from the example; choose another folder", path.display());
    }
    std::fs::create_dir_all(&folder)
        .and_then(|()| std::fs::write(&path, text))
        .at(format_args!("cannot write {}", path.display()))?;
    tell(world, format_args!("wrote {0}; now: swe run {0}", path.display()));
    Ok(Status::Done)
}
