//! What swe has chosen, and how it has read each input.

use crate::case::inputs::features::skipped;
use crate::case::inputs::readings::{Reading, range_of};
use crate::solver::Solver;

impl Solver {
    /// All ranks must call it.
    pub fn input_readings(&self) -> Vec<Reading> {
        let readings = &self.model.readings;
        let by_rank = self.world.all(readings.iter().map(Reading::range_so_far).collect::<Vec<_>>());
        let whole = |(index, reading): (usize, &Reading)| Reading {
            range: range_of(by_rank.iter().filter_map(|ranges| ranges[index]).flatten()),
            ..reading.clone()
        };
        readings.iter().enumerate().map(whole).collect()
    }

    pub fn notes(&self) -> Vec<String> {
        let output = &self.model.output;
        let gauges = output
            .gauges
            .iter()
            .zip(&self.readings)
            .filter(|(gauge, reading)| gauge.is_from_a_file && reading.is_none());
        let sections = output.sections.iter().enumerate();
        let sections =
            sections.filter(|(index, section)| section.is_from_a_file && !self.census.sections.contains(index));
        let outside = [
            skipped("gauges", &gauges.map(|(gauge, _)| gauge.name.clone()).collect::<Vec<_>>()),
            skipped("sections", &sections.map(|(_, section)| section.name.clone()).collect::<Vec<_>>()),
        ];
        [self.model.notes.clone(), self.structures.notes.clone(), outside.into_iter().flatten().collect()].concat()
    }
}
