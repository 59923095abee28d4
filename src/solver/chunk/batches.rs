//! Fixed values by node, read a batch at a time. Batches that are alike are stored once, and so stay in the cache.

use bytemuck::Pod;
use foldhash::{HashMap, HashMapExt};

/// Nodes whose values fit the first-level cache together.
pub const BATCH: usize = 256;

pub struct Batches<T> {
    values: Vec<T>,
    /// By batch.
    starts: Vec<usize>,
}

impl<T: Pod> Batches<T> {
    pub fn new(all: &[T]) -> Self {
        let mut values = Vec::new();
        let mut known = HashMap::<&[u8], usize>::new();
        let mut starts = Vec::new();
        for batch in all.chunks(BATCH) {
            let start = *known.entry(bytemuck::cast_slice(batch)).or_insert(values.len());
            if start == values.len() {
                values.extend(batch);
            }
            starts.push(start);
        }
        values.shrink_to_fit();
        Self { values, starts }
    }

    /// Only the last batch is shorter than the others.
    #[inline(always)]
    pub fn get(&self, batch: usize, len: usize) -> &[T] {
        &self.values[self.starts[batch]..][..len]
    }
}

#[test]
fn every_batch_reads_as_it_was_given_and_like_ones_are_stored_once() {
    let all: Vec<f32> = (0..5 * BATCH + 7).map(|node| f32::from(node == 2 * BATCH + 3)).collect();
    let batches = Batches::new(&all);
    assert!(all.chunks(BATCH).enumerate().all(|(batch, values)| batches.get(batch, values.len()) == values));
    assert_eq!(batches.values.len(), 2 * BATCH + 7);
}
