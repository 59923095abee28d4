//! Carries a halo's water from one chunk to another as bytes: only what is wet, and on a lattice whole blocks.
//!
//! Each entry is its place in a list that both chunks have, with its block's mark, and then each of the state's fields.

use crate::chunk::Neighbours;
use crate::{ChunkLayout, Real, State};
use bytemuck::{cast_slice, cast_slice_mut};

/// Calls a function with the bytes of one field of an entry as a constant, so that it copies without a call.
macro_rules! with_width {
    ($width:expr, $state:ident.$function:ident $arguments:tt) => {
        match $width {
            4 => $state.$function::<4> $arguments,
            8 => $state.$function::<8> $arguments,
            16 => $state.$function::<16> $arguments,
            32 => $state.$function::<32> $arguments,
            64 => $state.$function::<64> $arguments,
            _ => unreachable!("no vector is wider"),
        }
    };
}

impl<T: Real> ChunkLayout<T> {
    /// The nodes in an entry. All chunks of a lattice share their blocks.
    pub fn mail_unit(&self) -> usize {
        if matches!(self.neighbours, Neighbours::Lattice(_)) { self.lanes } else { 1 }
    }

    pub fn mail_entry_bytes(&self) -> usize {
        4 + self.method.state_fields() * self.mail_unit() * size_of::<T>()
    }
}

impl<T: Real> State<T> {
    /// Replaces `mail` by the units that start at these nodes.
    pub fn pack(&self, layout: &ChunkLayout<T>, firsts: &[u32], mail: &mut Vec<u8>) {
        mail.clear();
        with_width!(layout.mail_unit() * size_of::<T>(), self.pack_units(layout.method.state_fields(), firsts, mail))
    }

    /// Into units that are dry.
    pub fn unpack(&mut self, layout: &ChunkLayout<T>, firsts: &[u32], mail: &[u8]) {
        with_width!(layout.mail_unit() * size_of::<T>(), self.unpack_units(layout.method.state_fields(), firsts, mail))
    }

    fn pack_units<const WIDTH: usize>(&self, fields: usize, firsts: &[u32], mail: &mut Vec<u8>) {
        let bytes: &[u8] = cast_slice(&self.values);
        for (first, place) in firsts.iter().map(|&first| first as usize).zip(0u32..) {
            let mark = self.wet[first >> self.lane_bits];
            if mark != 0 {
                mail.extend_from_slice(&(place << 8 | u32::from(mark)).to_le_bytes());
                for field in 0..fields {
                    mail.extend_from_slice(&bytes[(field * self.nodes + first) * size_of::<T>()..][..WIDTH]);
                }
            }
        }
    }

    fn unpack_units<const WIDTH: usize>(&mut self, fields: usize, firsts: &[u32], mail: &[u8]) {
        let bytes: &mut [u8] = cast_slice_mut(&mut self.values);
        for entry in mail.chunks_exact(4 + fields * WIDTH) {
            let head = u32::from_le_bytes([entry[0], entry[1], entry[2], entry[3]]);
            let first = firsts[head as usize >> 8] as usize;
            // A graph's block may be wet only at other nodes, which must not make the reader's wet too.
            if WIDTH == size_of::<T>() && entry[4..].iter().all(|&byte| byte == 0) {
                continue;
            }
            self.wet[first >> self.lane_bits] |= head as u8;
            for field in 0..fields {
                bytes[(field * self.nodes + first) * size_of::<T>()..][..WIDTH]
                    .copy_from_slice(&entry[4 + field * WIDTH..][..WIDTH]);
            }
        }
    }
}
