//! Gives each breach the edges that it reaches, along its own line and on across joints.

use super::crests::{BURIED, BreachedPart, Crests, crossings_of};
use crate::case::model::{Levees, Model};
use crate::error::{Result, refuse};
use crate::mesh::{Crossing, NO_CREST};

/// A line that a breach reaches.
#[derive(Clone, Copy)]
struct Reach {
    line: usize,
    /// The chainage on this line's levee at which the breach's middle would lie.
    middle: f64,
    is_reversed: bool,
}

/// From the breach's own line outwards, in both directions.
fn reaches(own: Reach, width: f64, levees: &Levees) -> Vec<Reach> {
    let mut all = vec![own];
    for side in 0..2 {
        let mut reach = own;
        let mut leaving = 2 * own.line + side;
        // The bound ends the walk round a ring that is shorter than the breach.
        for _ in 0..levees.ends.len() {
            let end = &levees.ends[leaving];
            let covered = end.outwards() * (end.chainage() - reach.middle);
            let Some(entering) = levees.continuation(leaving).filter(|_| covered < 0.5 * width) else { break };
            let next = &levees.ends[entering];
            reach = Reach {
                line: next.stretch.line,
                middle: next.chainage() + next.outwards() * covered,
                is_reversed: reach.is_reversed != (next.side == end.side),
            };
            all.push(reach);
            leaving = entering ^ 1;
        }
    }
    all
}

impl Crests {
    /// Where the breach's middle lies among the parts of its levee, which are laid end to end.
    fn middle_of_breach(&self, index: usize, crossings: &[Crossing], levees: &Levees) -> Result<f64> {
        let breach = &levees.breaches[index];
        let own = crossings_of(crossings, breach.levee);
        let distance = |crossing: &Crossing| (crossing.chainage - breach.chainage).abs();
        let on_line = own.iter().filter(|crossing| crossing.line == breach.line);
        let nearest = on_line.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(nearest) = nearest.filter(|nearest| distance(nearest) < nearest.edge_length) else {
            refuse!("levee `{}`: the breach at {:.3?} is outside the domain", levees.all[breach.levee].name, breach.at);
        };
        let share = self.shares[&nearest.ids];
        let is_alone = nearest.is_on_boundary && own.len() == 1;
        Ok(share.start + 0.5 * share.length + if is_alone { 0.0 } else { breach.chainage - nearest.chainage })
    }

    /// Takes the crossings of all levees, once each has its share.
    pub(super) fn add_breach(&mut self, index: usize, crossings: &[Crossing], model: &Model) -> Result<()> {
        let levees = &model.structures.levees;
        let breach = &levees.breaches[index];
        let middle = self.middle_of_breach(index, crossings, levees)?;
        let mut opened = Vec::new();
        for reach in reaches(Reach { line: breach.line, middle, is_reversed: false }, breach.width, levees) {
            let levee = levees.ends[2 * reach.line].stretch.levee;
            for crossing in crossings_of(crossings, levee).iter().filter(|crossing| crossing.line == reach.line) {
                let share = self.shares.get_mut(&crossing.ids).expect("every crossing has a share");
                let from = share.start - reach.middle;
                let is_reached = from < 0.5 * breach.width && from + share.length > -0.5 * breach.width;
                match share.breach.filter(|_| is_reached) {
                    Some(other) if other.breach != index => {
                        refuse!("levee `{}`: two breaches meet at {:.3?}", levees.all[levee].name, crossing.point)
                    }
                    None if is_reached => {
                        share.breach = Some(BreachedPart { breach: index, from });
                        share.site = levees.all.len() + index;
                        share.is_reversed = reach.is_reversed;
                        opened.push(crossing);
                    }
                    _ => {}
                }
            }
        }
        self.check_depth_of_breach(index, &opened, levees)
    }

    fn check_depth_of_breach(&mut self, index: usize, opened: &[&Crossing], levees: &Levees) -> Result<()> {
        const CURE: &str = "if the terrain holds the levee itself, lower it there with a [[terrain_edit]]";
        let breach = &levees.breaches[index];
        let name = &levees.all[breach.levee].name;
        let ground = |crossing: &&Crossing| crossing.beds[0].max(crossing.beds[1]);
        let lowest_ground = opened.iter().map(ground).fold(f64::INFINITY, f64::min);
        let highest_crest = opened.iter().map(|crossing| crossing.crest).fold(NO_CREST, f64::max);
        let warning = match breach.bottom {
            Some(bottom) if bottom >= highest_crest => {
                refuse!(
                    "levee `{name}`: the breach's bottom, {bottom} m, is not below the crest at {highest_crest:.2} m"
                )
            }
            Some(bottom) if bottom + BURIED < lowest_ground => {
                format!("the breach stops at the ground, {lowest_ground:.2} m, above its bottom of {bottom} m; {CURE}")
            }
            _ if opened.iter().all(|crossing| crossing.crest < ground(crossing) + BURIED) => format!(
                "the breach stops at the ground, {lowest_ground:.2} m, which is as high as the crest, so it passes \
                 nothing; {CURE}"
            ),
            _ if opened.iter().all(|crossing| crossing.crest < crossing.floor() + BURIED) => format!(
                "the breach at {:.3?} passes nothing, because another levee that is as high lies within a cell of it",
                breach.at
            ),
            _ => return Ok(()),
        };
        self.warnings.push(format!("levee `{name}`: {warning}"));
        Ok(())
    }
}
