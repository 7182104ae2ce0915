//! A team of discs as one composite robot.

use std::borrow::Cow;
use std::sync::Arc;

use glam::DVec2;

use super::Disc;
use crate::collision::{Workspace, ZoneMap};
use crate::geometry::{Environment, Shape};
use crate::input::Fault;
use crate::planning::Settings;
use crate::robot::composite::{Composite, ENOUGH_FAULTS, Sound};
use crate::robot::kind::Context;
use crate::space::{DiscTeam, Space};
use crate::text::{count, short};
use crate::verify::{Body, DiscProblem, Load, Verifier};

pub(super) struct Discs<'a> {
    pub(super) context: Context<'a>,
    pub(super) discs: Vec<&'a Disc>,
}

/// The verifier of proofs for discs, and the `loads` that the first must carry.
pub(crate) fn proof_problem<'a>(
    environment: &Environment,
    discs: impl IntoIterator<Item = &'a Disc>,
    loads: Vec<Load>,
    margin: f64,
) -> Verifier {
    let bodies = discs.into_iter().map(|disc| Body {
        radius: disc.radius,
        start: disc.start.into(),
        goal: disc.goal.into(),
        is_fixed: disc.is_fixed(),
    });
    Verifier::Discs(DiscProblem::new(
        environment.bounds,
        environment.barriers().into_owned(),
        bodies.collect(),
        loads,
        margin,
    ))
}

impl Composite for Discs<'_> {
    fn description(&self) -> String {
        count(self.discs.len(), "robot")
    }

    /// The sound robots are tried among the sound obstacles, so that one mistake does not hide another.
    fn placement_faults(&self, margin: f64, sound: &Sound) -> Vec<Fault> {
        let Self { context, discs } = self;
        let placement = Placement::new(context.environment, &sound.obstacles, margin);
        let fault = |rank: usize, end: &str| {
            let (index, at) =
                (sound.robots[rank], |robot: &Disc| DVec2::from(if end == "start" { robot.start } else { robot.goal }));
            let robot = discs[index];
            let meets = |&other: &usize| {
                let gap = at(robot).distance(at(discs[other])) - robot.radius - discs[other].radius;
                placement.is_short(gap).then(|| (format!("the {end} of {}", context.label(other)), gap))
            };
            let (what, gap) =
                placement.wall_hit(at(robot), robot.radius).or_else(|| sound.robots[..rank].iter().find_map(meets))?;
            let who = format!("the {end} of {}", context.label(index));
            let message = if gap < -context.bounds().rounding_error() {
                format!("{who} overlaps {what} by {}; move it, or make the robot smaller", short(-gap))
            } else {
                let (gap, margin) = (short(gap.max(0.0)), short(margin));
                format!(
                    "{who} is {gap} from {what}, which is less than the margin of {margin}; move it, or lower the margin"
                )
            };
            Some(Fault::in_robot(index, Some(end), message))
        };
        let ends = (0..sound.robots.len()).flat_map(|rank| [(rank, "start"), (rank, "goal")]);
        ends.filter_map(|(rank, end)| fault(rank, end)).take(ENOUGH_FAULTS).collect()
    }

    fn space(&self, settings: &Settings) -> Arc<dyn Space> {
        let (environment, radii) =
            (self.context.environment, self.discs.iter().map(|disc| disc.radius).collect::<Vec<_>>());
        let zones =
            ZoneMap::new(&environment.bounds, &environment.zones, radii.iter().copied().fold(f64::MAX, f64::min));
        Arc::new(DiscTeam::among_zones(
            environment.bounds,
            &environment.barriers(),
            Arc::new(zones),
            &radii,
            settings.margin,
        ))
    }

    fn verifier(&self, settings: &Settings, _: Option<&dyn Space>) -> Option<Verifier> {
        Some(proof_problem(self.context.environment, self.discs.iter().copied(), Vec::new(), settings.margin))
    }
}

/// The check that a disc stands clear of the bounds and of some of the [barriers](Environment::barriers).
pub(crate) struct Placement<'a> {
    environment: &'a Environment,
    obstacles: &'a [usize],
    margin: f64,
    workspace: Workspace,
}

impl<'a> Placement<'a> {
    pub(crate) fn new(environment: &'a Environment, obstacles: &'a [usize], margin: f64) -> Self {
        let all = environment.barriers();
        let shapes: Cow<[Shape]> = if obstacles.len() == all.len() {
            all
        } else {
            obstacles.iter().map(|&index| all[index].clone()).collect()
        };
        Self { environment, obstacles, margin, workspace: Workspace::new(environment.bounds, &shapes, 0.0) }
    }

    pub(crate) fn is_short(&self, gap: f64) -> bool {
        // A little stricter than the planners, so that whatever passes here is free to them.
        gap < self.margin - 0.9 * self.environment.bounds.rounding_error()
    }

    /// What a disc is too close to, and its gap from that.
    pub(crate) fn wall_hit(&self, center: DVec2, radius: f64) -> Option<(String, f64)> {
        let to_bounds = self.environment.bounds.inset_of(center) - radius;
        if self.is_short(to_bounds) {
            return Some(("the bounds".to_owned(), to_bounds));
        }
        let mut walls = Vec::new();
        self.workspace.walls_near(center, radius + self.margin, &mut walls);
        let near = walls.iter().find(|(_, wall)| self.is_short(wall.distance_to(center) - radius));
        let index = self.workspace.polygon_at(center).or(near.map(|&(wall, _)| self.workspace.owner(wall)))?;
        Some((
            self.environment.obstacle_label(self.obstacles[index]),
            self.workspace.shapes()[index].signed_distance(center) - radius,
        ))
    }
}
