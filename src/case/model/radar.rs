//! Rain from frames.

use crate::case::functions::series::Series;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rainfall::{Clues, Rainfall, Spell};
use crate::case::inputs::readings::{Reading, range_of};
use crate::case::inputs::weather::Frames;
use crate::case::keys::files::GridSpec;
use crate::error::{Result, refuse};
use crate::formats::units::{self, LENGTH, MM_PER_HOUR, SPEED};

const NAMES: [&str; 21] = [
    "precipitation_flux",
    "rainfall_flux",
    "lwe_precipitation_rate",
    "rainfall_rate",
    "precipitation_amount",
    "rainfall_amount",
    "lwe_thickness_of_precipitation_amount",
    "thickness_of_rainfall_amount",
    "precipitation",
    "precip",
    "rainfall",
    "rain",
    "rain_rate",
    "rainrate",
    "preciprate",
    "prate",
    "pr",
    "tp",
    "rr",
    "apcp",
    "prcp",
];
const DAY: f64 = 86_400.0;

pub struct Radar {
    pub frames: Frames,
    /// From the frames' values to metres, or to metres a second.
    size: f64,
    spells: Vec<Spell>,
    /// Over its part of the frames, in mm/h.
    pub mean_rate: Series,
}

fn clues(frames: &Frames, is_depth: bool) -> Clues {
    let step_type = frames.text("GRIB_stepType");
    let methods = frames.text("cell_methods") + &step_type;
    let is_midnight = |time: &f64| frames.midnight.is_some_and(|midnight| (time - midnight) % DAY == 0.0);
    let is_reanalysis = step_type == "accum" && frames.text("coordinates").contains("expver");
    Clues {
        stated: frames.stated_stamps,
        is_depth,
        is_summed: ["time: sum", "time: mean", "avg"].iter().any(|method| methods.contains(method)),
        // GRIB stamps every interval with its end.
        counts_forwards: step_type.is_empty() && frames.times().iter().all(is_midnight),
        is_called_total: false,
        are_frames: true,
        restarts_daily: is_reanalysis && (frames.grid.step[0] - 0.1).abs() < 1e-3,
        midnight: frames.midnight,
    }
}

impl Radar {
    pub(super) fn load(spec: &GridSpec, loader: &mut Loader) -> Result<Self> {
        let (frames, mut reading) = Frames::load(spec, &[&NAMES], loader)?;
        let name = frames.name().to_string();
        let bounds: Option<Vec<_>> =
            frames.stamps.iter().map(|stamp| stamp.bounds.filter(|[from, to]| from < to)).collect();
        let (size, is_depth) = match (units::size_of(&frames.unit, SPEED), units::size_of(&frames.unit, LENGTH)) {
            (Some(rate), _) => (rate, false),
            (_, Some(_)) if frames.stamps.len() == 1 && bounds.is_none() => {
                refuse!("{name}: one frame of depths needs the bounds of its time")
            }
            (_, Some(depth)) => (depth, true),
            _ => refuse!(
                "{name}: `{}` is no rate or depth of rain; state the unit with {{ file = ..., unit = ... }}",
                frames.unit
            ),
        };
        reading.times = Some(frames.span_in_words());
        let mean_rate = Series::Rows { rows: vec![[0.0; 2]], stepped: true };
        let mut radar = Self { size: size * frames.factor, frames, spells: Vec::new(), mean_rate };
        let clues = clues(&radar.frames, is_depth);
        let rainfall = Rainfall { name, times: radar.frames.times(), bounds, read: &|frame| radar.read(frame), clues };
        let spells = rainfall.spells(&mut reading, loader)?;
        radar.spells = spells.into_iter().filter(|spell| spell.span[1] > 0.0).collect();
        radar.check(reading, loader)?;
        Ok(radar)
    }

    /// A value of -1 or less is a code for a missing one.
    fn read(&self, frame: usize) -> Result<Vec<f64>> {
        let values = self.frames.read(frame, 0)?.into_iter();
        Ok(values.map(|value| if value <= -1.0 { f64::NAN } else { value * self.size }).collect())
    }

    /// Reads the run's frames once, so that a damaged one is found before it starts.
    fn check(&mut self, reading: Reading, loader: &mut Loader) -> Result<()> {
        let name = self.frames.name();
        let end = loader.end;
        let mut lacking = Vec::new();
        let mut covered = 0.0;
        let mut range = None;
        let mut means = vec![[0.0; 2]];
        for spell in self.spells.iter().take_while(|spell| spell.span[0] < end) {
            covered += spell.span[1].min(end) - spell.span[0].max(0.0);
            let own = self.read(spell.row)?;
            lacking.extend(own.iter().any(|value| value.is_nan()).then_some(spell.row + 1));
            let rates = spell.rates(&|frame| if frame == spell.row { Ok(own.clone()) } else { self.read(frame) })?;
            means.push([spell.span[0].max(0.0), rates.iter().sum::<f64>() / rates.len() as f64 / MM_PER_HOUR]);
            means.push([spell.span[1].min(end), 0.0]);
            range = range_of(rates.into_iter().chain(range.into_iter().flatten()));
        }
        if let Some(first) = lacking.first() {
            loader.warn(format!(
                "{name}: {} frames, the first being number {first}, lack values at or near the domain; no rain falls \
                 there",
                lacking.len()
            ));
        }
        if covered == 0.0 && end > 0.0 {
            loader.warn(format!("{name}: no frame lies within the run, so no rain falls; look at time.start"));
        } else if covered < 0.999 * end {
            loader.note(format!("{name} covers {covered} s of the run's {end} s; no rain falls in the rest"));
        }
        loader.report(Reading { range, range_unit: "m/s", is_rain: true, ..reading });
        means.sort_by(|a, b| a[0].total_cmp(&b[0]));
        self.mean_rate = Series::Rows { rows: means, stepped: true };
        Ok(())
    }

    /// The spell at a time, if it rains then, and the time at which that changes.
    pub fn spell_at(&self, time: f64) -> (Option<usize>, f64) {
        let index = self.spells.partition_point(|spell| spell.span[1] <= time);
        match self.spells.get(index) {
            Some(spell) if spell.span[0] <= time => (Some(index), spell.span[1]),
            next => (None, next.map_or(f64::INFINITY, |spell| spell.span[0])),
        }
    }

    /// In mm/h, by pixel.
    pub fn rates(&self, spell: usize) -> Result<Vec<f64>> {
        Ok(self.spells[spell].rates(&|frame| self.read(frame))?.into_iter().map(|rate| rate / MM_PER_HOUR).collect())
    }
}
