//! The usual mistakes that leave a case able to run.

use super::Solver;
use crate::case::model::Condition;
use crate::case::spec::Scheme;

/// An element that makes the step this much shorter than a typical one would is tiny.
const TINY: f64 = 15.0;

impl Solver {
    /// Also frees the rasters' caches, so call it once after set-up.
    pub fn warnings(&self) -> Vec<String> {
        let (model, census) = (&self.model, &self.census);
        let (mut warnings, [low, high]) = (model.warnings.clone(), self.mesh.bounds());
        let extent = format!("the domain spans x {:.3} to {:.3}, y {:.3} to {:.3}", low[0], high[0], low[1], high[1]);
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
