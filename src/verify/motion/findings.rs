//! What the verifier has found so far in a plan.

use crate::text::short;

/// Something that a robot can come close to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counterpart {
    /// The robot with this index.
    Robot(usize),
    /// The obstacle with this index.
    Obstacle(usize),
    /// The wall round the world.
    Bounds,
    /// The moving obstacle with this index.
    Moving(usize),
    /// The zone with this index, which is a keepout.
    Keepout(usize),
}

/// A close approach.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The distance between the two surfaces; negative if they overlap.
    pub distance: f64,
    /// When, in seconds from the start.
    pub time: f64,
    /// The index of the robot.
    pub robot: usize,
    /// What it came close to.
    pub other: Counterpart,
    /// Where a disc's or a point's centre was. For other robots it is a point of the robot, or nothing if there is nothing to come close to.
    pub position: Vec<f64>,
    /// The link of an arm or a chain, or the object, that came close.
    pub link: Option<String>,
    /// The link or the object that it came close to. Then `other` is the robot that has that link or moves that object.
    pub other_link: Option<String>,
}

impl Gap {
    pub(super) fn new(distance: f64, time: f64, robot: usize, other: Counterpart, position: Vec<f64>) -> Self {
        Self { distance, time, robot, other, position, link: None, other_link: None }
    }
}

/// Each gap is judged with the tolerance that it was measured to, so that a coarse robot hides nothing of a fine one.
pub(crate) struct Findings {
    pub(super) margin: f64,
    /// Since it was last taken, with its tolerance.
    smallest: Option<(Gap, f64)>,
    pub(super) has_overlap: bool,
    /// Whether two things have come too near to be told apart. Thin ones can cross with no overlap to show for it.
    pub(super) has_contact: bool,
    pub(super) lacks_margin: bool,
    /// The first thing that a robot was asked to do and cannot.
    violation: Option<String>,
}

impl Findings {
    pub(super) fn new(margin: f64) -> Self {
        Self { margin, smallest: None, has_overlap: false, has_contact: false, lacks_margin: false, violation: None }
    }

    /// The smallest gap so far, or infinity.
    pub(crate) fn least(&self) -> f64 {
        self.smallest.as_ref().map_or(f64::INFINITY, |(gap, _)| gap.distance)
    }

    /// A gap wider than this changes nothing.
    pub(super) fn range(&self) -> f64 {
        self.least().max(self.margin)
    }

    /// Takes in a `distance`. `describe` is called only if that is the smallest.
    pub(super) fn note(&mut self, distance: f64, tolerance: f64, describe: impl FnOnce() -> Gap) {
        // What cannot be measured is not taken to be clear.
        self.has_overlap |= distance < -tolerance || distance.is_nan();
        self.lacks_margin |= distance < self.margin - tolerance;
        if distance < self.least() {
            self.smallest = Some((describe(), tolerance));
        }
    }

    pub(crate) fn note_violation(&mut self, violation: Option<String>) {
        self.violation = self.violation.take().or(violation);
    }

    pub(super) fn has_violation(&self) -> bool {
        self.violation.is_some()
    }

    /// Takes in what another verifier has found, whose gap is put in this one's terms by `rename`.
    pub(crate) fn absorb(&mut self, other: Self, rename: impl FnOnce(Gap) -> Gap) {
        if let Some((gap, tolerance)) = other.smallest {
            self.note(gap.distance, tolerance, || rename(gap));
        }
        self.has_overlap |= other.has_overlap;
        self.has_contact |= other.has_contact;
        self.lacks_margin |= other.lacks_margin;
        self.note_violation(other.violation);
    }

    /// The smallest gap since this was last called. One that cannot be told from the margin is given as the margin.
    pub(crate) fn take_smallest_gap(&mut self) -> Gap {
        let gap = self.smallest_gap();
        self.smallest = None;
        gap.unwrap_or_else(|| Gap::new(f64::INFINITY, 0.0, 0, Counterpart::Bounds, Vec::new()))
    }

    /// The same, if there is one, and it is left.
    pub(crate) fn smallest_gap(&self) -> Option<Gap> {
        let (gap, tolerance) = self.smallest.clone()?;
        Some(if (gap.distance - self.margin).abs() <= tolerance { Gap { distance: self.margin, ..gap } } else { gap })
    }

    /// If the smallest gap is now under the one `before`, puts its time this many `seconds` later.
    pub(crate) fn delay_if_under(&mut self, before: f64, seconds: f64) {
        self.smallest.iter_mut().filter(|(gap, _)| gap.distance < before).for_each(|(gap, _)| gap.time += seconds);
    }

    /// Whether there has been a collision since this was last called.
    pub(crate) fn take_collision(&mut self) -> bool {
        std::mem::take(&mut self.has_overlap) | std::mem::take(&mut self.has_contact)
    }

    /// Why the plan is refuted, if it is.
    pub(crate) fn fault(&self) -> Option<String> {
        let is_collision = self.has_overlap || self.has_contact && self.violation.is_none();
        let of_margin =
            || self.lacks_margin.then(|| format!("the path does not keep the margin of {}", short(self.margin)));
        is_collision.then(|| "there is a collision".to_owned()).or(self.violation.clone()).or_else(of_margin)
    }
}
