//! report.html: one page that needs no network and no script.

mod chart;
mod map;
mod numbers;

pub use map::Overview;
pub use numbers::{duration, figure};

use super::summary::{Ending, Summary};
use crate::case::model::Gauge;
use crate::case::series::Series;
use crate::case::spec::word;
use crate::formats::text::escape_markup;
use crate::plane::Point;
use crate::solver::Solver;
use chart::{Line, chart};
use map::{ARRIVAL, BED, DEPTH, Legend, Mark};
use numbers::{round_down, time_unit};
use std::path::PathBuf;

const BLUES: [[u8; 3]; 7] =
    [[190, 232, 240], [132, 205, 228], [78, 170, 216], [40, 130, 196], [26, 92, 168], [22, 58, 132], [20, 28, 88]];
const EARLY_TO_LATE: [[u8; 3]; 7] =
    [[84, 22, 100], [150, 38, 110], [205, 68, 84], [238, 112, 48], [250, 164, 40], [246, 208, 76], [240, 238, 150]];

pub struct Run<'a> {
    pub solver: &'a Solver,
    pub summary: &'a Summary,
    pub ending: &'a Ending,
    pub warnings: &'a [String],
    pub overview: Option<Overview>,
    /// The files of gauges, sections and volumes.
    pub tables: [PathBuf; 4],
}

/// The cells are plain text.
fn table(heads: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let row = |cells: Vec<String>| {
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<td>{}</td>", escape_markup(cell))).collect::<String>()
        )
    };
    let heads: String = heads.iter().map(|head| format!("<th>{head}</th>")).collect();
    format!(
        r#"<div class="table"><table><tr>{heads}</tr>{}</table></div>"#,
        rows.into_iter().map(row).collect::<String>()
    )
}

fn area(square_metres: f64) -> String {
    if square_metres >= 1e6 {
        format!("{} km²", figure(square_metres / 1e6))
    } else {
        format!("{} m²", figure(square_metres))
    }
}

