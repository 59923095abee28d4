//! What a case gives as a function of place or time: formulas, fields, series and regions.

pub mod expression;
pub mod field;
pub mod mask;
mod polygon;
mod quadrature;
pub mod region;
pub mod series;
pub mod strips;
pub mod thin;
