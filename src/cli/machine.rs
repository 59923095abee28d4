//! The options that choose threads, precision and instruction set.

use crate::solver::{Isa, Machine, Precision};
use clap::builder::{PossibleValuesParser, TypedValueParser};

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct Threads {
    /// Threads in each process [default: all allowed cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineOptions {
    /// Lets the system move threads between cores, as suits a machine that others use too
    #[arg(long)]
    no_pin: bool,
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
    pub fn machine(&self, threads: Option<usize>) -> Machine {
        Machine {
            threads,
            precision: self.precision,
            isa: self.isa,
            pin: !self.no_pin,
            skip_dry: !self.no_dry_skipping,
        }
    }
}
