//! The entries of a list that each give some fields in a region.

use crate::case::functions::field::{Field, Sampler};
use crate::case::functions::region::Region;
use crate::error::{Context, Result};
use crate::plane::Point;
use crate::plane::buckets::Buckets;
use std::sync::{Arc, OnceLock};

/// What a layer's values are, where a key has two forms.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// The bed, the depth, the discharge, or any other value itself.
    Plain,
    Rise,
    Level,
    Velocity,
}

/// Some fields and where they apply. Of several layers, the last one wins.
pub struct Layer<const N: usize> {
    pub region: Option<Arc<Region>>,
    pub fields: [Field; N],
    pub reading: Reading,
    pub label: String,
}

/// Layers in their order, and where they lie.
#[derive(Default)]
pub struct Stack<const N: usize> {
    pub layers: Vec<Layer<N>>,
    buckets: OnceLock<Buckets>,
}

pub fn buckets<'a>(regions: impl Iterator<Item = Option<&'a Region>>) -> Buckets {
    Buckets::new(&regions.map(Region::reach).collect::<Vec<_>>())
}

/// Visits, point by point, the layers that cover each.
pub fn paint<const N: usize>(
    Stack { layers, buckets: known }: &Stack<N>,
    points: &[Point],
    is_node: impl Fn(usize) -> bool,
    mut visit: impl FnMut(usize, &mut [Sampler; N], Reading) -> Result<()>,
) -> Result<()> {
    if layers.is_empty() {
        return Ok(());
    }
    let buckets = known.get_or_init(|| buckets(layers.iter().map(|layer| layer.region.as_deref())));
    let mut samplers: Vec<Option<Box<[Sampler; N]>>> = layers.iter().map(|_| None).collect();
    for (index, &point) in points.iter().enumerate().filter(|(index, _)| is_node(*index)) {
        for (layer, number) in buckets.near(point).map(|number| (&layers[number], number)) {
            if layer.region.as_ref().is_none_or(|region| region.contains(point)) {
                let own = samplers[number].get_or_insert_with(|| Box::new(layer.fields.each_ref().map(Field::sampler)));
                visit(index, own, layer.reading).at(&layer.label)?;
            }
        }
    }
    Ok(())
}

impl<const N: usize> Layer<N> {
    pub fn plain(region: Option<Arc<Region>>, fields: [Field; N], label: &str) -> Self {
        Self { region, fields, reading: Reading::Plain, label: label.into() }
    }
}

impl<const N: usize> Stack<N> {
    pub fn of(layers: Vec<Layer<N>>) -> Self {
        Self { layers, buckets: OnceLock::new() }
    }
}
