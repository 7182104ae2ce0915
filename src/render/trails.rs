//! The ways that a plan's robots and objects take.

use glam::{DVec2, DVec3};

use super::scene::Scene;
use crate::geometry::distance::point_to_segment_sq;
use crate::geometry::{Bounds, Shape};
use crate::sim::Trajectory;

/// A curved way is drawn through about this many points.
const TRAIL_POINTS: f64 = 600.0;
/// Robots that are not round are drawn faintly along their ways, at about this many places in all,
const MAX_ECHOES: f64 = 40.0;
/// each this many times its reach from the one before,
const ECHO_SPACING: f64 = 1.6;
/// or at this many if they are fixed to a base, where all would overlap.
const FIXED_ECHOES: f64 = 6.0;

pub(super) struct Trail {
    pub(super) colour: usize,
    /// That of the robot or the object, which decides the width of the line.
    pub(super) reach: f64,
    pub(super) points: Vec<DVec3>,
    /// Shapes to draw faintly, so that a still picture shows the motion: a robot at equal times apart, or where an object ends.
    pub(super) echoes: Vec<Shape>,
}

/// There is one for each member of the scene, but none for an object in three dimensions.
#[derive(Default)]
pub(crate) struct Trails(pub(super) Vec<Trail>);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TrailStyle {
    Plain,
    /// For a plan of the world as it was.
    Faint,
    /// For a plan that is laid over another.
    Dashed,
}

impl Trails {
    /// `scene` is of the world that `trajectory` is for.
    pub(crate) fn new(scene: &Scene, trajectory: &Trajectory) -> Self {
        let (models, robots) = (&scene.models, scene.models.robots().len());
        let curved = (!models.are_balls() && trajectory.own().is_none()).then(|| trajectory.states_along(TRAIL_POINTS));
        let trail = |member: usize| {
            let (model, states) = (&models.members[member], curved.as_deref().unwrap_or(trajectory.waypoints()));
            let mut points: Vec<DVec3> = match trajectory.own().zip(trajectory.key_times_of(member)) {
                Some((own, times)) => {
                    let state = |time: f64| {
                        let mut state = Vec::new();
                        model.add_state_at(&own[member], time, &mut state);
                        state
                    };
                    times.into_iter().map(|time| scene.tip(member, &state(time))).collect()
                }
                None => states.iter().map(|state| scene.tip(member, model.part(state))).collect(),
            };
            if scene.room.is_none() {
                // In a large team, most waypoints are ones at which a robot only waits or goes straight on.
                let flat: Vec<DVec2> = points.iter().map(|point| point.truncate()).collect();
                let tolerance = 1e-9 * Bounds::around(flat.iter().copied()).size().length();
                points = simplified(&flat, tolerance).into_iter().map(|point| point.extend(0.0)).collect();
            }
            let length: f64 = points.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
            let steps = match model.is_mobile() {
                true => (length / (ECHO_SPACING * model.reach)).min(MAX_ECHOES / robots as f64).ceil().max(2.0),
                false => FIXED_ECHOES,
            };
            let shares = match member >= robots {
                true => vec![1.0],
                false if model.ball_radius().is_some() || model.is_fixed() || robots as f64 > MAX_ECHOES / 2.0 => {
                    Vec::new()
                }
                false => (1..steps as u32).map(|step| f64::from(step) / steps).collect(),
            };
            let echoes = shares.into_iter().flat_map(|share| {
                let poses = scene.poses(
                    member,
                    &trajectory
                        .state_at(share * trajectory.own().map_or(trajectory.duration(), |own| own[member].arrival())),
                );
                scene.figures[member].iter().zip(poses).map(|(figure, pose)| figure.shape.placed(&pose))
            });
            Trail { colour: scene.colour_number(member), reach: model.reach, echoes: echoes.collect(), points }
        };
        Self((0..if scene.room.is_some() { robots } else { models.members.len() }).map(trail).collect())
    }
}

/// Some of `points`, through which a line stays within `tolerance` of them all (Douglas and Peucker's method).
pub(super) fn simplified(points: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    let (mut kept, mut from) = (points[..points.len().min(1)].to_vec(), 0);
    let mut pending: Vec<usize> = points.len().checked_sub(1).into_iter().collect();
    while let Some(&to) = pending.last() {
        let strays = (from + 1..to).map(|index| (index, point_to_segment_sq(points[index], points[from], points[to])));
        match strays.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, stray)| stray > tolerance * tolerance) {
            Some((farthest, _)) => pending.push(farthest),
            None => {
                kept.push(points[to]);
                pending.pop();
                from = to;
            }
        }
    }
    kept
}
