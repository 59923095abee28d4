//! The keys of the case file. The doc comments become the descriptions of the JSON Schema.

use super::files::GridSpec;
use super::values::*;
use crate::choice::choice;
use crate::error::{Result, refuse};
use crate::formats::dates::Instant;
use schemars::JsonSchema;
use serde::Deserialize;

/// Declares tables of the case file.
macro_rules! tables {
    ($($table:item)*) => {
        $(
            #[derive(Deserialize, JsonSchema)]
            #[serde(deny_unknown_fields)]
            $table
        )*
    };
}

tables! {
    /// A case for the swe shallow-water solver. Where entries of a list overlap, rain and inflows add up, and otherwise the later one wins.
    pub struct Spec {
        /// Another case file, whose keys this one takes. Tables merge, and lists grow.
        #[expect(dead_code, reason = "a case has taken that file's keys before it is read as a whole")]
        pub extends: Option<String>,
        /// The heading of the report.
        pub title: Option<String>,
        pub domain: DomainSpec,
        #[serde(default)]
        pub terrain_edit: Vec<EditSpec>,
        pub initial: Option<InitialSpec>,
        pub friction: Option<FrictionSpec>,
        #[serde(default)]
        pub rain: Vec<RainSpec>,
        #[serde(default)]
        pub inflow: Vec<InflowSpec>,
        #[serde(default)]
        pub infiltration: Vec<InfiltrationSpec>,
        #[serde(default)]
        pub loss: Vec<LossSpec>,
        pub coriolis: Option<CoriolisSpec>,
        pub wind: Option<WindSpec>,
        pub pressure: Option<PressureSpec>,
        #[serde(default)]
        pub boundary: Vec<BoundarySpec>,
        #[serde(default)]
        pub levee: Vec<LeveeSpec>,
        #[serde(default)]
        pub gate: Vec<GateSpec>,
        #[serde(default)]
        pub bridge: Vec<BridgeSpec>,
        #[serde(default)]
        pub culvert: Vec<CulvertSpec>,
        #[serde(default)]
        pub pump: Vec<PumpSpec>,
        pub time: TimeSpec,
        pub output: Option<OutputSpec>,
        #[serde(default)]
        pub gauge: Vec<GaugeSpec>,
        #[serde(default)]
        pub section: Vec<SectionSpec>,
    }

    pub struct DomainSpec {
        /// The bed. A raster alone gives a grid with a node at each pixel centre.
        pub terrain: Option<FieldSpec>,
        /// A .msh, .2dm or .slf file.
        pub mesh: Option<String>,
        pub rectangle: Option<RectangleSpec>,
        pub interval: Option<IntervalSpec>,
        /// Resamples a raster terrain to this spacing, in metres. The method `subgrid` groups its pixels instead.
        pub cell_size: Option<Number>,
        /// With "open", pits of a grid that drain only across a corner are cut through. "closed" by default.
        pub diagonals: Option<Diagonals>,
        /// Keeps only the cells whose centre is in this region.
        pub clip: Option<RegionSpec>,
        /// The EPSG code of the coordinates, in place of what the files say.
        pub epsg: Option<Number>,
        /// The system to compute in, such as "EPSG:32633". Other inputs are reprojected into it.
        pub crs: Option<Label>,
        /// The unit of the heights in the terrain or mesh file, in place of what it says.
        pub height_unit: Option<HeightUnit>,
    }

    pub struct RectangleSpec {
        pub x: [Number; 2],
        pub y: [Number; 2],
        pub cells: [Number; 2],
        pub mesh: Option<MeshKind>,
        /// The share of a cell by which inner nodes of `quads` and `triangles` are moved; 0.2 by default.
        pub jitter: Option<Number>,
    }

    pub struct IntervalSpec {
        pub x: [Number; 2],
        pub cells: Number,
    }

    /// Takes a `region`, or a `line` and a `width`; and one of `raise`, `set` and `remove`, unless its features have them.
    pub struct EditSpec {
        pub region: Option<RegionSpec>,
        /// Without `raise` or `set`, the bed is set to its own z.
        pub line: Option<LineSpec>,
        /// In metres, over both sides of the line.
        pub width: Option<Number>,
        pub raise: Option<FieldSpec>,
        pub set: Option<FieldSpec>,
        /// Cuts a hole with walls.
        pub remove: Option<bool>,
    }

    /// Dry and at rest by default.
    #[derive(Default)]
    pub struct InitialSpec {
        /// Only in a patch.
        pub region: Option<RegionSpec>,
        pub level: Option<FieldSpec>,
        pub depth: Option<FieldSpec>,
        pub velocity: Option<[FieldSpec; 2]>,
        pub discharge: Option<[FieldSpec; 2]>,
        /// Fills only what the water at these points reaches.
        pub connected_to: Option<PointsSpec>,
        /// The results folder of another run on the same cells, whose end is the start.
        pub from: Option<String>,
        #[serde(default)]
        pub patch: Vec<InitialSpec>,
    }

    pub struct FrictionSpec {
        /// Manning's n, in s/m^(1/3). With `classes`, it holds where those have no data.
        pub manning: Option<FieldSpec>,
        /// A raster of land cover.
        pub classes: Option<GridSpec>,
        /// Manning's n for each class.
        pub table: Option<ClassesSpec>,
        #[serde(default)]
        pub patch: Vec<FrictionPatchSpec>,
    }

    pub struct FrictionPatchSpec {
        pub region: RegionSpec,
        /// By default each polygon's own attribute.
        pub manning: Option<FieldSpec>,
    }

    pub struct RainSpec {
        /// Its name in the volume balance.
        pub name: Option<Label>,
        /// Held constant between rows.
        pub mm_per_hour: Option<SeriesSpec>,
        /// NetCDF frames of rates or depths, in place of `mm_per_hour`.
        pub grid: Option<GridSpec>,
        pub region: Option<RegionSpec>,
        /// A factor that varies in space.
        pub scale: Option<FieldSpec>,
    }

    pub struct InflowSpec {
        /// Its name in the volume balance.
        pub name: Option<Label>,
        pub region: Option<RegionSpec>,
        /// A point, in place of a region. Each point of a file is an inflow of its own.
        pub at: Option<PointsSpec>,
        /// m3/s; negative extracts.
        pub discharge: Option<SeriesSpec>,
    }

    /// Taken from rain before it lands. Takes a `curve_number`, or some of the last three keys.
    pub struct LossSpec {
        pub region: Option<RegionSpec>,
        /// A raster of land cover or soils. The other keys hold where it has no data.
        pub classes: Option<GridSpec>,
        /// The other keys, for each class.
        pub table: Option<ClassesSpec>,
        /// The NRCS runoff curve number, from 1 to 100.
        pub curve_number: Option<FieldSpec>,
        /// The share of the curve number's retention that is lost before any runoff; 0.2 by default.
        pub initial_abstraction: Option<FieldSpec>,
        pub initial_mm: Option<FieldSpec>,
        pub continuing_mm_per_hour: Option<FieldSpec>,
        /// Of the rain after the initial loss, in place of a continuing loss.
        pub runoff_share: Option<FieldSpec>,
    }

    pub struct InfiltrationSpec {
        pub region: Option<RegionSpec>,
        /// The constant rate, or Green-Ampt's saturated conductivity.
        pub mm_per_hour: Option<FieldSpec>,
        /// A raster of land cover or soils. The other keys hold where it has no data.
        pub classes: Option<GridSpec>,
        /// For each class `mm_per_hour`, and in a file perhaps `suction` and `moisture_deficit`.
        pub table: Option<ClassesSpec>,
        /// Green-Ampt's suction head at the wetting front, in metres.
        pub suction: Option<FieldSpec>,
        /// Green-Ampt's porosity less the initial water content.
        pub moisture_deficit: Option<FieldSpec>,
    }

    /// Takes one of the two keys.
    pub struct CoriolisSpec {
        /// Degrees north.
        pub latitude: Option<Number>,
        /// f, in 1/s.
        pub parameter: Option<Number>,
    }

    /// Takes `grid` or `pascals`.
    pub struct PressureSpec {
        /// The pascals under which `inverse_barometer` adds nothing; 101325 by default.
        pub ambient: Option<Number>,
        /// NetCDF frames of the air's pressure at sea level.
        pub grid: Option<GridSpec>,
        /// A formula in x, y and t.
        pub pascals: Option<SeriesSpec>,
    }

    /// Takes `velocity`, `speed` and `direction`, `stress`, or `grid`.
    pub struct WindSpec {
        /// NetCDF frames of both components of the velocity.
        pub grid: Option<GridSpec>,
        /// m/s towards the east and the north, 10 m above the water.
        pub velocity: Option<[SeriesSpec; 2]>,
        /// m/s, 10 m above the water.
        pub speed: Option<SeriesSpec>,
        /// Where it comes from, in degrees clockwise from the north.
        pub direction: Option<SeriesSpec>,
        /// The drag coefficient; by default Wu's, which grows with the speed.
        pub drag: Option<Number>,
        /// The ceiling of Wu's drag; 0.0035 by default.
        pub max_drag: Option<Number>,
        /// N/m2
        pub stress: Option<[SeriesSpec; 2]>,
    }

    pub struct BoundarySpec {
        /// Its name in the volume balance.
        pub name: Option<Label>,
        #[serde(rename = "where")]
        pub place: PlaceSpec,
        #[serde(rename = "type")]
        pub kind: BoundaryKind,
        pub level: Option<SeriesSpec>,
        pub depth: Option<SeriesSpec>,
        /// In place of `level`: levels at some points, which are interpolated along the boundary.
        pub stations: Option<Vec<StationSpec>>,
        /// True adds the rise of the sea under a low [pressure] to the level.
        pub inverse_barometer: Option<bool>,
        pub velocity: Option<[SeriesSpec; 2]>,
        /// m3/s in total for `discharge`; two components in m2/s for `fixed` and `open`.
        pub discharge: Option<DischargeSpec>,
        pub slope: Option<Number>,
        /// For `open`: the height of an incident wave, which enters whole.
        pub wave: Option<SeriesSpec>,
        /// For `rating`: rows of level and discharge, or a table's path.
        pub rating: Option<SeriesSpec>,
        pub from: Option<Duration>,
        pub until: Option<Duration>,
    }

    pub struct StationSpec {
        pub at: [Number; 2],
        pub level: SeriesSpec,
    }

    /// A sluice across a line: a weir while it is clear of the water, and otherwise an orifice.
    pub struct GateSpec {
        pub name: Option<Label>,
        /// Discharge is positive from left to right, looking along the line.
        pub line: LineSpec,
        /// The level of its floor.
        pub sill: Option<Number>,
        /// In metres above the sill. With `on` and `off` it is by default clear of the water.
        pub opening: Option<SeriesSpec>,
        /// The level on its left at which it opens.
        pub on: Option<Number>,
        /// The level at which it shuts. Above `on`, it shuts against a flood.
        pub off: Option<Number>,
        /// The time that those levels take to open or shut it; a minute by default.
        pub travel: Option<Duration>,
        /// The level of its top; by default that of a levee in which it stands.
        pub crest: Option<Number>,
    }

    /// A deck on piers across a line.
    pub struct BridgeSpec {
        pub name: Option<Label>,
        /// Discharge is positive from left to right, looking along the line.
        pub line: LineSpec,
        /// The level of the deck's underside.
        pub soffit: Option<Number>,
        /// The level at which water passes over it.
        pub deck: Option<Number>,
        /// The piers' share of the opening; 0 by default.
        pub blockage: Option<Number>,
        /// In heads of the velocity between the piers; 0 by default.
        pub form_loss: Option<Number>,
        /// Of the flow over the deck, as for a levee.
        pub coefficient: Option<Number>,
    }

    /// A crest of no width along a line: a levee, flood wall, road or weir.
    pub struct LeveeSpec {
        pub name: Option<Label>,
        /// Discharge is positive from left to right, looking along the line.
        pub line: LineSpec,
        /// Its level; by default the line's own z.
        pub crest: Option<CrestSpec>,
        /// Of the crest above the ground.
        pub height: Option<FieldSpec>,
        /// In Q = coefficient · L · E^1.5; 1.705 by default.
        pub coefficient: Option<Number>,
        pub breach: Option<Breaches>,
    }

    /// Takes `diameter`, or `width` and `height`.
    pub struct CulvertSpec {
        pub name: Option<Label>,
        /// From the inlet to the outlet.
        pub line: LineSpec,
        pub diameter: Option<Number>,
        pub width: Option<Number>,
        pub height: Option<Number>,
        pub barrels: Option<Number>,
        /// 0.013 by default.
        pub manning: Option<Number>,
        /// The levels of the barrel's floor at the inlet and the outlet; by default the bed.
        pub invert: Option<InvertSpec>,
        /// By default a square edge in a headwall.
        pub entrance: Option<Entrance>,
        /// True is a flap gate.
        pub one_way: Option<Flag>,
    }

    pub struct PumpSpec {
        pub name: Option<Label>,
        /// From the intake to the outfall.
        pub line: LineSpec,
        /// m3/s
        pub discharge: Option<SeriesSpec>,
        /// The level at the intake at which it starts.
        pub on: Option<Number>,
        /// The level at which it stops.
        pub off: Option<Number>,
    }

    pub struct TimeSpec {
        /// A duration, or with `start` a date.
        pub end: EndSpec,
        /// The date and time of t = 0.
        pub start: Option<Instant>,
        /// By default `fast` for a case with friction, and `paper` otherwise. `subgrid` needs a raster and a `cell_size`.
        pub method: Option<Method>,
        /// By default rk43 for `fast`, and rk33 for `paper`. `subgrid` has one stage, and no choice.
        pub scheme: Option<Scheme>,
        /// At most 2 for `fast`, 1 for `paper` and 0.6 for `subgrid`; by default what the method and scheme keep stable.
        pub cfl: Option<Number>,
        /// False leaves only the first-order method.
        pub high_order: Option<bool>,
    }

    #[derive(Default)]
    pub struct OutputSpec {
        /// Between frames; none by default.
        pub frames: Option<Duration>,
        /// Also writes the frames for ParaView.
        pub vtu: Option<bool>,
        /// Between rows of the CSV files.
        pub series: Option<Duration>,
        /// Wall time between checkpoints; 10 minutes by default. With 0, only an interrupt writes one.
        pub checkpoint: Option<Duration>,
        /// The depth that counts as flooded; 0.01 by default.
        pub wet_depth: Option<Number>,
        /// The pixel size of a mesh's maps, in metres.
        pub cell_size: Option<Number>,
        /// False leaves out the maxima, the maps and results.nc's copy of them.
        pub maps: Option<bool>,
    }

    pub struct GaugeSpec {
        pub name: Option<Label>,
        pub at: PointsSpec,
        /// Measured levels for the report: a series, or one number for the peak.
        pub observed: Option<SeriesSpec>,
    }

    pub struct SectionSpec {
        pub name: Option<Label>,
        /// Discharge is positive from left to right, looking along the line.
        pub line: LineSpec,
    }
}

