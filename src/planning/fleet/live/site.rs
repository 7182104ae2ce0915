//! What stands still round a fleet, with a roadmap for each size of robot that lasts from one trip to the next.

use std::sync::Arc;

use glam::DVec2;
use rand::RngExt;
use rand_pcg::Pcg64;

use super::flows::Flows;
use super::member::Destination;
use super::roadmaps::{Level, Roadmaps};
use crate::collision::ZoneMap;
use crate::geometry::{Bounds, Environment, Shape};
use crate::model::Model;
use crate::planning::fleet::discs::Fleet;
use crate::planning::fleet::guides::{Guide, Guides};
use crate::planning::fleet::lattice::SquareLattice;
use crate::planning::fleet::reservations::Layout;
use crate::planning::fleet::roadmap::Roadmap;
use crate::planning::fleet::vehicle::Chassis;
use crate::planning::{Monitor, Objective, Settings};
use crate::space::DiscTeam;

/// A vehicle with no heading to keep fits a place if it does at one of this many.
const HEADINGS: u32 = 36;
/// A random goal with room for a vehicle to turn is looked for this many times, and then one with any room.
const DRAWS: u32 = 100;
/// A robot that grazes a wall may seem inside it by rounding. It is taken to be narrower by up to this share of its radius.
const GRAZE: f64 = 1e-6;

pub(crate) struct Site {
    pub(super) models: Arc<[Arc<Model>]>,
    pub(super) settings: Settings,
    /// The robots' inner discs.
    pub(super) team: DiscTeam,
    pub(super) layout: Layout,
    /// The side of a cell of that.
    pub(super) pitch: f64,
    /// One for each size of robot. Their first seeds are where those robots started.
    classes: Vec<Roadmaps>,
    /// Each robot's class, and the rank of its seed there.
    class_of: Vec<[usize; 2]>,
}

/// The centre of a robot's inner disc at `state`. With no heading, it is taken to be at the origin.
pub(super) fn center_of(model: &Model, state: &[f64]) -> DVec2 {
    let offset = state.get(2).map_or(DVec2::ZERO, |&heading| DVec2::from_angle(heading).rotate(model.inner_disc().0));
    DVec2::from_slice(state) + offset
}

impl Site {
    /// The obstacles of `environment` include the robots that are fixed. The lattices are fitted to the robots' first `ends`.
    pub(crate) fn new(
        environment: &Environment,
        models: &[Arc<Model>],
        ends: &[[Vec<f64>; 2]],
        settings: &Settings,
    ) -> Self {
        let size = models.iter().map(|model| model.reach).fold(f64::MAX, f64::min);
        let zones = Arc::new(ZoneMap::new(&environment.bounds, &environment.zones, size));
        let team = team_among(environment.bounds, &environment.barriers(), zones, models, settings);
        let trips: Vec<_> = ends.iter().map(|[start, goal]| (&start[..], Destination::parking(goal))).collect();
        let fleet = fleet_of(&team, models, &trips, settings, &Monitor::new(settings));
        let (guides, mut class_of) = (Guides::new(&fleet, 0), vec![[0; 2]; models.len()]);
        let class = |(index, (radius, lattice, members)): (usize, (f64, SquareLattice, &[usize]))| {
            members.iter().enumerate().for_each(|(rank, &member)| class_of[member] = [index, rank]);
            Roadmaps::new(radius, lattice, members.iter().map(|&member| fleet.robots[member].start).collect())
        };
        let (classes, layout) = (guides.classes().enumerate().map(class).collect(), guides.layout());
        let pitch = layout.side();
        drop(guides);
        drop(fleet);
        Self { models: models.into(), settings: settings.clone(), team, layout, pitch, classes, class_of }
    }

