//! The true shapes, for when the spheres that cover them collide.
//!
//! Seen from what it might hit, a point of a link whose acceleration is at most A strays at most A/8 from the chord of its way. So
//! a stretch of a motion is free if the convex hull of each piece's first and last places keeps that much more than the gap. A
//! stretch that is not shown to be is halved, which quarters the allowance.

use glam::DAffine3;

use super::ArmSpace;
use super::kernel::Contact;
use crate::collision::Other;
use crate::geometry::TrueShape;

/// A motion is halved at most this many times, by when nothing moves as far as rounding.
const MAX_HALVINGS: u32 = 24;
/// A gap is told to within one part in two to this power of the most that it can be.
const GAP_HALVINGS: u32 = 20;

/// One contact in one motion.
struct Encounter<'a> {
    space: &'a ArmSpace,
    contact: Contact,
    ends: [&'a [f64]; 2],
    /// A bound on that of any point of the part, if the motion takes a unit of time.
    acceleration: f64,
    /// What must be shown to be kept, and a little more that counts as a collision, so that halving ends.
    gaps: [f64; 2],
}

impl ArmSpace {
    /// Whether the kernel's spheres and primitives are not the true shapes of a contact.
    pub(super) fn is_covered(&self, (part, other): Contact) -> bool {
        let is_covered = |part: usize| !self.linkage.parts[part].link.is_spheres();
        is_covered(part)
            || match other {
                Other::Obstacle(index) => self.obstacles[index].shape.is_mesh(),
                Other::Part(other) => is_covered(other),
            }
    }

    fn shapes_of(&self, other: Other) -> &[TrueShape] {
        match other {
            Other::Obstacle(index) => std::slice::from_ref(&self.obstacles[index].shape),
            Other::Part(part) => self.linkage.parts[part].link.shapes(),
        }
    }

    /// Where the part is, seen from the other, when each variable has this `value`.
    fn frame(&self, (part, other): Contact, value: impl Fn(usize) -> f64 + Copy) -> DAffine3 {
        let own = self.linkage.pose_of(part, value);
        if let Other::Part(other) = other { self.linkage.pose_of(other, value).inverse() * own } else { own }
    }

    fn keeps_gap(&self, (part, other): Contact, frames: &[DAffine3; 2], gap: f64) -> bool {
        self.linkage.parts[part].link.keeps_gap(frames, self.shapes_of(other), gap)
    }

    /// The gap between the true shapes, which is zero if they overlap or a link holds the other inside it, up to `at_most`.
    pub(super) fn true_gap(&self, contact: Contact, state: &[f64], at_most: f64) -> f64 {
        let frames = [self.frame(contact, |variable| state[variable]); 2];
        let (own, others) = (self.shapes_of(Other::Part(contact.0)), self.shapes_of(contact.1));
        let is_obstacle = matches!(contact.1, Other::Obstacle(_));
        if is_obstacle && own.iter().any(|own| others.iter().any(|other| own.holds(&frames[0], other))) {
            return 0.0;
        } else if self.keeps_gap(contact, &frames, at_most) {
            return at_most;
        }
        let narrow = |gap: f64, halving: u32| {
            let wider = gap + at_most / f64::from(2u32 << halving);
            if self.keeps_gap(contact, &frames, wider) { wider } else { gap }
        };
        (0..GAP_HALVINGS).fold(0.0, narrow)
    }

    /// Whether the true shapes keep `gap` throughout a motion. They are likeliest not to at the share `suspect` of the way.
    pub(super) fn is_truly_clear(&self, contact: Contact, ends: [&[f64]; 2], suspect: f64, gap: f64) -> bool {
        if !self.is_covered(contact) {
            return false;
        }
        let gaps = [1.0, 2.0].map(|roundings| gap + roundings * self.rig.rounding);
        let encounter = Encounter { space: self, contact, ends, acceleration: self.acceleration(contact, ends), gaps };
        let [first, middle, last] = [0.0, suspect, 1.0].map(|share| (share, encounter.frame_at(share)));
        encounter.is_clear_at(middle.1)
            && (ends[0] == ends[1] || encounter.is_clear_at(last.1) && encounter.is_clear_between([first, last], 0))
    }

    /// Follows the joints from the part up to the last link that carries both, and down to the other. A joint that turns at rate w
    /// adds w·lever to the speed, and to the acceleration w²·lever and twice w times the speed so far.
    fn acceleration(&self, (part, other): Contact, [from, to]: [&[f64]; 2]) -> f64 {
        let linkage = &self.linkage;
        let theirs: Vec<usize> =
            if let Other::Part(other) = other { linkage.chain(other).collect() } else { Vec::new() };
        let up = linkage.chain(part).take_while(|above| !theirs.contains(above));
        let down = theirs.iter().copied().rev().filter(|&above| linkage.chain(part).all(|own| own != above));
        let (mut lever, mut speed, mut acceleration) = (linkage.parts[part].link.reach(), 0.0, 0.0);
        for (part, is_up) in up.map(|part| (part, true)).chain(down.map(|part| (part, false))) {
            let (part, length) = (&linkage.parts[part], linkage.parts[part].origin.translation.length());
            lever += if is_up { 0.0 } else { length };
            if let Some(motion) = part.motion {
                let [from, to] = [from[motion.variable], to[motion.variable]];
                let rate = (motion.scale * linkage.variables[motion.variable].change(from, to)).abs();
                if motion.is_sliding {
                    (speed, lever) = (speed + rate, lever + motion.value(from).abs().max(motion.value(to).abs()));
                } else {
                    (speed, acceleration) = (speed + rate * lever, acceleration + rate * (rate * lever + 2.0 * speed));
                }
            }
            lever += if is_up { length } else { 0.0 };
        }
        acceleration
    }
}

impl Encounter<'_> {
    fn frame_at(&self, share: f64) -> DAffine3 {
        let (variables, [from, to]) = (&self.space.linkage.variables, self.ends);
        self.space.frame(self.contact, |own| from[own] + share * variables[own].change(from[own], to[own]))
    }

    fn is_clear_at(&self, frame: DAffine3) -> bool {
        self.space.keeps_gap(self.contact, &[frame; 2], self.gaps[1])
    }

    /// Each end is a share of the way, and the frame there.
    fn is_clear_between(&self, [first, last]: [(f64, DAffine3); 2], halvings: u32) -> bool {
        let stray = self.acceleration * (last.0 - first.0).powi(2) / 8.0;
        if self.space.keeps_gap(self.contact, &[first.1, last.1], self.gaps[0] + stray) {
            return true;
        }
        let share = first.0.midpoint(last.0);
        let middle = (share, self.frame_at(share));
        halvings < MAX_HALVINGS
            && self.is_clear_at(middle.1)
            && [[first, middle], [middle, last]].into_iter().all(|half| self.is_clear_between(half, halvings + 1))
    }
}
