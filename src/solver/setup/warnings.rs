//! The usual mistakes that leave a case able to run.

use crate::case::functions::region::Region;
use crate::case::functions::thin::thin_part;
use crate::case::keys::spec::Scheme;
use crate::case::model::Condition;
use crate::mesh::Mesh;
use crate::solver::Solver;

/// An element that makes the step this much shorter than a typical one would is tiny. A mesh that is graded on purpose,
/// like Malpasset's, stays below it.
const TINY: f64 = 15.0;
const HEIGHTS_ON_EARTH: [f64; 2] = [-11_100.0, 8_900.0];

impl Solver {
    pub fn extent_in_words(&self) -> String {
        let [low, high] = self.mesh.bounds();
        format!("the domain spans x {:.3} to {:.3}, y {:.3} to {:.3}", low[0], high[0], low[1], high[1])
    }

    fn thin_edits(&self) -> Vec<String> {
        let regions = self.model.ground.edited_regions();
        let scale = self.model.domain.scale;
        // On a mesh only what is thinner than the smallest elements is sure to be too thin.
        let cell = match &*self.mesh {
            Mesh::Lattice(lattice) => {
                let step = lattice.terrain_grid().step;
                (step[0] * scale[0]).min(-step[1] * scale[1])
            }
            Mesh::Unstructured(_) => 2.0 * f64::from(self.mesh.dimension()) / self.census.stiffness,
        };
        let scans = (16 / regions.len().max(1)).max(2);
        let warning = |region: &&Region| {
            let part = thin_part(region, self.mesh.bounds(), cell, scale, scans)?;
            Some(format!(
                "{}: {part} thinner than a cell ({cell:.2} m), so water may pass between the nodes; draw a wall as a \
                 [[levee]]",
                region.label
            ))
        };
        self.team.map(&regions, warning).into_iter().flatten().collect()
    }

    fn doubts_of_values(&self) -> Vec<String> {
        let model = &self.model;
        let [lowest, highest] = self.census.bed_range;
        let mut warnings = Vec::new();
        if model.domain.terrain.as_ref().is_none_or(|terrain| !terrain.tiles().is_empty())
            && (lowest < HEIGHTS_ON_EARTH[0] || highest > HEIGHTS_ON_EARTH[1])
        {
            warnings.push(format!(
                "the bed runs from {lowest:.0} to {highest:.0} m, beyond any height on Earth; look at its unit, scale \
                 and no-data value"
            ));
        }
        let rasters: Vec<_> = model.ground.roughness_rasters().collect();
        let has_fractions = self.world.all(rasters.iter().any(|raster| raster.has_fractions())).contains(&true);
        if let Some(raster) = rasters.first().filter(|_| !has_fractions) {
            warnings.push(format!(
                "{} holds only whole numbers, so it looks like land cover rather than Manning's n; use \
                 friction.classes and a `table`",
                raster.path.display()
            ));
        }
        if model.forcing.has_rain() && !model.stepping.has_friction && highest > lowest {
            warnings.push(
                "rain falls on ground without friction, so its runoff will be far too fast; set friction.manning"
                    .into(),
            );
        }
        for (boundary, inlet) in model.boundaries.iter().zip(&self.inlets) {
            let span = [boundary.span[0], boundary.span[1].min(model.end)];
            let level = inlet
                .gates
                .first()
                .and_then(|gate| boundary.condition.exterior()?.highest_level(gate.node.point, span));
            if let Some(level) = level.filter(|level| level + 1.0 < inlet.lowest_bed) {
                warnings.push(format!(
                    "{}: the level is at most {level:.2} m, far below the boundary's lowest bed at {:.2} m; for a \
                     gauge's readings add its datum as `offset`, or give `depth`",
                    boundary.name, inlet.lowest_bed
                ));
            }
        }
        warnings
    }

    fn undeclared_no_data(&self) -> Vec<String> {
        let rasters = &self.model.rasters;
        let own: Vec<_> =
            rasters.iter().map(|raster| raster.undeclared_no_data().map(|value| value.to_string())).collect();
        let by_rank = self.world.all(own);
        let mut warnings = Vec::new();
        for (index, raster) in rasters.iter().enumerate() {
            if let Some(value) = by_rank.iter().find_map(|values| values[index].as_ref()) {
                warnings.push(format!(
                    "{} holds {value} without declaring it as no-data; it is taken as no-data",
                    raster.path.display()
                ));
            }
        }
        warnings
    }

