//! The coordinate system that a run computes in.

use crate::case::functions::expression::Expression;
use crate::formats::crs::{Crs, Passage, Transform};
use crate::plane::{Point, line};
use std::sync::Arc;

#[derive(Default)]
pub struct Frame {
    pub crs: Crs,
    /// Of the case's own numbers, and of files that name no system. It differs only if swe chose `crs` itself.
    pub bare: Crs,
    /// What the terrain says, if `domain.epsg` overrules that, and what it is instead.
    pub overruled: Option<[Crs; 2]>,
    /// Around the domain, as far as that is known yet.
    pub extent: Option<[Point; 2]>,
    pub from_case: Transform,
}

pub fn middle([low, high]: [Point; 2]) -> Point {
    line::between([low, high], 0.5)
}

pub fn may_be_degrees(extent: [Point; 2]) -> bool {
    extent.iter().all(|&[x, y]| (-180.5..=360.5).contains(&x) && y.abs() <= 90.5)
}

impl Frame {
    pub fn new(crs: Crs, bare: Crs, overruled: Option<[Crs; 2]>) -> Self {
        let from_case = Transform::new(&bare, &crs).filter(|_| !bare.is_same_as(&crs)).unwrap_or_default();
        Self { crs, bare, overruled, extent: None, from_case }
    }

    pub fn set_extent(&mut self, extent: [Point; 2]) {
        self.extent = Some(extent);
        if self.from_case.moves() {
            // With the shift that the terrain gets.
            let place = self.from_case.reversed().apply(middle(extent));
            self.from_case =
                Passage::new(&self.bare, &self.crs, place).map_or_else(Transform::default, |own| own.transform);
        }
        self.from_case.middles[1] = self.crs.is_geographic.then_some(middle(extent)[0]);
    }

    /// A formula of the case, in the domain's coordinates.
    pub fn formula(&self, formula: &Expression) -> Expression {
        if self.from_case.moves() && formula.uses_position() {
            Expression::Moved(Arc::new((self.from_case.reversed(), formula.clone())))
        } else {
            formula.clone()
        }
    }

    /// What a reading says of a file's system.
    pub fn in_words(&self, stated: &Crs) -> Option<String> {
        let actual = self.actual(stated);
        let source = match actual {
            _ if !stated.is_placed() => "assumed",
            _ if actual.is_same_as(stated) => "declared",
            _ => "from the case",
        };
        actual.is_placed().then(|| format!("{} ({source})", actual.name()))
    }

    /// The system that a file is really in.
    pub fn actual<'a>(&'a self, stated: &'a Crs) -> &'a Crs {
        match &self.overruled {
            _ if !stated.is_placed() => &self.bare,
            Some([wrong, right]) if stated.is_same_as(wrong) => right,
            _ => stated,
        }
    }
}
