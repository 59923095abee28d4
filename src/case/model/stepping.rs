//! The method, its Runge-Kutta scheme and its CFL number.

use crate::case::functions::expression::Expression;
use crate::case::keys::spec::{Method, Scheme, Spec};
use crate::case::keys::values::FieldSpec;
use crate::choice::Choice;
use crate::error::{Result, refuse};

/// A node is this elongated on cells about 2.5 times as long as wide. See `ChunkMesh::elongation`.
const LONG_CELLS: f64 = 0.75;

/// Just below `1/√2`, less what the damping of short waves takes.
const SUBGRID_CFL: f64 = 0.6;

#[derive(Clone, Copy)]
pub struct Stepping {
    pub method: Method,
    pub scheme: Scheme,
    pub high_order: bool,
    stated_cfl: Option<f64>,
    pub has_friction: bool,
    /// The case asks for a scheme or an order, of which the method has only one.
    pub has_idle_keys: bool,
}

impl Method {
    pub fn kernels(self) -> swe_kernels::Method {
        match self {
            Self::Paper => swe_kernels::Method::Paper,
            Self::Fast => swe_kernels::Method::Fast,
            Self::Subgrid => swe_kernels::Method::Subgrid,
        }
    }

    pub fn default_scheme(self) -> Scheme {
        match self {
            Self::Paper => Scheme::Rk33,
            Self::Fast => Scheme::Rk43,
            Self::Subgrid => Scheme::Euler,
        }
    }
}

fn has_friction(spec: &Spec) -> bool {
    let is_rough = |field: &FieldSpec| !matches!(field, FieldSpec::Formula(Expression::Constant(0.0)));
    spec.friction.as_ref().is_some_and(|friction| {
        friction.classes.is_some()
            || friction.manning.as_ref().is_some_and(is_rough)
            || friction.patch.iter().any(|patch| patch.manning.as_ref().is_none_or(is_rough))
    })
}

impl Stepping {
    pub(super) fn load(spec: &Spec) -> Result<Self> {
        let method = spec.time.method.unwrap_or(if has_friction(spec) { Method::Fast } else { Method::Paper });
        let stated_cfl = spec.time.cfl.map(|cfl| cfl.0);
        let is_subgrid = method == Method::Subgrid;
        let most = if is_subgrid { SUBGRID_CFL } else { method.kernels().safe_cfl() };
        if let Some(cfl) = stated_cfl.filter(|cfl| !(1e-3..=most).contains(cfl)) {
            refuse!("time.cfl must lie between 0.001 and {most} for the method `{}`, not {cfl}", method.name());
        }
        let scheme = spec.time.scheme.filter(|_| !is_subgrid).unwrap_or(method.default_scheme());
        let high_order = !is_subgrid && spec.time.high_order.unwrap_or(true);
        let has_idle_keys = spec.time.scheme.is_some_and(|stated| stated != scheme)
            || spec.time.high_order.is_some_and(|stated| stated != high_order);
        Ok(Self { method, scheme, high_order, stated_cfl, has_friction: has_friction(spec), has_idle_keys })
    }

    /// Just below the scheme's limit of linear stability, which `docs/method.md` derives.
    pub fn stable_cfl(&self) -> f64 {
        match (self.method, self.scheme) {
            (Method::Fast, Scheme::Rk43 | Scheme::Ssprk33) => 1.8,
            (Method::Fast, Scheme::Rk33 | Scheme::Rk54) => 1.4,
            (Method::Subgrid, _) => SUBGRID_CFL,
            _ => 0.9,
        }
    }

    /// The case's, or else the default.
    /// `elongation` is that of the node with the shortest step.
    pub fn cfl(&self, elongation: f64) -> f64 {
        self.stated_cfl.unwrap_or(match (self.method, self.scheme) {
            (Method::Paper, Scheme::Rk33) if elongation > LONG_CELLS => 0.8,
            // On a very fine mesh this long a step lets the limiter keep up tiny ripples, which only smooth waves show.
            (Method::Fast, Scheme::Rk43 | Scheme::Ssprk33) if !self.has_friction => 1.4,
            _ => self.stable_cfl(),
        })
    }
}
