//! Quantities that vary in time.

use super::expression::{Expression, hull};
use super::quadrature;
use crate::error::{Result, refuse};
use crate::plane::Point;

#[derive(Clone)]
pub enum Series {
    Formula(Expression),
    /// `[t, value]`, in order. The end values hold beyond them.
    Rows {
        rows: Vec<[f64; 2]>,
        stepped: bool,
    },
}

impl Series {
    /// Two rows may share a time, which makes a jump. `place` names a row by its index.
    pub fn check_order(rows: &[[f64; 2]], place: impl Fn(usize) -> String) -> Result<()> {
        if rows.is_empty() {
            refuse!("the series has no rows");
        } else if let Some(row) = rows.windows(2).position(|pair| pair[1][0] < pair[0][0]) {
            refuse!("{}: the time goes back from {} s to {} s", place(row + 1), rows[row][0], rows[row + 1][0]);
        }
        Ok(())
    }

    pub fn at(&self, time: f64) -> f64 {
        self.at_point([0.0; 2], time)
    }

    pub fn at_point(&self, point: Point, time: f64) -> f64 {
        match self {
            Self::Formula(formula) => formula.at(point, time),
            Self::Rows { rows, stepped } => match rows.partition_point(|row| row[0] <= time) {
                0 => rows[0][1],
                next if next == rows.len() || *stepped => rows[next - 1][1],
                next => {
                    let [t_0, before] = rows[next - 1];
                    let [t_1, after] = rows[next];
                    before + (after - before) * (time - t_0) / (t_1 - t_0)
                }
            },
        }
    }

    /// Exact for rows, so that a storm's volume does not depend on the steps.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        match self {
            Self::Formula(formula) if !formula.uses_time() => (to - from) * self.at(from),
            Self::Formula(formula) => quadrature::integral(formula, [from, to]).value,
            Self::Rows { rows, .. } => {
                let later = rows[rows.partition_point(|row| row[0] <= from)..].iter().map(|row| row[0]);
                let mut sum = 0.0;
                let mut start = from;
                for end in later.take_while(|&time| time < to).chain([to]) {
                    sum += (end - start) * self.at(0.5 * (start + end));
                    start = end;
                }
                sum
            }
        }
    }

    /// The same over a long time. None if that would take too long.
    pub fn total(&self, from: f64, to: f64) -> Option<f64> {
        match self {
            Self::Formula(formula) if formula.uses_time() => quadrature::total(formula, [from, to]),
            _ => Some(self.integral(from, to)),
        }
    }

    /// Holds every value between two times, and perhaps more.
    pub fn range(&self, point: Point, [from, to]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Formula(formula) => formula.range(point, [from, to]),
            Self::Rows { rows, .. } => {
                let within = rows[rows.partition_point(|row| row[0] <= from)..].iter().take_while(|row| row[0] <= to);
                hull(within.map(|row| row[1]).chain([self.at(from), self.at(to)]))
            }
        }
    }

    pub fn varies_in_time(&self) -> bool {
        match self {
            Self::Formula(formula) => formula.uses_time() && !matches!(formula, Expression::Compiled(_)),
            Self::Rows { rows, .. } => rows.iter().any(|row| row[1] != rows[0][1]),
        }
    }
}
