//! Lays a node's water on its pixels, as a plane that holds its volume.

/// A pixel of a node.
#[derive(Clone, Copy)]
pub struct Spot {
    /// In cells from the node's middle, east and south.
    pub offset: [f64; 2],
    pub bed: f64,
}

/// The water in the next node along an axis, or in the one before.
#[derive(Clone, Copy)]
pub struct Neighbour {
    /// None if it is dry.
    pub level: Option<f64>,
    pub sill: f64,
}

#[derive(Clone, Copy)]
pub struct Plane {
    /// At the node's middle, and its rise over a cell to the east and the south.
    level: f64,
    slopes: [f64; 2],
}

impl Neighbour {
    pub const NONE: Self = Self { level: None, sill: f64::INFINITY };

    /// How much higher it stands, if water joins the two.
    fn rise(self, own: f64) -> Option<f64> {
        self.level.filter(|level| level.max(own) > self.sill).map(|level| level - own)
    }
}

/// The gentler of the two, so that no pixel's level passes a neighbour's.
fn slope(own: f64, [before, next]: [Neighbour; 2]) -> f64 {
    match (before.rise(own).map(|rise| -rise), next.rise(own)) {
        (Some(first), Some(second)) if first * second > 0.0 => first.abs().min(second.abs()).copysign(first),
        _ => 0.0,
    }
}

impl Plane {
    pub const DRY: Self = Self { level: f64::NEG_INFINITY, slopes: [0.0; 2] };

    /// Takes the node's mean depth, its level, and its neighbours by axis.
    pub fn new(spots: &[Spot], depth: f64, level: f64, neighbours: [[Neighbour; 2]; 2]) -> Self {
        if depth <= 0.0 {
            return Self::DRY;
        }
        let mut plane = Self { level, slopes: neighbours.map(|pair| slope(level, pair)) };
        let wanted = depth * spots.len() as f64;
        // This holds too much. From there Newton's method comes down, and is exact once the wet pixels stay the same.
        plane.level -= spots.iter().map(|spot| plane.clearance(spot)).sum::<f64>() / spots.len() as f64 - depth;
        let mut last_wet = spots.len();
        loop {
            let depths = spots.iter().map(|spot| plane.clearance(spot)).filter(|&depth| depth > 0.0);
            let (wet, held) = depths.fold((0, 0.0), |(wet, held), depth| (wet + 1, held + depth));
            if wet >= last_wet || wet == 0 {
                return plane;
            }
            plane.level -= (held - wanted) / wet as f64;
            last_wet = wet;
        }
    }

    #[inline]
    fn clearance(&self, spot: &Spot) -> f64 {
        self.level - spot.bed + self.slopes[0] * spot.offset[0] + self.slopes[1] * spot.offset[1]
    }

    #[inline]
    pub fn depth(&self, spot: &Spot) -> f64 {
        self.clearance(spot).max(0.0)
    }
}

#[test]
fn a_plane_holds_its_nodes_volume_and_follows_a_river() {
    let spot = |at: usize| {
        let offset = [at % 8, at / 8].map(|index| (index as f64 - 3.5) / 8.0);
        Spot { offset, bed: -0.4 * offset[0] + if at / 8 == 2 { 0.0 } else { 3.0 } }
    };
    let spots: Vec<Spot> = (0..64).map(spot).collect();
    let along = [0.9, 0.1].map(|level| Neighbour { level: Some(level), sill: 0.0 });
    let plane = Plane::new(&spots, 0.5 / 8.0, 0.5, [along, [Neighbour::NONE; 2]]);
    for (at, spot) in spots.iter().enumerate() {
        assert!((plane.depth(spot) - if at / 8 == 2 { 0.5 } else { 0.0 }).abs() < 1e-14);
    }
}