    /// The same site with more obstacles, as it is for robots whose inner discs are at these `centers`.
    pub(super) fn with(&self, blockers: &[Shape], centers: &[DVec2]) -> Self {
        let workspace = self.team.workspace();
        let team = team_among(
            *workspace.bounds(),
            &[workspace.shapes(), blockers].concat(),
            workspace.zones().clone(),
            &self.models,
            &self.settings,
        );
        let class = |(index, class): (usize, &Roadmaps)| {
            let members =
                centers.iter().zip(&self.class_of).filter(|(_, own)| own[0] == index).map(|(&center, _)| center);
            // A robot whose start is now in an obstacle goes by where it is.
            let seed = |(&start, center): (&DVec2, DVec2)| {
                if team.workspace().is_disc_free(start, class.radius) { start } else { center }
            };
            Roadmaps::new(
                class.radius,
                class.lattice,
                class.seeds.iter().zip(members.clone()).map(seed).chain(members).collect(),
            )
        };
        let classes = self.classes.iter().enumerate().map(class).collect();
        let (models, settings, layout, class_of) =
            (self.models.clone(), self.settings.clone(), self.layout.clone(), self.class_of.clone());
        Self { models, settings, team, layout, pitch: self.pitch, classes, class_of }
    }

    pub(super) fn bounds(&self) -> &Bounds {
        self.team.workspace().bounds()
    }

    /// Whether `robot` keeps the margin from the obstacles at a position, with the rest of its state if that is given.
    pub(crate) fn fits(&self, robot: usize, state: &[f64]) -> bool {
        let (model, workspace) = (&self.models[robot], self.team.workspace());
        if workspace.bounds().inset_of(center_of(model, state)) < 0.0 {
            return false;
        }
        let Some(chassis) = Chassis::new(model, &[0, 1].map(|_| whole(model, state)), workspace, self.settings.margin)
        else {
            return workspace.is_disc_free(DVec2::from_slice(state), self.team.wall_radius(robot));
        };
        (0..if state.len() > 2 { 1 } else { HEADINGS }).any(|turn| {
            let mut state = chassis.start;
            state[2] += std::f64::consts::TAU * f64::from(turn) / f64::from(HEADINGS);
            chassis.fits_at(&state)
        })
    }

    /// A place drawn evenly from those of a roadmap that `robot` can get to, other than where it is at `state`.
    pub(crate) fn random_place(&self, robot: usize, state: &[f64], rng: &mut Pcg64) -> Option<[f64; 2]> {
        let ([class, seed], model, workspace) = (self.class_of[robot], &self.models[robot], self.team.workspace());
        // A coarse lattice that the site is not laid out on may miss whole rooms.
        let (class, center) = (&self.classes[class], DVec2::from_slice(state));
        let Level { roadmap, parts, is_dead_end } =
            class.level(workspace, if class.lattice.is_fitted { 0 } else { class.count(workspace) - 1 });
        let part = parts[roadmap.ends[seed] as usize];
        let room = model.vehicle().map_or(0.0, |vehicle| {
            // One that cannot reverse must be able to drive off again, whichever way it has come.
            let turning = vehicle.turning_radius.filter(|_| vehicle.max_reverse_speed == Some(0.0)).unwrap_or(0.0);
            model.levers()[2] + turning + self.settings.margin
        });
        let vertices =
            std::iter::repeat_with(|| rng.random_range(0..roadmap.len())).take(DRAWS as usize * roadmap.len());
        let places = vertices
            .filter(|&vertex| parts[vertex] == part && !is_dead_end[vertex])
            .map(|vertex| roadmap.positions[vertex])
            .filter(|&at| at != center);
        let suits = |&(draw, at): &(u32, DVec2)| {
            if draw < DRAWS { workspace.is_sweep_free(at, at, room) } else { self.fits(robot, at.as_ref()) }
        };
        (0..2 * DRAWS).zip(places).find(suits).map(|(_, at)| at.into())
    }

