//! The options that choose threads, precision and instruction set.

use crate::solver::{Isa, Machine, Precision};
use clap::builder::{PossibleValuesParser, TypedValueParser};

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineOptions {
    /// Threads in each process [default: all allowed cores; 1 in swe-bench]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// f32 is nearly twice as fast in half the memory
    #[arg(long, default_value = "f64", value_parser = one_of(Precision::ALL, Precision::name))]
    precision: Precision,
    /// The instruction set; auto takes the widest that the processor has
    #[arg(long, default_value = "auto", value_parser = one_of(Isa::ALL, Isa::name))]
    isa: Isa,
    /// Computes dry land too, to measure what skipping gains; results are the same
    #[arg(long)]
    no_dry_skipping: bool,
}

fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.map(name))
        .map(move |word| all.into_iter().find(|&value| name(value) == word).unwrap_or(all[0]))
}

impl MachineOptions {
    pub fn machine(&self) -> Machine {
        Machine { threads: self.threads, precision: self.precision, isa: self.isa, skip_dry: !self.no_dry_skipping }
    }
}