impl TimeSpec {
    /// Of the run.
    pub fn seconds(&self) -> Result<f64> {
        match (self.end, self.start) {
            (EndSpec::After(duration), _) => Ok(duration.0),
            (EndSpec::At(end), Some(start)) if end.since(start) >= 0.0 => Ok(end.since(start)),
            (EndSpec::At(_), Some(_)) => refuse!("time.end lies before time.start"),
            (EndSpec::At(_), None) => refuse!("time.end is a date, so [time] needs a `start`"),
        }
    }
}

choice! { pub enum Method { Paper = "paper", Fast = "fast", Subgrid = "subgrid" } }
choice! {
    pub enum Scheme {
        Euler = "euler", Rk22 = "rk22", Rk33 = "rk33", Rk43 = "rk43",
        Rk54 = "rk54", Ssprk22 = "ssprk22", Ssprk33 = "ssprk33",
    }
}
choice! { pub enum Diagonals { Closed = "closed", Open = "open" } }
choice! { pub enum MeshKind { Lattice = "lattice", Quads = "quads", Triangles = "triangles" } }
choice! {
    pub enum BoundaryKind {
        Wall = "wall", Free = "free", Level = "level", Discharge = "discharge", Normal = "normal",
        Open = "open", Fixed = "fixed", Reservoir = "reservoir", Rating = "rating",
    }
}
choice! { pub enum HeightUnit { M = "m", Ft = "ft", Ftus = "ftus" } }
choice! {
    pub enum Entrance {
        Headwall = "headwall", Bevelled = "bevelled", Mitred = "mitred",
        Projecting = "projecting", Wingwalls = "wingwalls",
    }
}