impl Run<'_> {
    pub fn page(&self) -> String {
        let (model, progress, summary) = (&self.solver.model, &self.solver.progress, self.summary);
        let stem = std::path::Path::new(&model.name).file_stem().unwrap_or_default().to_string_lossy();
        let title = escape_markup(model.title.as_deref().unwrap_or(&stem));
        let ending = match self.ending {
            Ending::Finished => None,
            Ending::Interrupted => {
                Some(format!("The run was interrupted after {} of {}.", duration(progress.time), duration(model.end)))
            }
            Ending::Failed(error) => Some(format!("The run failed: {error}.")),
        };
        let notices: String = ending
            .iter()
            .chain(self.warnings)
            .map(|text| format!(r#"<div class="notice">{}</div>"#, escape_markup(text)))
            .collect();
        let error = if summary.relative_error < 1e-15 { "&lt; 1e-15".into() } else { figure(summary.relative_error) };
        let mut cards = vec![("Simulated time", duration(progress.time)), ("Volume error, relative", error)];
        if model.output.maps {
            let (depth, speed) =
                (format!("{} m", figure(summary.max_depth)), format!("{} m/s", figure(summary.max_speed)));
            cards.splice(
                1..1,
                [("Greatest depth", depth), ("Greatest speed", speed), ("Area ever wet", area(summary.flooded_area))],
            );
        }
        let cards: String = cards.iter().map(|(name, value)| format!("<div>{name}<b>{value}</b></div>")).collect();
        let system = model.domain.crs.epsg.map_or(String::new(), |code| format!(", in EPSG:{code}"));
        format!(
            r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{}</style></head><body class="{}">
<h1>{title}</h1><p>Shallow-water simulation on {} nodes{system}</p>{notices}<div class="cards">{cards}</div>
{}
<footer>Computed with swe {}. State hash {}.</footer></body></html>
"#,
            include_str!("style.css"),
            if model.output.gauges.len() > 8 { "crowded" } else { "" },
            figure(self.solver.census.nodes as f64),
            [self.maps(), self.gauges(), self.sections(), self.structures(), self.balance(), self.computation()]
                .join("\n"),
            env!("CARGO_PKG_VERSION"),
            summary.state_hash,
        )
    }

    fn time_axis(&self) -> (String, f64) {
        let (name, seconds) = time_unit(self.solver.progress.time);
        (format!("time ({name})"), seconds)
    }

    /// A column against time, for each of `count` things whose rows take turns.
    fn curves(&self, file: usize, column: usize, count: usize) -> Vec<Vec<Point>> {
        let (mut curves, unit) = (vec![Vec::new(); count], self.time_axis().1);
        let rows =
            csv::Reader::from_path(&self.tables[file]).into_iter().flat_map(|reader| reader.into_records().flatten());
        for (row, index) in rows.zip((0..count).cycle()) {
            let number = |column: usize| row.get(column)?.parse::<f64>().ok();
            curves[index].extend(number(0).zip(number(column)).map(|(time, value)| [time / unit, value]));
        }
        curves
    }

    fn gauges_inside(&self) -> impl Iterator<Item = (&Gauge, crate::solver::GaugePeak)> {
        self.solver
            .model
            .output
            .gauges
            .iter()
            .zip(&self.solver.progress.gauges)
            .filter_map(|(gauge, peak)| Some((gauge, (*peak)?)))
    }

    fn maps(&self) -> String {
        let (Some(overview), model) = (&self.overview, &self.solver.model) else { return String::new() };
        if overview.grid.size[1] == 1 {
            let profile = |height: fn(&[f32; 3]) -> f32| {
                overview
                    .pixels
                    .iter()
                    .enumerate()
                    .map(|(id, pixel)| [overview.grid.point_of(id)[0], height(pixel).into()])
                    .filter(|point| !point[1].is_nan())
                    .collect()
            };
            let lines = [
                Line::new("maximum level", profile(|pixel| pixel[BED] + pixel[DEPTH])),
                Line::new("bed", profile(|pixel| pixel[BED])),
            ];
            return format!(
                r#"<h2>Maximum depth</h2><div class="columns">{}</div>"#,
                chart("Profile", ["x (m)", "height (m)"], &lines)
            );
        }
        let wet = model.output.wet_depth;
        let mut limits: Vec<f64> = std::iter::successors(overview.quantile(DEPTH, 0.999).map(round_down), |limit| {
            Some(round_down(0.9 * limit))
        })
        .take(BLUES.len() - 1)
        .filter(|&limit| limit > 1.01 * wet)
        .collect();
        limits.push(wet);
        let classes = limits
            .iter()
            .rev()
            .enumerate()
            .map(|(index, &limit)| (limit, BLUES[index * 6 / (limits.len() - 1).max(1)]))
            .collect();
        let depths = Legend { title: "Maximum depth (m)".into(), field: DEPTH, classes, unit: 1.0 };
        let latest = overview.quantile(ARRIVAL, 0.98).unwrap_or(0.0);
        let (name, unit) = time_unit(latest);
        let step = round_down((latest / unit / 3.0).max(1e-6)) * unit;
        let count = ((latest / step) as usize + 1).min(EARLY_TO_LATE.len());
        let classes =
            (0..count).map(|index| (index as f64 * step, EARLY_TO_LATE[index * 6 / (count - 1).max(1)])).collect();
        let arrivals = Legend { title: format!("Arrival time ({name})"), field: ARRIVAL, classes, unit };
        let marks: Vec<_> = self
            .gauges_inside()
            .map(|(gauge, _)| Mark { at: gauge.at, label: gauge.name.clone(), class: "gauge" })
            .collect();
        let maps =
            self.solver.team.map([depths, arrivals], |legend| overview.html(Some(&legend), &marks, model.domain.scale));
        format!(
            "<h2>Maximum depth</h2><p>The greatest depth at any time, where it exceeds {wet} m.{}</p>{}\n\
             <h2>Arrival time</h2><p>When the depth first exceeded {wet} m.</p>{}",
            if marks.is_empty() { "" } else { " Red dots are gauges." },
            maps[0],
            maps[1],
        )
    }

    fn gauges(&self) -> String {
        let (gauges, (label, unit), end) =
            (self.gauges_inside().collect::<Vec<_>>(), self.time_axis(), self.solver.progress.time);
        let (mut rows, mut charts) = (Vec::new(), String::new());
        for ((gauge, peak), levels) in gauges.iter().zip(self.curves(0, 3, gauges.len())) {
            let observed: Vec<Point> = match &gauge.observed {
                Some(Series::Rows { rows, .. }) => {
                    rows.iter().filter(|row| (0.0..=end).contains(&row[0])).map(|row| [row[0] / unit, row[1]]).collect()
                }
                Some(formula) => levels.iter().map(|point| [point[0], formula.at(point[0] * unit)]).collect(),
                None => Vec::new(),
            };
            let decimals = if self.summary.max_depth.max(peak.max_depth) < 0.5 { 4 } else { 2 };
            let metres = |value: f64| format!("{value:.decimals$}");
            let mut row = vec![
                gauge.name.clone(),
                peak.arrival_time.map_or("dry".into(), |time| figure(time / unit)),
                metres(peak.max_depth),
                metres(peak.max_level),
            ];
            if gauges.iter().any(|(gauge, _)| gauge.observed.is_some()) {
                let highest = observed.iter().map(|point| point[1]).reduce(f64::max);
                row.extend(
                    [highest, highest.map(|highest| peak.max_level - highest)]
                        .map(|value| value.map_or("–".into(), metres)),
                );
            }
            rows.push(row);
            if peak.max_depth == 0.0 {
                continue;
            }
            let observed =
                gauge.observed.is_some().then(|| Line { is_dashed: true, ..Line::new("observed", observed) });
            charts += &chart(
                &gauge.name,
                [&label, "level (m)"],
                &[Line::new("computed", levels)].into_iter().chain(observed).collect::<Vec<_>>(),
            );
        }
        let Some(columns) = rows.first().map(Vec::len) else { return String::new() };
        let arrival = format!("Arrival ({})", time_unit(end).0);
        let heads = ["Gauge", &arrival, "Peak depth (m)", "Peak level (m)", "Observed peak (m)", "Difference (m)"];
        format!(r#"<h2>Gauges</h2>{}<div class="charts">{charts}</div>"#, table(&heads[..columns], rows))
    }

    fn sections(&self) -> String {
        let (sections, label) = (&self.solver.model.output.sections, self.time_axis().0);
        let curves = sections.iter().zip(self.curves(1, 2, sections.len()));
        let charts: String = curves
            .map(|(section, points)| chart(&section.name, [&label, "discharge (m³/s)"], &[Line::new("", points)]))
            .collect();
        if charts.is_empty() {
            charts
        } else {
            format!(r#"<h2>Discharge through sections</h2><div class="charts">{charts}</div>"#)
        }
    }

    fn structures(&self) -> String {
        let (all, (label, unit)) = (&self.solver.model.structures, self.time_axis());
        let row = |(name, state): (&String, &crate::solver::StructureState)| {
            vec![name.clone(), figure(state.peak), figure(state.peak_time / unit), figure(state.passed.net())]
        };
        let curves = all.names().zip(self.curves(3, 2, all.len())).take(50);
        let charts: String =
            curves.map(|(name, points)| chart(name, [&label, "discharge (m³/s)"], &[Line::new("", points)])).collect();
        let rows = table(
            &["Structure", "Peak (m³/s)", &label, "Volume (m³)"],
            all.names().zip(&self.solver.progress.structures).map(row),
        );
        if all.len() == 0 {
            String::new()
        } else {
            format!(r#"<h2>Structures</h2>{rows}<div class="charts">{charts}</div>"#)
        }
    }

    fn balance(&self) -> String {
        let (progress, volume) = (&self.solver.progress, self.summary.final_volume);
        let (name, unit) =
            if progress.initial_volume + progress.flows()[0] > 1e6 { ("million m³", 1e6) } else { ("m³", 1.0) };
        let line = |(name, column): (&str, usize)| {
            Line::new(
                name,
                self.curves(2, column, 1).concat().iter().map(|&[time, value]| [time, value / unit]).collect(),
            )
        };
        let lines = [("in the domain", 1), ("entered", 2), ("left", 3)].map(line);
        let mut rows = vec![("At the start".to_owned(), progress.initial_volume)];
        for (name, account) in self.solver.model.accounts().into_iter().zip(&progress.accounts) {
            let entries =
                [(format!("In: {name}"), account.inflow.get()), (format!("Out: {name}"), -account.outflow.get())];
            rows.extend(entries.into_iter().filter(|(_, volume)| *volume != 0.0));
        }
        rows.extend([("At the end".into(), volume), ("Unaccounted for".into(), progress.imbalance(volume))]);
        format!(
            r#"<h2>Volume balance</h2><div class="columns">{}{}</div>"#,
            table(&["Water", "Volume (m³)"], rows.into_iter().map(|(name, volume)| vec![name, figure(volume)])),
            chart("Volume over time", [&self.time_axis().0, name], &lines),
        )
    }

    fn computation(&self) -> String {
        let Solver { model, progress, machine, census, mesh, .. } = self.solver;
        let [rate, effective_rate] = progress.throughput(census.nodes).map(|rate| format!("{} MQ/s", figure(rate)));
        let facts = [
            (
                "Method",
                format!(
                    "{}, with {} at CFL {}",
                    word(model.stepping.method),
                    word(model.stepping.scheme),
                    self.solver.cfl()
                ),
            ),
            ("Cycles (redone)", format!("{} ({})", figure(progress.cycles as f64), progress.redone_cycles)),
            ("Mean cycle", duration(progress.time / progress.cycles.max(1) as f64)),
            ("Precision and instructions", format!("{}, {}", machine.precision.name(), machine.isa.name())),
            ("Threads", machine.threads.unwrap_or(1).to_string()),
            ("Time spent stepping", duration(progress.seconds)),
            ("Throughput", rate),
            ("Counting skipped dry nodes", effective_rate),
        ];
        let mut limits: Vec<_> =
            progress.limiting_nodes.iter().map(|(&id, &cycles)| (mesh.point(id), cycles)).collect();
        limits.sort_by_key(|(_, cycles)| std::cmp::Reverse(*cycles));
        limits.truncate(5);
        let marks: Vec<_> = limits
            .iter()
            .zip(1..)
            .map(|((at, _), rank): (_, u8)| Mark { at: *at, label: rank.to_string(), class: "limit" })
            .collect();
        let decimals =
            (model.domain.scale[0].log10() + if census.area.get() < 1e4 { 3.0 } else { 1.0 }).round() as usize;
        let row = |(mark, ([x, y], cycles)): (&Mark, &(Point, u64))| {
            let share = format!("{:.1}%", 100.0 * *cycles as f64 / progress.cycles as f64);
            vec![mark.label.clone(), format!("{x:.decimals$}"), format!("{y:.decimals$}"), share]
        };
        let map = self
            .overview
            .as_ref()
            .filter(|overview| overview.grid.size[1] > 1)
            .map(|overview| overview.html(None, &marks, model.domain.scale));
        format!(
            r#"<h2>Computation</h2><p>MQ/s is millions of node updates a second.</p>{}
<h2>Where the time step was limited</h2><p>Deep, fast water in small cells sets the step. A node that sets most steps is worth a look.</p>
<div class="columns">{}{}</div>"#,
            table(&[], facts.map(|(name, value)| vec![name.to_owned(), value])),
            table(&["Place", "x", "y", "Share of cycles"], marks.iter().zip(&limits).map(row)),
            map.unwrap_or_default(),
        )
    }
}
