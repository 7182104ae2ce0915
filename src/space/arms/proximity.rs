//! What one configuration is nearest to, in double precision.

use super::ArmSpace;
use crate::collision::{Other, Proximity};
use crate::geometry::Ball;

impl ArmSpace {
    /// The smallest gap, if it is too small for a start or a goal.
    pub(crate) fn too_near(&self, state: &[f64]) -> Option<Proximity> {
        self.least(state, self.margin + self.tolerance(), |gap, _| gap).1
    }

    /// The least `score` under `at_most`, and what has it. A score grows with a gap, and is also given the levers that can change that.
    pub(super) fn least(
        &self,
        state: &[f64],
        at_most: f64,
        score: impl Fn(f64, [usize; 2]) -> f64,
    ) -> (f64, Option<Proximity>) {
        let (parts, poses, mut best) = (&self.linkage.parts, self.linkage.poses(state), (at_most, None));
        let needed = self.margin + self.tolerance();
        let truly = |contact, gap: f64| {
            if self.is_covered(contact) && gap < needed { self.true_gap(contact, state, needed) } else { gap }
        };
        // The far links first, since they soon give a score that rules the others out.
        for (index, part) in parts.iter().enumerate().rev() {
            let levers = self.rig.levers_between([self.rig.frame_of[index], 0]);
            for (bound, run) in &part.link.clusters {
                let bound = bound.moved(&poses[index]);
                for (number, obstacle) in
                    self.obstacles.iter().enumerate().filter(|&(number, _)| part.must_miss(number))
                {
                    let gap_of = |ball: Ball| obstacle.distance_to(ball.center) - ball.radius;
                    if score(gap_of(bound), levers) < best.0 {
                        let gaps = part.link.spheres[run.clone()].iter().map(|ball| gap_of(ball.moved(&poses[index])));
                        let gap = truly((index, Other::Obstacle(number)), gaps.fold(f64::MAX, f64::min));
                        if score(gap, levers) < best.0 {
                            let other = Other::Obstacle(number);
                            best = (score(gap, levers), Some(Proximity { part: index, other, gap }));
                        }
                    }
                }
            }
        }
        for &[a, b] in &self.linkage.pairs {
            let levers = self.rig.levers_between([a, b].map(|part| self.rig.frame_of[part]));
            let (one, other, onto) = (&parts[a].link, &parts[b].link, poses[b].inverse() * poses[a]);
            if self.is_covered((b, Other::Part(a))) {
                let apart = |(own, _): &(Ball, _)| {
                    other.clusters.iter().map(|(bound, _)| bound.gap_to(own.moved(&onto))).fold(f64::MAX, f64::min)
                };
                let gap = truly((b, Other::Part(a)), one.clusters.iter().map(apart).fold(f64::MAX, f64::min));
                if score(gap, levers) < best.0 {
                    best = (score(gap, levers), Some(Proximity { part: b, other: Other::Part(a), gap }));
                }
                continue;
            }
            for ball in one.spheres.iter().map(|ball| ball.moved(&onto)) {
                for (bound, run) in &other.clusters {
                    if score(bound.gap_to(ball), levers) >= best.0 {
                        continue;
                    }
                    let gap =
                        other.spheres[run.clone()].iter().map(|sphere| sphere.gap_to(ball)).fold(f64::MAX, f64::min);
                    if score(gap, levers) < best.0 {
                        best = (score(gap, levers), Some(Proximity { part: b, other: Other::Part(a), gap }));
                    }
                }
            }
        }
        best
    }
}
