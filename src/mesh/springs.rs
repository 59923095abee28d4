//! Gives each inflow that is a point the nodes that take its water.

use super::vicinity::Vicinity;
use crate::case::domain::Nodes;
use crate::case::functions::region::{Region, Shape};
use crate::case::inputs::features::skipped;
use crate::case::model::{Model, Spring};
use crate::error::{Result, refuse};
use crate::plane::{Grid, Point, bounds, line};
use crate::team::Team;
use std::sync::Arc;

/// A point of a grid's outer half cell, which no node surrounds, moves onto its edge.
fn on_grid(point: Point, grid: &Grid) -> Point {
    let [low, high] = grid.bounds();
    [0, 1].map(|axis| {
        let hair = 1e-6 * grid.step[axis].abs();
        let inside = point[axis].clamp(low[axis] + hair, (high[axis] - hair).max(low[axis] + hair));
        if (inside - point[axis]).abs() <= 0.501 * grid.step[axis].abs() { inside } else { point[axis] }
    })
}

fn pixel_under(point: Point, grid: &Grid, model: &Model) -> Result<Option<Shape>> {
    let [column, row] = grid.locate(on_grid(point, grid)).map(f64::round);
    let centre = grid.point(column, row);
    let Some(terrain) = &model.domain.terrain else { return Ok(None) };
    let is_kept = !model.bed_at(&[centre], &mut terrain.sampler())?[0].is_nan() && !model.ground.is_removed(centre);
    let corners = [-0.25, 0.25].map(|offset| grid.point(column + offset, row + offset));
    Ok(is_kept.then(|| Shape::Box(bounds(corners))))
}

fn node_of_interval(point: Point, nodes: &[Point]) -> Option<Shape> {
    let [low, high] = bounds(nodes.iter().copied());
    let nearest = nodes.iter().min_by(|a, b| (a[0] - point[0]).abs().total_cmp(&(b[0] - point[0]).abs()))?;
    (low[0]..=high[0]).contains(&point[0]).then(|| Shape::Points(vec![*nearest]))
}

/// Those of its cell that no levee parts from it, or else the nearest.
fn corners_beside(point: Point, vicinity: Vicinity, model: &Model) -> Shape {
    let distance = |corner: &Point| line::length([point, *corner], model.domain.scale);
    let mut corners = vicinity.corners;
    corners.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let nearest = corners[0];
    corners.retain(|&corner| !model.structures.levees.part([point, corner]));
    Shape::Points(if corners.is_empty() { vec![nearest] } else { corners })
}

/// None outside the domain.
fn shapes(points: &[Point], nodes: &Nodes, model: &Model, team: &Team) -> Result<Vec<Option<Shape>>> {
    let points: Vec<Point> = match (nodes, &model.domain.pixels) {
        (_, Some(pixels)) => return points.iter().map(|&point| pixel_under(point, &pixels.grid, model)).collect(),
        (Nodes::Mesh { file, .. }, _) if file.elements.iter().all(|element| element.nodes().len() == 2) => {
            return Ok(points.iter().map(|&point| node_of_interval(point, &file.points)).collect());
        }
        (Nodes::Mesh { .. }, _) => points.to_vec(),
        (Nodes::Lattice { grid, .. }, _) => points.iter().map(|&point| on_grid(point, grid)).collect(),
    };
    let vicinities = points.iter().zip(Vicinity::of_each(&points, nodes, model, team)?);
    Ok(vicinities.map(|(&point, vicinity)| Some(corners_beside(point, vicinity?, model))).collect())
}

pub fn place_springs(nodes: &Nodes, model: &mut Model, team: &Team) -> Result<()> {
    let points: Vec<Point> = model.forcing.supplies.iter().filter_map(|supply| Some(supply.spring?.at)).collect();
    if points.is_empty() {
        return Ok(());
    }
    let mut shapes = shapes(&points, nodes, model, team)?.into_iter();
    let mut outside = Vec::new();
    for supply in &mut model.forcing.supplies {
        let Some(Spring { at, is_from_a_file }) = supply.spring else { continue };
        match shapes.next().flatten() {
            Some(shape) => supply.region = Some(Arc::new(Region::new(shape, supply.name.clone()))),
            None if is_from_a_file => outside.push(supply.name.clone()),
            None => refuse!("{}: `at` {at:?} is outside the domain", supply.name),
        }
    }
    model.forcing.supplies.retain(|supply| supply.spring.is_none() || supply.region.is_some());
    let messages = if outside.len() == points.len() { &mut model.warnings } else { &mut model.notes };
    messages.extend(skipped("inflows", &outside));
    Ok(())
}
