//! A chunk's water as the bytes that its neighbours' halos need.

use super::arrays::Arrays;
use serde::{Deserialize, Serialize};
use swe_kernels::Compiled;

/// The least that is sent: a block of a lattice, or a node of a graph.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct MailUnit {
    pub nodes: usize,
    pub bytes: usize,
}

pub trait Mail {
    fn mail_unit(&self) -> MailUnit;
    /// Takes the first node of each unit.
    fn pack(&self, stage: usize, units: &[u32], mail: &mut Vec<u8>);
    fn unpack(&mut self, stage: usize, units: &[u32], mail: &[u8]);
}

impl<T: Compiled> Mail for Arrays<T> {
    fn mail_unit(&self) -> MailUnit {
        MailUnit { nodes: self.layout.mail_unit(), bytes: self.layout.mail_entry_bytes() }
    }

    fn pack(&self, stage: usize, units: &[u32], mail: &mut Vec<u8>) {
        self.states[stage].pack(&self.layout, units, mail);
    }

    fn unpack(&mut self, stage: usize, units: &[u32], mail: &[u8]) {
        self.states[stage].unpack(&self.layout, units, mail);
    }
}
