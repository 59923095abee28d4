//! What the maps and the frames hold of each node.

use crate::solver::{History, Node};

pub struct FieldName {
    pub name: &'static str,
    pub meaning: &'static str,
    pub units: &'static str,
}

pub const BED: FieldName = FieldName { name: "bed", meaning: "bed elevation", units: "m" };

pub const MAPS: [FieldName; 8] = [
    FieldName { name: "max_depth", meaning: "maximum depth", units: "m" },
    FieldName { name: "max_level", meaning: "maximum level", units: "m" },
    FieldName { name: "max_speed", meaning: "maximum speed", units: "m s-1" },
    FieldName { name: "max_hazard", meaning: "maximum of depth times speed", units: "m2 s-1" },
    FieldName { name: "arrival_time", meaning: "time of arrival", units: "s" },
    FieldName { name: "final_depth", meaning: "final depth", units: "m" },
    FieldName { name: "max_rise", meaning: "maximum level above the initial one", units: "m" },
    FieldName { name: "duration", meaning: "time spent flooded", units: "s" },
];

/// QGIS joins the last two into a vector by their meanings.
pub const FRAME_FIELDS: [FieldName; 4] = [
    FieldName { name: "depth", meaning: "depth", units: "m" },
    FieldName { name: "level", meaning: "level", units: "m" },
    FieldName { name: "u", meaning: "u component of velocity", units: "m s-1" },
    FieldName { name: "v", meaning: "v component of velocity", units: "m s-1" },
];

pub struct MapValues {
    pub max_depth: f64,
    pub max_level: f64,
    pub max_speed: f64,
    pub max_hazard: f64,
    pub arrival_time: f64,
    pub final_depth: f64,
    pub max_rise: f64,
    pub duration: f64,
    pub bed: f64,
}

/// The values in the order of [`MAPS`], and then the bed: the form in which they are gathered and written.
pub type MapRow = [f64; MAPS.len() + 1];

impl MapValues {
    pub fn of(node: &Node, wet_depth: f64) -> Self {
        let History { max_depth, max_speed, max_hazard, arrival, duration, initial_depth } = node.history();
        let is_flooded = node.height(max_depth) > wet_depth;
        let if_flooded = |value: f64| if is_flooded { value } else { f64::NAN };
        Self {
            max_depth,
            max_level: if_flooded(node.level(max_depth)),
            max_speed,
            max_hazard,
            arrival_time: if arrival > 0.0 { arrival } else { f64::NAN },
            final_depth: node.water()[0],
            max_rise: if_flooded(node.rise(initial_depth, max_depth).max(0.0)),
            duration,
            bed: node.bed(),
        }
    }

    /// Of ground that no water has reached.
    pub fn dry(bed: f64) -> Self {
        Self {
            max_depth: 0.0,
            max_level: f64::NAN,
            max_speed: 0.0,
            max_hazard: 0.0,
            arrival_time: f64::NAN,
            final_depth: 0.0,
            max_rise: f64::NAN,
            duration: 0.0,
            bed,
        }
    }

    pub fn row(self) -> MapRow {
        let Self { max_depth, max_level, max_speed, max_hazard, arrival_time, final_depth, max_rise, duration, bed } =
            self;
        [max_depth, max_level, max_speed, max_hazard, arrival_time, final_depth, max_rise, duration, bed]
    }

    pub fn from_row(row: &MapRow) -> Self {
        let [max_depth, max_level, max_speed, max_hazard, arrival_time, final_depth, max_rise, duration, bed] = *row;
        Self { max_depth, max_level, max_speed, max_hazard, arrival_time, final_depth, max_rise, duration, bed }
    }
}

pub struct FrameValues {
    pub depth: f64,
    pub level: f64,
    pub u: f64,
    pub v: f64,
    pub bed: f64,
}

/// The values in the order of [`FRAME_FIELDS`], and then the bed.
pub type FrameRow = [f64; FRAME_FIELDS.len() + 1];

impl FrameValues {
    pub fn of(node: &Node, time: f64) -> Self {
        let [depth, u, v] = node.flow_at(time);
        Self { depth, level: node.level(depth), u, v, bed: node.bed() }
    }

    pub fn row(self) -> FrameRow {
        [self.depth, self.level, self.u, self.v, self.bed]
    }

    pub fn from_row(row: &FrameRow) -> Self {
        let [depth, level, u, v, bed] = *row;
        Self { depth, level, u, v, bed }
    }
}
