//! The usual mistakes that leave a case able to run.

use super::Solver;
use crate::case::model::Condition;
use crate::case::region::Region;
use crate::case::spec::Scheme;
use crate::case::thin::thin_part;
use crate::mesh::Mesh;

/// An element that makes the step this much shorter than a typical one would is tiny.
const TINY: f64 = 15.0;

impl Solver {
    pub(super) fn extent_in_words(&self) -> String {
        let [low, high] = self.mesh.bounds();
        format!("the domain spans x {:.3} to {:.3}, y {:.3} to {:.3}", low[0], high[0], low[1], high[1])
    }

    fn thin_edits(&self) -> Vec<String> {
        let (regions, scale) = (self.model.ground.edited_regions(), self.model.domain.scale);
        // On a mesh only what is thinner than the smallest elements is sure to be too thin.
        let cell = match &*self.mesh {
            Mesh::Lattice(lattice) => (lattice.grid.step[0] * scale[0]).min(-lattice.grid.step[1] * scale[1]),
            Mesh::Unstructured(_) => 2.0 * f64::from(self.mesh.dimension()) / self.census.stiffness,
        };
        let scans = (16 / regions.len().max(1)).max(2);
        let warning = |region: &&Region| {
            let part = thin_part(region, self.mesh.bounds(), cell, scale, scans)?;
            Some(format!(
                "{}: {part} thinner than a cell ({cell:.2} m), so water may pass between the nodes; draw a wall as a [[levee]]",
                region.label
            ))
        };
        self.team.map(&regions, warning).into_iter().flatten().collect()
    }

    /// Also frees the rasters' caches, so call it once after set-up.
    pub fn warnings(&self) -> Vec<String> {
        let (model, census) = (&self.model, &self.census);
        let (mut warnings, extent) =
            ([&model.warnings[..], &self.structures.warnings].concat(), self.extent_in_words());
        warnings.extend(self.thin_edits());
        let no_data = self.world.all(
            model.rasters.iter().map(|raster| raster.finish().map(|value| format!("{value}"))).collect::<Vec<_>>(),
        );
        for (index, raster) in model.rasters.iter().enumerate() {
            if let Some(value) = no_data.iter().find_map(|values| values[index].as_ref()) {
                warnings.push(format!(
                    "{} holds {value} without declaring it as no-data; it is taken as no-data",
                    raster.path.display()
                ));
            }
        }
        let selected = self.world.all(model.regions.iter().map(|region| region.has_selected()).collect::<Vec<_>>());
        for (_, region) in
            model.regions.iter().enumerate().filter(|(index, _)| !selected.iter().any(|flags| flags[*index]))
        {
            warnings.push(format!("{}: the region selects nothing; {extent}", region.label));
        }
        for (_, boundary) in
            model.boundaries.iter().enumerate().filter(|(index, _)| census.boundaries >> index & 1 == 0)
        {
            warnings.push(format!("{}: `where` selects nothing on the boundary; {extent}", boundary.name));
        }
        for (index, (boundary, inlet)) in model.boundaries.iter().zip(&self.inlets).enumerate() {
            if census.submerged >> index & 1 == 1 {
                warnings.push(format!(
                    "{}: type `free` starts under deep, still water, which drains where the bed falls outwards; \
                     for a sea or a lake use type `open`",
                    boundary.name
                ));
            } else if let Condition::Rating(rating) = &boundary.condition
                && !inlet.gates.is_empty()
                && rating.levels()[1] <= inlet.lowest_bed
            {
                warnings.push(format!(
                    "{}: the rating ends at {} m, below the bed at {:.3} m; it takes levels, not depths",
                    boundary.name,
                    rating.levels()[1],
                    inlet.lowest_bed
                ));
            }
        }
        if let (count, Some(first)) = census.corner_gaps {
            warnings.push(format!(
                "walls touch only at corners in {count} cells, the first at {first:?}, and the method `paper` lets water \
                 through there; thicken them, or set time.method = \"fast\""
            ));
        }
        if let (count, Some((loss, at))) = census.lowered_ridges {
            warnings.push(format!(
                "domain.cell_size lowers a ridge in {count} cells, by {loss:.2} m at {at:.3?}; \
 if it is a dike, draw a [[levee]] along it with crest = \"terrain\""
            ));
        }
        for (gauge, _) in model.output.gauges.iter().zip(&self.readings).filter(|(_, reading)| reading.is_none()) {
            warnings.push(format!(
                "gauge `{}` at {:?} is outside the domain, and records nothing; {extent}",
                gauge.name, gauge.at
            ));
        }
        for (_, section) in
            model.output.sections.iter().enumerate().filter(|(index, _)| !census.sections.contains(index))
        {
            warnings.push(format!("section `{}` is outside the domain; {extent}", section.name));
        }
        if model.stepping.scheme == Scheme::Euler && model.stepping.high_order {
            warnings.push(
                "`euler` amplifies ripples until the limiter stops them; use rk33, or set time.high_order = false"
                    .into(),
            );
        }
        let excess = census.stiffness * census.nodes as f64 / census.total_stiffness.get();
        // One stiff node in a small mesh raises the mean too.
        let excess = excess * (census.nodes - 1) as f64 / (census.nodes as f64 - excess).max(1e-9);
        if excess > TINY {
            let at = self.mesh.point(census.stiffest_node);
            warnings.push(format!("a tiny element at {at:?} makes the time step {excess:.0} times shorter than a typical one, once it is wet"));
        }
        warnings
    }
}