    /// The nearest place to `state` where `robot` has room, and that `suits`.
    pub(super) fn place_near(
        &self,
        robot: usize,
        state: &[f64],
        reach: f64,
        suits: impl Fn(DVec2) -> bool,
    ) -> Option<DVec2> {
        let (roadmap, center) = (
            self.between(robot, [center_of(&self.models[robot], state); 2], self.team.wall_radius(robot))?,
            DVec2::from_slice(state),
        );
        let distances = roadmap.distances(roadmap.ends[0], |_, number| roadmap.slowed_lengths(number, 0.0)[0]);
        let mut vertices: Vec<u32> = (0..roadmap.len() as u32).filter(|&vertex| distances.reaches(vertex)).collect();
        vertices.sort_by(|&a, &b| distances.at(a).total_cmp(&distances.at(b)));
        let places = vertices
            .into_iter()
            .map(|vertex| roadmap.positions[vertex as usize])
            .filter(|&at| at != center && suits(at));
        let room = if self.models[robot].vehicle().is_some() { reach } else { 0.0 };
        places.into_iter().find(|&at| self.team.workspace().is_sweep_free(at, at, room))
    }

    fn between(&self, robot: usize, ends: [DVec2; 2], radius: f64) -> Option<Roadmap> {
        let [class, seed] = self.class_of[robot];
        self.classes[class].between(self.team.workspace(), ends, radius, seed)
    }

    /// The guide of `robot`, which is all of `fleet`, unless it has no way to its goal.
    pub(super) fn guide(&self, robot: usize, fleet: &Fleet, flows: Option<&Flows>) -> Option<Guide> {
        let own = &fleet.robots[0];
        let is_free = |end: DVec2| {
            fleet.workspace.bounds().inset_of(end) >= 0.0 && fleet.workspace.is_disc_free(end, own.wall_radius)
        };
        if !is_free(own.start) || fleet.vehicles[0].is_none() && !is_free(own.goal) {
            return None;
        }
        let shared = self.between(robot, [own.start, own.goal], own.wall_radius).and_then(|roadmap| match flows {
            Some(flows) => flows.guide(roadmap, own.speed),
            None => Guide::on(Arc::new(roadmap), 0, own.speed, None),
        });
        shared.or_else(|| Guide::on_own_roadmap(fleet, 0, self.classes[self.class_of[robot][0]].lattice))
    }
}

fn team_among(
    bounds: Bounds,
    obstacles: &[Shape],
    zones: Arc<ZoneMap>,
    models: &[Arc<Model>],
    settings: &Settings,
) -> DiscTeam {
    let radius = |model: &Arc<Model>| model.timed_disc().map_or_else(|| model.inner_disc().1, |(radius, _)| radius);
    DiscTeam::among_zones(bounds, obstacles, zones, &models.iter().map(radius).collect::<Vec<_>>(), settings.margin)
}

/// `state`, with zeros for the numbers that it leaves out.
pub(super) fn whole(model: &Model, state: &[f64]) -> Vec<f64> {
    state.iter().copied().chain(std::iter::repeat(0.0)).take(model.trajectory_dimension()).collect()
}

/// The fleet of the robots that have these `models`, each with a start and a destination.
pub(super) fn fleet_of<'a>(
    team: &'a DiscTeam,
    models: &'a [Arc<Model>],
    trips: &[(&[f64], Destination)],
    settings: &Settings,
    monitor: &Monitor,
) -> Fleet<'a> {
    let (mut ends, mut vehicles) = ([Vec::new(), Vec::new()], Vec::new());
    for (model, (start, Destination { state: goal, .. })) in models.iter().zip(trips) {
        let states = [*start, &goal[..goal.len().min(model.trajectory_dimension())]];
        (0..2).for_each(|end| ends[end].extend(center_of(model, states[end]).to_array()));
        let chassis = Chassis::new(model, &states.map(|state| whole(model, state)), team.workspace(), settings.margin);
        vehicles.push(chassis.map(|chassis| chassis.with_loose_goal(goal.len() == 2)));
    }
    let limits: Vec<_> = models.iter().map(|model| model.limits()).collect();
    let mut fleet = Fleet::new((team, [&ends[0], &ends[1]]), &limits, vehicles, Objective::Time, (settings, monitor));
    for robot in &mut fleet.robots {
        let gap = team.workspace().wall_distance(robot.start, 2.0 * robot.wall_radius)
            - 0.1 * team.workspace().bounds().rounding_error();
        robot.wall_radius = gap.clamp((1.0 - GRAZE) * robot.wall_radius, robot.wall_radius);
    }
    fleet
}
