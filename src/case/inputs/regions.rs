//! Makes the regions that a case draws or names.

use super::loader::Loader;
use super::rasters::Meaning;
use crate::case::functions::mask::Mask;
use crate::case::functions::region::{Polygons, Region, Shape};
use crate::case::keys::values::FieldSpec;
use crate::case::keys::values::RegionSpec;
use crate::error::{Result, refuse};
use crate::formats::mesh::{Group, MeshFile};
use crate::plane::{bounds, line};
use std::sync::Arc;

/// A circle of more degrees than this was meant in metres.
const LARGEST_RADIUS: f64 = 2.0;

impl Loader {
    pub fn use_materials_of(&mut self, mesh: &MeshFile) {
        let outline = |&element: &u32| {
            mesh.elements[element as usize].nodes().iter().map(|&node| mesh.points[node as usize]).collect()
        };
        let outlines = |group: &Group<u32>| Group {
            number: group.number,
            name: group.name.clone(),
            members: group.members.iter().map(outline).collect(),
        };
        self.materials = mesh.materials.iter().map(outlines).collect();
    }

    /// A shape that the case gives in its own coordinates.
    fn drawn(&mut self, shape: Shape, label: &str) -> Shape {
        let reach = self
            .frame
            .extent
            .and_then(|extent| self.frame.from_case.reversed().bounds(extent))
            .map_or(f64::INFINITY, line::extent);
        if let Shape::Circle([.., radius]) = shape
            && self.frame.bare.is_geographic
            && radius > LARGEST_RADIUS.min(reach)
        {
            self.warn(format!(
                "{label}: the coordinates are degrees, so the circle's radius of {radius} is in degrees too; 100 m \
                 are about 0.0009"
            ));
        }
        let mut to_own = self.frame.from_case.reversed();
        to_own.middles[1] =
            shape.bounds().filter(|_| self.frame.bare.is_geographic).map(|corners| line::between(corners, 0.5)[0]);
        let corners = shape.bounds().and_then(|corners| self.frame.from_case.bounds(corners));
        let is_wrapped =
            to_own.middles[0].zip(to_own.middles[1]).is_some_and(|(domain, own)| (domain - own).abs() > 180.0);
        if to_own.moves() || is_wrapped {
            Shape::Moved(
                Box::new(shape),
                to_own,
                corners.map(|corners| [-1e-3, 1.001].map(|share| line::between(corners, share))),
            )
        } else {
            shape
        }
    }

    pub fn region(&mut self, spec: &RegionSpec, label: &str) -> Result<Arc<Region>> {
        let of_polygons = |polygons| Shape::Polygons(Polygons::new(polygons));
        let shape = match spec {
            RegionSpec::Box([x_0, y_0, x_1, y_1]) => {
                self.drawn(Shape::Box(bounds([[*x_0, *y_0], [*x_1, *y_1]])), label)
            }
            RegionSpec::Circle(circle) => self.drawn(Shape::Circle(*circle), label),
            RegionSpec::Where(condition) => Shape::Where(self.frame.formula(condition)),
            RegionSpec::Polygon(corners) => self.drawn(of_polygons(vec![vec![corners.clone()]]), label),
            RegionSpec::Files(spec) => {
                of_polygons(self.areas(spec)?.into_iter().flat_map(|area| area.polygons).collect())
            }
            RegionSpec::Mask(spec) => {
                let field = self.field(&FieldSpec::Rasters(spec.clone()), Meaning::Number)?;
                let masks = field.tiles().iter().map(|tile| Mask::read(tile.clone(), self.frame.extent, &self.team));
                Shape::Masks(masks.collect::<Result<_>>()?)
            }
            RegionSpec::Material(name) => match self.materials.iter().find(|group| group.is_called(name)) {
                Some(group) => of_polygons(group.members.iter().map(|outline| vec![outline.clone()]).collect()),
                None => refuse!(
                    "the mesh has no material `{name}`; it has {:?}",
                    self.materials.iter().map(Group::label).collect::<Vec<_>>()
                ),
            },
        };
        Ok(self.keep(shape, label))
    }

    /// So that it warns if it selects nothing.
    pub fn keep(&mut self, shape: Shape, label: &str) -> Arc<Region> {
        let region = Arc::new(Region::new(shape, label.to_owned()));
        self.regions.push(region.clone());
        region
    }

    /// For an entry that warns for itself: its region need not select anything.
    pub fn excuse_region(&mut self, label: &str) {
        self.regions.retain(|region| region.label != label);
    }

    pub fn optional_region(&mut self, spec: &Option<RegionSpec>, label: &str) -> Result<Option<Arc<Region>>> {
        spec.as_ref().map(|spec| self.region(spec, label)).transpose()
    }
}
