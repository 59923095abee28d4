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
const EXAMPLES: [(&str, &str); 7] =
    examples!("valley-flood" "levee-breach" "meander" "three-cones" "rain-incline" "g2-s2" "g3-d1");

/// The files that examples name.
const TERRAINS: [(&str, &[u8]); 1] = [("meander.asc.gz", include_bytes!("../../examples/meander.asc.gz"))];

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
    let terrains = TERRAINS.into_iter().filter(|(file, _)| text.contains(file));
    let mut files: Vec<_> = terrains.map(|(file, bytes)| (folder.join(file), bytes)).collect();
    files.push((path.clone(), text.as_bytes()));
    for (path, bytes) in &files {
        if path.exists() && std::fs::read(path).at(path.display())? != *bytes {
            refuse!("{} exists, and differs from the example; choose another folder", path.display());
        }
    }
    for (path, bytes) in &files {
        std::fs::create_dir_all(&folder)
            .and_then(|()| std::fs::write(path, bytes))
            .at(format_args!("cannot write {}", path.display()))?;
    }
    tell(world, format_args!("wrote {0}; now: swe run {0}", path.display()));
    Ok(Status::Done)
}