    fn unlisted_classes(&self) -> Vec<String> {
        let all = &self.model.classes;
        let by_rank = self.world.all(all.iter().map(|classes| classes.unlisted()).collect::<Vec<_>>());
        let warning = |index: usize| {
            let class = by_rank.iter().filter_map(|classes| classes[index]).min()?;
            let path = all[index].raster.tiles()[0].raster.path.display();
            Some(format!(
                "{path}: the class {class} lies between the nodes, but is not in the `table`, so it is left out"
            ))
        };
        let mut warnings: Vec<String> = (0..all.len()).filter_map(warning).collect();
        warnings.dedup();
        warnings
    }

    fn empty_selections(&self) -> Vec<String> {
        let model = &self.model;
        let extent = self.extent_in_words();
        let by_rank = self.world.all(model.regions.iter().map(|region| region.has_selected()).collect::<Vec<_>>());
        let mut warnings = Vec::new();
        for (index, region) in model.regions.iter().enumerate() {
            if !by_rank.iter().any(|has_selected| has_selected[index]) {
                warnings.push(format!("{}: the region selects nothing; {extent}", region.label));
            }
        }
        for (index, boundary) in model.boundaries.iter().enumerate() {
            if self.census.boundaries >> index & 1 == 0 {
                warnings.push(format!("{}: `where` selects nothing on the boundary; {extent}", boundary.name));
            } else if let Some(distance) = boundary.place.front().and_then(|front| front.far_distance) {
                warnings.push(format!(
                    "{}: its line is {distance:.0} m from the domain's outline; {extent}",
                    boundary.name
                ));
            }
        }
        warnings
    }

    fn doubts_of_outlets(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (index, (boundary, inlet)) in self.model.boundaries.iter().zip(&self.inlets).enumerate() {
            if self.census.submerged >> index & 1 == 1 {
                warnings.push(format!(
                    "{}: type `free` starts under deep, still water, which drains where the bed falls outwards; for a \
                     sea or a lake use type `open`",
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
        warnings
    }

    /// Those of files get a note instead, unless none at all is inside.
    fn probes_outside(&self) -> Vec<String> {
        let extent = self.extent_in_words();
        let mut warnings = Vec::new();
        for (gauge, reading) in self.model.output.gauges.iter().zip(&self.readings) {
            let is_regional =
                gauge.is_from_a_file && (!warnings.is_empty() || self.readings.iter().any(Option::is_some));
            if reading.is_none() && !is_regional {
                warnings.push(format!(
                    "gauge `{}` at {:?} is outside the domain, and records nothing; {extent}",
                    gauge.name, gauge.at
                ));
            }
        }
        for (index, section) in self.model.output.sections.iter().enumerate() {
            let is_regional = section.is_from_a_file && (index > 0 || !self.census.sections.is_empty());
            if !self.census.sections.contains(&index) && !is_regional {
                warnings.push(format!("section `{}` is outside the domain; {extent}", section.name));
            }
        }
        warnings
    }

    fn doubts_of_the_step(&self) -> Vec<String> {
        let stepping = self.model.stepping;
        let census = &self.census;
        let mut warnings = Vec::new();
        if stepping.scheme == Scheme::Euler && stepping.high_order {
            warnings.push(
                "`euler` amplifies ripples until the limiter stops them; use rk33, or set time.high_order = false"
                    .into(),
            );
        }
        if stepping.has_idle_keys {
            warnings.push(
                "the method `subgrid` has one stage of one order, so time.scheme and time.high_order do nothing".into(),
            );
        }
        let excess = census.stiffness * census.nodes as f64 / census.total_stiffness.get();
        // One stiff node in a small mesh raises the mean too.
        let excess = excess * (census.nodes - 1) as f64 / (census.nodes as f64 - excess).max(1e-9);
        if excess > TINY {
            let at = self.mesh.point(census.stiffest_node);
            warnings.push(format!(
                "a tiny element at {at:?} makes the time step {excess:.0} times shorter than a typical one, once it \
                 is wet"
            ));
        }
        warnings
    }

    pub fn warnings(&self) -> Vec<String> {
        [
            self.model.warnings.clone(),
            self.structures.warnings.clone(),
            self.thin_edits(),
            self.doubts_of_values(),
            self.undeclared_no_data(),
            self.unlisted_classes(),
            self.empty_selections(),
            self.doubts_of_outlets(),
            self.census.suspicions.warnings(self.census.nodes, self.cure_for_corner_gaps()),
            self.trapped_rain().into_iter().collect(),
            self.cut_off_water.iter().cloned().collect(),
            self.probes_outside(),
            self.doubts_of_the_step(),
        ]
        .concat()
    }
}
