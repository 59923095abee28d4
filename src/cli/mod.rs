//! The two binaries' code. It is public for them alone, and no part of the library's API.

mod baseline;
mod bench;
mod check;
mod compare;
mod console;
mod example;
mod machine;
mod progress;
mod run;
mod verify;

use crate::case::Case;
use crate::case::keys::spec::Spec;
use crate::choice::Choice;
use crate::error::{Context, Result};
use crate::solver::World;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::path::PathBuf;

/// A fast shallow-water solver for floods, dam breaks and tsunamis.
#[derive(Parser)]
#[command(
    name = "swe",
    version,
    after_help = "Examples:
  swe example valley-flood      write a case that needs no data
  swe check valley-flood.toml   read it, and show its size and any mistakes
  swe run valley-flood.toml     run it, then open valley-flood-results/report.html

Exit status: 0 done, 1 the run or a verification failed, 2 bad input, 130 interrupted"
)]
enum Command {
    /// Runs a case and writes its results
    Run(run::Options),
    /// Reads a case and all its files, describes it, and warns of the usual mistakes
    Check(check::Options),
    /// Maps what one run changes of another's levels and extent
    Compare(compare::Options),
    /// Lists the built-in cases, or writes one out
    Example(example::Options),
    /// Compares results with exact solutions, and with the paper's tables
    Verify(verify::Options),
    /// Prints the JSON Schema of the case file
    #[command(
        after_help = "Example:\n  swe schema > swe.schema.json    then start a case with the line  #:schema swe.schema.json"
    )]
    Schema,
    /// Prints a shell's completions for swe and swe-bench
    #[command(after_help = "Example:\n  source <(swe completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(clap::Args)]
struct CaseOptions {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    path: PathBuf,
    /// Overrides a key of the case, such as time.end=2h or rain.0.mm_per_hour=80
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl CaseOptions {
    fn load(&self) -> Result<Case> {
        let mut case = Case::load(&self.path)?;
        for setting in &self.set {
            let (key, value) =
                setting.split_once('=').ok_or("expected KEY=VALUE").at(format_args!("--set {setting}"))?;
            case.set(key, value).at("--set")?;
        }
        Ok(case)
    }
}

#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    Missed = 1,
    Interrupted = 130,
}

fn one_of<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::ALL.iter().map(|choice| choice.name()))
        .try_map(|word| T::ALL.iter().copied().find(|choice| choice.name() == word).ok_or("no such word"))
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "swe", &mut script);
    clap_complete::generate(shell, &mut bench::Options::command(), "swe-bench", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn launch(arguments: &[OsString], work: impl FnOnce(World) -> Result<Status>) -> u8 {
    let code = |world: World, result: Result<Status>| match result {
        Ok(status) => status as u8,
        Err(error) => {
            console::tell(world, format_args!("error: {error}"));
            if error.is_bad_input() { 2 } else { 1 }
        }
    };
    World::join(arguments, |world| code(world, work(world))).unwrap_or_else(|error| code(World::ALONE, Err(error)))
}

/// Takes the program's name and its arguments, and returns its exit status.
pub fn swe(arguments: Vec<OsString>) -> u8 {
    let command = Command::parse_from(&arguments);
    launch(&arguments, |world| {
        let text = match &command {
            Command::Run(options) => return run::run(options, world),
            Command::Check(options) => return check::run(options, world),
            Command::Compare(options) => return compare::run(options, world),
            Command::Example(options) => return example::run(options, world),
            Command::Verify(options) => return verify::run(options, world),
            Command::Schema => format!("{:#}", schemars::schema_for!(Spec).as_value()),
            Command::Completions { shell } => completions(*shell),
        };
        console::print(world, text);
        Ok(Status::Done)
    })
}

pub fn swe_bench(arguments: Vec<OsString>) -> u8 {
    let options = bench::Options::parse_from(&arguments);
    launch(&arguments, |world| bench::run(&options, world))
}
