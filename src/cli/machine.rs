//! The options that choose threads, precision and instruction set.

use super::one_of;
use crate::solver::{Isa, Machine, Precision};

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
    #[arg(long, default_value = "f64", value_parser = one_of::<Precision>())]
    precision: Precision,
    /// The instruction set; auto takes the widest that the processor has
    #[arg(long, default_value = "auto", value_parser = one_of::<Isa>())]
    isa: Isa,
    /// Computes dry land too, to measure what skipping gains; results are the same
    #[arg(long)]
    no_dry_skipping: bool,
}

impl MachineOptions {
    pub fn machine(&self, threads: Option<usize>) -> Machine {
        Machine {
            threads,
            precision: self.precision,
            isa: self.isa,
            pin: !self.no_pin,
            skip_dry: !self.no_dry_skipping,
            check_bounds: false,
        }
    }
}
