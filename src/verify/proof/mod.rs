//! The verifier of proofs that there is no path.
//!
//! It reads a world's shapes and sizes, and shares no code with the planners: it has its own distances, spatial index,
//! lattices and kinematics. A [`Proof`] can be made only here, from [`Evidence`] that has passed.
//!
//! Every test errs towards "free". A state or a motion counts as blocked only if it overlaps something by more than
//! rounding can explain, so a mistake of arithmetic can lose a proof but cannot make one.

mod arms;
mod cells;
mod discs;
mod fence;
mod lattice;
mod point;
mod walls;

pub(crate) use arms::ArmProblem;
pub(crate) use cells::CellSet;
pub(crate) use discs::{Body, DiscProblem, Load};
pub(crate) use fence::{Barrier, Fences, Gate, Trip};
use glam::DVec2;
pub(crate) use lattice::{Family, LatticeSet};
pub(crate) use point::PointProblem;
use serde::{Deserialize, Serialize};

use crate::geometry::Bounds;

/// What a proof is to show.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Claim {
    /// These robots, in ascending order, have no path even with the others taken away.
    pub(crate) robots: Vec<usize>,
    /// In a task, the object that cannot be brought into the region.
    pub(crate) object: Option<usize>,
    /// No path has this clearance in the joint space. At 0 there is no free path at all.
    pub(crate) clearance: f64,
}

/// Why a claim is true, as it is saved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Evidence {
    Fences(Fences),
    Cells(CellSet),
    Lattice(LatticeSet),
}

/// A claim, with evidence that has passed.
#[derive(Debug, PartialEq)]
pub(crate) struct Proof {
    claim: Claim,
    evidence: Evidence,
    cause: Cause,
    /// How long the check took.
    pub(crate) seconds: f64,
}

/// What the verifier saw on its way, for verdicts and pictures.
#[derive(Debug, PartialEq)]
enum Cause {
    Barrier(Barrier),
    /// For each robot of the claim, boxes that its centre cannot leave.
    Boxes(Vec<Vec<Bounds>>),
    /// The joint state at the lattice's origin.
    Origin(Vec<f64>),
}

impl Proof {
    pub(crate) fn claim(&self) -> &Claim {
        &self.claim
    }

    pub(crate) fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// What the fences are made of, if the evidence is fences.
    pub(crate) fn barrier(&self) -> Option<&Barrier> {
        if let Cause::Barrier(barrier) = &self.cause { Some(barrier) } else { None }
    }

    /// How many legs, joint cells or lattice points the evidence has.
    pub(crate) fn size(&self) -> u64 {
        match &self.evidence {
            Evidence::Fences(set) => set.fences.iter().map(|fence| fence.len() as u64).sum(),
            Evidence::Cells(set) => set.len(),
            Evidence::Lattice(set) => set.len() as u64,
        }
    }

    /// Visits boxes that cover the evidence's set, as it is seen on two `axes` of the claim's joint state.
    pub(crate) fn visit_projection(&self, axes: [usize; 2], mut visit: impl FnMut(Bounds)) {
        match (&self.evidence, &self.cause) {
            (_, Cause::Boxes(boxes)) => boxes.get(axes[0] / 2).into_iter().flatten().copied().for_each(visit),
            (Evidence::Lattice(set), Cause::Origin(origin)) => set.visit_states(origin, |state| {
                let [min, max] = [-1.0, 1.0].map(|side| axes.map(|axis| state[axis] + side * set.covering_radius));
                visit(Bounds { min, max });
            }),
            _ => {}
        }
    }
}

/// Why evidence has not passed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("{0}")]
    Invalid(String),
    /// A place where the trip might end, which no fence parts from the start.
    #[error("no fence parts the start from {}", place(&.0.to_array()))]
    Unfenced(DVec2),
    #[error("there is a free way from its start to the goal")]
    ReachesGoal,
    /// The caller has asked for a stop.
    #[error("its check was stopped")]
    Stopped,
}

fn require(holds: bool, flaw: impl FnOnce() -> String) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(Flaw::Invalid(flaw())) }
}

/// `(1.5, 2)`.
fn place(state: &[f64]) -> String {
    format!("({})", state.iter().map(|&value| crate::text::short(value)).collect::<Vec<_>>().join(", "))
}

/// The most that rounding can put into a distance measured inside the box from `min` to `max`. Playback allows the same.
fn tolerance(min: &[f64], max: &[f64]) -> f64 {
    let magnitude = min.iter().chain(max).map(|value| value.abs()).fold(0.0, f64::max);
    let width = min.iter().zip(max).map(|(low, high)| high - low).fold(0.0, f64::max);
    f64::EPSILON * (16.0 * magnitude + 256.0 * width) * (min.len() as f64 / 2.0).sqrt()
}

