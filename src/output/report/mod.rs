//! report.html: one page that needs no network. `analysis` gathers what it says, and `html` how it looks.

mod analysis;
mod balance;
mod chart;
mod clock;
mod comparison;
mod html;
mod hydrographs;
mod layer;
mod map;
mod numbers;
mod record;
mod table;

pub use analysis::Run;
pub use html::page;
pub use numbers::{duration, figure};

use crate::plane::Point;

/// All text is plain.
pub struct Findings {
    pub title: String,
    pub subtitle: String,
    pub notices: Vec<String>,
    pub cards: Vec<(&'static str, String)>,
    /// What `viewer.js` draws.
    pub map: Option<serde_json::Value>,
    pub parts: Vec<Part>,
    pub footer: String,
}

#[derive(Default)]
pub struct Part {
    pub title: &'static str,
    pub remark: String,
    /// The first row holds the heads.
    pub rows: Vec<Vec<String>>,
    pub charts: Vec<Chart>,
}

pub struct Chart {
    pub title: String,
    /// Of the horizontal and the vertical axis.
    pub labels: [String; 2],
    /// Of the horizontal one. If empty, they are round numbers.
    pub ticks: Vec<Tick>,
    /// A flow is drawn from zero, so that a steady one looks steady.
    pub shows_zero: bool,
    pub lines: Vec<Line>,
    pub peak: Option<Peak>,
}

pub struct Tick {
    pub at: f64,
    pub text: String,
}

/// It is marked, and named below the title.
pub struct Peak {
    pub at: Point,
    pub text: String,
}

pub struct Line {
    pub name: &'static str,
    pub points: Vec<Point>,
}
