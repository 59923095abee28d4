//! How the ground falls towards a `free` boundary, judged over a reach so that the last cells do not decide.

/// The steps upstream that a profile has. It is as wide to each side, to follow an oblique river.
pub const REACH: usize = 24;

#[derive(Clone, Copy)]
pub struct Outfall {
    pub slope: f64,
    /// How far the last cells stand above the reach's line.
    pub sill: f64,
}

/// The lowest ground at each distance from the boundary.
pub struct Profile {
    step: f64,
    /// `[distance, bed]`
    lowest: [[f64; 2]; REACH + 1],
}

/// An outfall, and the share of pairs of points in which the one upstream is the higher.
#[derive(Clone, Copy)]
pub struct Fit(Outfall, f64);

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

impl Profile {
    pub fn new(step: f64) -> Self {
        Self { step, lowest: [[0.0, f64::INFINITY]; REACH + 1] }
    }

    /// Returns whether the point is within the reach.
    #[inline]
    pub fn add(&mut self, distance: f64, bed: f64) -> bool {
        let place = distance / self.step + 0.5;
        let is_within = (0.0..(REACH + 1) as f64).contains(&place);
        if is_within && bed < self.lowest[place as usize][1] {
            self.lowest[place as usize] = [distance, bed];
        }
        is_within
    }

    /// Theil and Sen's line, which a few odd cells do not move.
    pub fn fit(&self) -> Option<Fit> {
        let points: Vec<_> = self.lowest.iter().filter(|point| point[1].is_finite()).collect();
        let pairs = (1..points.len()).flat_map(|far| (0..far).map(move |near| (near, far)));
        let slopes: Vec<f64> =
            pairs.map(|(near, far)| (points[far][1] - points[near][1]) / (points[far][0] - points[near][0])).collect();
        let agreement = slopes.iter().filter(|&&slope| slope > 1e-7).count() as f64 / slopes.len().max(1) as f64;
        (agreement >= 0.7).then(|| {
            let slope = median(slopes);
            let heights: Vec<f64> = points.iter().map(|[distance, bed]| bed - slope * distance).collect();
            Fit(Outfall { slope, sill: (heights[0] - median(heights)).max(0.0) }, agreement)
        })
    }
}

impl Outfall {
    /// Of fits over ever longer reaches: the first that noise hardly troubles, or else the clearest.
    pub fn best(fits: impl IntoIterator<Item = Option<Fit>>) -> Option<Self> {
        let mut best: Option<Fit> = None;
        for fit in fits.into_iter().flatten() {
            if fit.1 >= 0.9 {
                return Some(fit.0);
            }
            best = best.filter(|best| best.1 >= fit.1).or(Some(fit));
        }
        best.map(|fit| fit.0)
    }
}
