//! Chooses the shift of each datum for the place where two systems meet.

use super::{Crs, NAD27_SHIFT, Transform, registry};
use crate::plane::Point;

/// In metres. A system keeps its usual shift unless the best one for the place puts a point further away than this.
const AGREEMENT: f64 = 3.0;
const METRES_PER_DEGREE: f64 = 111_000.0;
const WGS84_DATUM: u32 = 6326;

/// A system as PROJ spells it.
struct Shifted {
    text: String,
    /// In metres. Infinite if no shift is known.
    accuracy: f64,
}

/// The way between two systems, and the less accurate of the shifts that it takes.
pub struct Passage {
    pub transform: Transform,
    pub accuracy: f64,
    pub worst_system: String,
}

impl Crs {
    /// With these parameters to WGS 84 in place of its own, or with none.
    fn proj_text_with(&self, shift: Option<&str>) -> Option<String> {
        let usual = self.proj_text()?;
        let is_kept = |word: &&str| !word.starts_with("+towgs84") && !word.starts_with("+datum");
        let mut words: Vec<String> = usual.split(' ').filter(is_kept).map(str::to_owned).collect();
        if usual.contains("+datum") {
            let [axis, flattening] = self.definition.as_ref()?.ellipsoid;
            words.retain(|word| !word.starts_with("+ellps"));
            words.push(format!("+a={axis} +rf={flattening}"));
        }
        words.extend(shift.map(|shift| format!("+towgs84={shift}")));
        Some(words.join(" "))
    }

    fn has_usual_shift(&self, text: &str) -> bool {
        let is_sphere = self.definition.as_ref().is_some_and(|definition| definition.ellipsoid[1] == 0.0);
        is_sphere || ["+towgs84", "+datum", "+ellps=GRS80", "+ellps=WGS84"].iter().any(|part| text.contains(part))
    }

    /// For a place in degrees.
    fn shifted(&self, place: Point) -> Option<Shifted> {
        let text = self.proj_text()?;
        let has_usual = self.has_usual_shift(&text);
        let has_own = self.epsg.is_none() && self.definition.as_ref().is_some_and(|own| own.shift.is_some());
        let datum = registry::datum(self).filter(|&datum| datum != WGS84_DATUM && !has_own);
        let Some(best) = datum.and_then(|datum| registry::shift(datum, place)) else {
            let accuracy = if text.contains(NAD27_SHIFT) {
                10.0
            } else if has_usual {
                0.0
            } else {
                f64::INFINITY
            };
            return Some(Shifted { text, accuracy });
        };
        let better = self.proj_text_with(Some(&best.parameters))?;
        let degrees = Self::wgs84().proj_text()?;
        let there = Transform::of_texts(&degrees, &better)?.apply(place);
        let [x, y] = Transform::of_texts(&text, &degrees)?.apply(there);
        let distance = METRES_PER_DEGREE * ((x - place[0]) * place[1].to_radians().cos()).hypot(y - place[1]);
        let agrees = has_usual && distance <= AGREEMENT.max(best.accuracy);
        Some(Shifted { text: if agrees { text } else { better }, accuracy: best.accuracy })
    }

    /// However the two are spelled. One that has no known name goes by its ellipsoid, if it states no shift either.
    fn has_datum_of(&self, other: &Self) -> bool {
        let (Some(own), Some(others)) = (&self.definition, &other.definition) else { return false };
        let is_close = |axis: usize| (own.ellipsoid[axis] - others.ellipsoid[axis]).abs() <= 1e-7 * own.ellipsoid[axis];
        let is_plain = |crs: &Self| crs.definition.as_ref().is_some_and(|own| own.shift.is_none());
        let is_same = match (registry::datum(self), registry::datum(other)) {
            (Some(own), Some(others)) => own == others,
            (None, Some(_)) => is_plain(self) || own.has_projection_of(others),
            (Some(_), None) => is_plain(other) || own.has_projection_of(others),
            (None, None) => own.shift == others.shift || own.has_projection_of(others),
        };
        is_same && is_close(0) && is_close(1)
    }
}

impl Passage {
    /// `point` is in the first system. None if either is not known well enough.
    pub fn new(from: &Crs, to: &Crs, point: Point) -> Option<Self> {
        if from.has_datum_of(to) {
            let is_same = from.definition.as_ref()?.has_projection_of(to.definition.as_ref()?);
            let transform = match is_same {
                true => Transform::default(),
                false => Transform::of_texts(&from.proj_text_with(None)?, &to.proj_text_with(None)?)?,
            };
            return Some(Self { transform, accuracy: 0.0, worst_system: String::new() });
        }
        let place = Transform::new(from, &Crs::wgs84())?.apply(point);
        let both = [from.shifted(place)?, to.shifted(place)?];
        let worst = usize::from(both[1].accuracy > both[0].accuracy);
        let transform = Transform::of_texts(&both[0].text, &both[1].text)?;
        Some(Self { transform, accuracy: both[worst].accuracy, worst_system: [from, to][worst].name() })
    }
}
