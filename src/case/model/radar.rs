//! Rain from frames: which frame falls when, and at what rate.

use crate::case::inputs::loader::Loader;
use crate::case::inputs::weather::Frames;
use crate::case::keys::values::{GridSpec, Stamps};
use crate::error::{Result, refuse};
use crate::formats::units::MM_PER_HOUR;
use crate::formats::units::{self, LENGTH, SPEED};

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
/// A running total that falls by more than this share has started again.
const RESET: f64 = 0.01;

/// A time in which the rain is constant.
struct Spell {
    span: [f64; 2],
    frame: usize,
    /// Of a running total: the frame that it has grown from.
    since: Option<usize>,
    /// From the frame's values to mm/h.
    factor: f64,
}

pub struct Radar {
    pub frames: Frames,
    spells: Vec<Spell>,
}

/// Whether no pixel ever falls, and some rise in several frames.
fn only_grows(frames: &Frames) -> Result<bool> {
    let mut before = frames.read(0, 0)?;
    let mut rises = 0;
    for frame in 1..frames.stamps.len() {
        let now = frames.read(frame, 0)?;
        if before.iter().zip(&now).any(|(before, now)| *now < before * (1.0 - 1e-3)) {
            return Ok(false);
        }
        rises += usize::from(before.iter().zip(&now).any(|(before, now)| now > before));
        before = now;
    }
    Ok(rises > 1)
}

/// What the file says of the rain that goes with each time, or else what its values suggest.
fn stamps(frames: &Frames, is_depth: bool, loader: &mut Loader) -> Result<Stamps> {
    let methods = frames.text("cell_methods") + &frames.text("GRIB_stepType");
    let is_summed = ["time: sum", "time: mean", "avg"].iter().any(|method| methods.contains(method));
    if is_depth && !is_summed && only_grows(frames)? {
        loader.warn(format!(
            "{}: the depths never fall, so they are taken as a running total; if each is an interval's, add stamps = \
             \"end\"",
            frames.name()
        ));
        return Ok(Stamps::Running);
    }
    Ok(if is_depth || is_summed { Stamps::End } else { Stamps::Start })
}

/// Each frame's span, and the frame that it has grown from.
fn spans(frames: &Frames, stamps: Option<Stamps>) -> Vec<([f64; 2], Option<usize>)> {
    let all = &frames.stamps;
    let last = frames.stamps.len() - 1;
    let time = |frame: usize| all[frame].time.unwrap_or(0.0);
    let span = |frame: usize| match (stamps, all[frame].bounds, frame.checked_sub(1)) {
        // A forecast's totals all start at one time.
        (None, Some([from, to]), Some(before)) if all[before].bounds.is_some_and(|own| own[0] == from) => {
            ([all[before].bounds.map_or(from, |own| own[1]), to], Some(before))
        }
        (None, Some(bounds), _) => (bounds, None),
        _ if last == 0 => ([0.0, f64::INFINITY], None),
        (Some(Stamps::Running), _, before) => ([time(before.unwrap_or(0)), time(frame)], before),
        (Some(Stamps::End), _, before) => ([before.map_or(2.0 * time(0) - time(1), time), time(frame)], None),
        _ => ([time(frame), if frame < last { time(frame + 1) } else { 2.0 * time(last) - time(last - 1) }], None),
    };
    (0..=last).map(span).collect()
}

impl Radar {
    pub(super) fn load(spec: &GridSpec, loader: &mut Loader) -> Result<Self> {
        let frames = Frames::load(spec, &[&NAMES], loader)?;
        let name = frames.name().to_string();
        let (size, is_depth) = match (units::size_of(&frames.unit, SPEED), units::size_of(&frames.unit, LENGTH)) {
            (Some(rate), _) => (rate, false),
            (_, Some(_)) if frames.stamps.len() == 1 && frames.stamps[0].bounds.is_none() => {
                refuse!("{name}: one frame of depths needs the bounds of its time")
            }
            (_, Some(depth)) => (depth, true),
            _ => refuse!(
                "{name}: `{}` is no rate or depth of rain; state the unit with {{ file = ..., unit = ... }}",
                frames.unit
            ),
        };
        let is_bounded = frames.stamps.iter().all(|stamp| stamp.bounds.is_some_and(|[from, to]| from < to));
        let stamps =
            if spec.stamps.is_some() || is_bounded { spec.stamps } else { Some(stamps(&frames, is_depth, loader)?) };
        if stamps == Some(Stamps::Running) && !is_depth {
            refuse!("{name}: a running total needs depths, not `{}`", frames.unit);
        }
        let spell = |(frame, (span, since)): (usize, ([f64; 2], Option<usize>))| Spell {
            span,
            frame,
            since,
            factor: size / MM_PER_HOUR / if is_depth { span[1] - span[0] } else { 1.0 },
        };
        let spells: Vec<_> = spans(&frames, stamps)
            .into_iter()
            .enumerate()
            .map(spell)
            .filter(|spell| spell.span[0] < spell.span[1])
            .collect();
        if let Some(pair) = spells
            .windows(2)
            .find(|pair| pair[1].span[0] < pair[0].span[1] - 1.0 || (pair[1].since.is_some() && !is_depth))
        {
            refuse!("{name}: the times of frames {} and {} overlap", pair[0].frame + 1, pair[1].frame + 1);
        }
        let mut radar = Self { frames, spells };
        radar.spells.retain(|spell| spell.span[1] > 0.0);
        radar.check(loader)?;
        Ok(radar)
    }

    /// Reads the run's frames once, so that a damaged one is found before it starts.
    fn check(&self, loader: &mut Loader) -> Result<()> {
        let name = self.frames.name();
        let end = loader.end;
        let mut gaps = Vec::new();
        let mut covered = 0.0;
        for spell in self.spells.iter().take_while(|spell| spell.span[0] < end) {
            covered += spell.span[1].min(end) - spell.span[0].max(0.0);
            gaps.extend(
                self.frames
                    .read(spell.frame, 0)?
                    .iter()
                    .any(|value| value.is_nan() || *value <= -1.0)
                    .then_some(spell.frame + 1),
            );
        }
        if let Some(first) = gaps.first() {
            loader.warn(format!(
                "{name}: {} frames, the first being number {first}, lack values at or near the domain; no rain falls \
                 there",
                gaps.len()
            ));
        }
        if covered == 0.0 && end > 0.0 {
            loader.warn(format!("{name}: no frame lies within the run, so no rain falls; look at time.start"));
        } else if covered < 0.999 * end {
            loader.notes.push(format!("{name} covers {covered} s of the run's {end} s; no rain falls in the rest"));
        }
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
        let Spell { frame, since, factor, .. } = self.spells[spell];
        let mut values = self.frames.read(frame, 0)?;
        if let Some(before) = since.map(|since| self.frames.read(since, 0)).transpose()? {
            let has_restarted = values.iter().zip(&before).map(|(now, before)| (before - now).max(0.0)).sum::<f64>()
                > RESET * before.iter().map(|value| value.max(0.0)).sum::<f64>();
            for (value, before) in values.iter_mut().zip(before).filter(|_| !has_restarted) {
                *value -= before;
            }
        }
        Ok(values.into_iter().map(|value| factor * value.max(0.0)).collect())
    }
}