/// How a check treats a set of cells or points, and when it must stop.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    /// The size up to which a set may grow. Where a free motion leads out of a smaller set, its end joins the set, and is
    /// checked in its turn. So a planner need hand over only the start, and the spacing that it has found to be enough.
    pub(crate) may_grow_to: u64,
    /// Is told how many members and bytes the check holds, and says whether to go on.
    pub(crate) proceed: &'a dyn Fn(usize, usize) -> bool,
}

impl Rules<'_> {
    fn ask(&self, members: usize, bytes: usize) -> Result<(), Flaw> {
        (self.proceed)(members, bytes).then_some(()).ok_or(Flaw::Stopped)
    }

    /// Lets a set of `members` take in the end of a free motion, or else names that `end`.
    fn admit(&self, members: u64, end: impl FnOnce() -> String) -> Result<(), Flaw> {
        require(members < self.may_grow_to, || format!("there is a free way out of its set, to {}", end()))
    }
}

/// The collision test of one kind of robot.
trait Collisions {
    /// The joint start and goal.
    fn ends(&self) -> [Vec<f64>; 2];

    /// Makes ready for motions that stay within `reach` of `state`, and for clearances up to `clearance`.
    fn focus(&mut self, state: &[f64], reach: f64, clearance: f64);

    /// Whether some state on the straight motion `from` the state in focus is shown to have less than `clearance`,
    /// which may be negative.
    fn is_blocked(&mut self, from: &[f64], to: &[f64], clearance: f64) -> bool;

    /// Drops from `open` the numbers of some of the `ways`, which lie end to end, that are blocked `from` the state in focus.
    /// This only saves time.
    fn sift(&self, from: &[f64], ways: &[f64], clearance: f64, open: &mut Vec<usize>) {
        let _ = (from, ways, clearance, open);
    }

    /// Whether `state` is shown to have less than `clearance`.
    fn lacks_clearance(&mut self, state: &[f64], clearance: f64) -> bool {
        self.focus(state, 0.0, clearance);
        self.is_blocked(state, state, clearance)
    }
}

/// A world, as far as proofs go.
pub(crate) enum Verifier {
    Discs(DiscProblem),
    Point(PointProblem),
    Arms(ArmProblem),
}

impl Verifier {
    /// The proof, if `evidence` shows `claim` to hold in this world.
    pub(crate) fn check(&self, claim: Claim, mut evidence: Evidence, rules: Rules) -> Result<Proof, Flaw> {
        let began = std::time::Instant::now();
        let is_of_object = matches!(&evidence, Evidence::Fences(set) if set.trip != Trip::RobotToGoal);
        require(claim.object.is_some() == is_of_object && claim.robots.is_empty() == is_of_object, || {
            "its evidence is not about what it blames".to_owned()
        })?;
        require(claim.clearance.is_finite() && claim.clearance >= 0.0, || "its delta is not a clearance".to_owned())?;
        require(claim.robots.is_sorted_by(|a, b| a < b), || "its robots are not in ascending order".to_owned())?;

        let mut collisions = self.collisions(&claim.robots)?;
        // "No path has a clearance that its own ends lack" is true of every world, so it is no proof.
        for (name, end) in ["start", "goal"].into_iter().zip(collisions.ends()).filter(|_| claim.clearance > 0.0) {
            require(!collisions.lacks_clearance(&end, claim.clearance), || {
                format!("the {name} has less clearance than its delta of {}", crate::text::short(claim.clearance))
            })?;
        }
        let cause = match (&mut evidence, self) {
            (Evidence::Fences(set), Self::Discs(world)) => Cause::Barrier(set.check(world, &claim, rules)?),
            (Evidence::Cells(set), Self::Discs(world)) => Cause::Boxes(set.check(world, &claim, rules)?),
            (Evidence::Lattice(set), _) => Cause::Origin(set.check(collisions.as_mut(), claim.clearance, rules)?),
            _ => return Err(Flaw::Invalid("its evidence is for discs, and this world has none".to_owned())),
        };
        Ok(Proof { claim, evidence, cause, seconds: began.elapsed().as_secs_f64() })
    }

    fn collisions(&self, robots: &[usize]) -> Result<Box<dyn Collisions + '_>, Flaw> {
        let (count, may_part) = match self {
            Self::Discs(world) => (world.robots.len(), true),
            Self::Point(_) => (1, false),
            Self::Arms(world) => (world.linkage.parts.last().map_or(0, |part| part.arm + 1), false),
        };
        require(robots.iter().all(|&robot| robot < count), || "it blames a robot that this world lacks".to_owned())?;
        let is_fixed = |&robot: &usize| matches!(self, Self::Discs(world) if world.robots[robot].is_fixed);
        require(!robots.iter().any(is_fixed), || "it blames a robot that is fixed".to_owned())?;
        require(may_part || robots.len() == count, || "it is not about all of this world's robots".to_owned())?;
        Ok(match self {
            Self::Discs(world) => Box::new(world.team(robots)),
            Self::Point(world) => Box::new(world.collisions()),
            Self::Arms(world) => Box::new(world.collisions()),
        })
    }
}
