//! The models of a world's robots side by side, which is what a joint state describes.

use std::fmt;
use std::ops::{Deref, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use glam::{DVec2, DVec3};

use super::link::{Geometry, Link};
use super::robot_model::{RobotModel, Step};
use super::vehicle::inner_disc;
use crate::geometry::Transform;
use crate::motion::{AxisKind, Limits, RobotTrajectory, Steering};

/// With no `max_speed`, a robot covers this many times the reach of the team's largest link in a second.
const DEFAULT_SPEED: f64 = 4.0;
/// A robot is at a state if its position is within this share of its reach,
const MAX_POSITION_MISS: f64 = 1e-6;
/// and its angles within this many radians, whatever the unit of length. Four decimals are enough for that.
pub(crate) const MAX_ANGLE_MISS: f64 = 2e-4;

/// A robot's model in a world, with its answers kept.
pub(crate) struct Model {
    inner: Arc<dyn RobotModel>,
    pub(crate) steering: Box<dyn Steering>,
    pub(crate) links: Vec<Link>,
    /// The links that must keep apart, the earlier one first.
    pub(crate) pairs: Vec<[usize; 2]>,
    /// The largest of its links' reaches.
    pub(crate) reach: f64,
    pub(crate) speed_limit: f64,
    /// Its part of a joint state.
    pub(crate) axes: Range<usize>,
    inner_disc: OnceLock<(DVec2, f64)>,
    levers: OnceLock<Vec<f64>>,
}

// A model never changes, so a panic cannot leave one half changed.
impl UnwindSafe for Model {}
impl RefUnwindSafe for Model {}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Model").field("steering", &self.steering).field("links", &self.links).finish_non_exhaustive()
    }
}

impl Deref for Model {
    type Target = dyn RobotModel;

    fn deref(&self) -> &Self::Target {
        self.inner.as_ref()
    }
}

impl Model {
    /// The model of a robot that is alone.
    pub(crate) fn new(inner: Box<dyn RobotModel>) -> Self {
        Self::of(inner.into())
    }

    /// The same robot, with the whole of a joint state to itself.
    pub(crate) fn alone(&self) -> Self {
        Self { speed_limit: self.speed_limit, ..Self::of(self.inner.clone()) }
    }

    fn of(inner: Arc<dyn RobotModel>) -> Self {
        let (steering, links) = (inner.steering(), inner.links());
        let reach = links.iter().map(Link::reach).fold(0.0, f64::max);
        let pairs = inner.self_collision_pairs().into_iter().map(|[a, b]| [a.min(b), a.max(b)]).collect();
        let (speed_limit, axes) = (inner.max_speed().unwrap_or(DEFAULT_SPEED * reach), 0..steering.axes().len());
        Self {
            inner,
            steering,
            links,
            pairs,
            reach,
            speed_limit,
            axes,
            inner_disc: OnceLock::new(),
            levers: OnceLock::new(),
        }
    }

    /// Its part of a joint state.
    pub(crate) fn part<'a>(&self, joint: &'a [f64]) -> &'a [f64] {
        &joint[self.axes.clone()]
    }

    pub(crate) fn poses_at(&self, state: &[f64]) -> Vec<Transform> {
        let mut poses = Vec::with_capacity(self.links.len());
        self.poses(state, &mut poses);
        poses
    }

    /// Where its links are at a share of the way between two of its own waypoints.
    pub(crate) fn poses_between(&self, [from, to]: [&[f64]; 2], share: f64) -> Vec<Transform> {
        let mut state = from.to_vec();
        self.steering.follow(from, to, share, &mut state);
        self.poses_at(&state)
    }

    /// What messages call one of its links. The only one needs no name.
    pub(crate) fn link_label(&self, link: usize) -> Option<String> {
        self.links[link].name.clone().or_else(|| (self.links.len() > 1).then(|| format!("link {link}")))
    }

    /// Whether it has a position, and so is not fixed to a base.
    pub(crate) fn is_mobile(&self) -> bool {
        self.steering.positions() > 0
    }

    pub(crate) fn is_at_rest(&self, state: &[f64]) -> bool {
        let mut axes = self.steering.axes().iter().zip(state);
        axes.all(|(axis, &value)| value == 0.0 || !matches!(axis.kind, AxisKind::Velocity(_)))
    }

    /// How far a point of the plane is from its links at `state`; negative inside one.
    pub(crate) fn signed_distance(&self, state: &[f64], point: DVec2) -> f64 {
        let distance = |(link, pose): (&Link, Transform)| match &link.geometry {
            Geometry::Planar(shape) => shape.signed_distance(pose.to_local(point)),
            _ => link.walls().first().map_or(f64::INFINITY, |wall| wall.distance_to(pose.to_local(point))),
        };
        self.links.iter().zip(self.poses_at(state)).map(distance).fold(f64::INFINITY, f64::min)
    }

    /// The point whose way is drawn.
    pub(crate) fn tip(&self, state: &[f64]) -> DVec3 {
        let tip = self.links.iter().enumerate().find_map(|(index, link)| Some((index, link.tip?)));
        let (link, point) = tip.unwrap_or_default();
        self.poses_at(state)[link].0.transform_point3(point)
    }

    /// Whether `state` is `wanted`, where lengths are known to within `tolerance`.
    pub(crate) fn is_at(&self, state: &[f64], wanted: &[f64], tolerance: f64) -> bool {
        let offset @ [way, rest] = self.steering.offset(state, wanted);
        let usual = || way <= MAX_POSITION_MISS * self.reach + tolerance && rest <= MAX_ANGLE_MISS;
        self.is_near(offset, tolerance).unwrap_or_else(usual)
    }

    /// Whether only the position of its goal counts.
    pub(crate) fn has_any_final_heading(&self) -> bool {
        self.vehicle().is_some_and(|vehicle| vehicle.any_final_heading)
    }

    /// The centre, in its own frame, and the radius of a disc that lies inside it.
    pub(crate) fn inner_disc(&self) -> (DVec2, f64) {
        *self.inner_disc.get_or_init(|| inner_disc(&self.links[0], self.has_any_final_heading()))
    }

    /// For each axis of a vehicle, the most that any of its points moves for each unit of change on that.
    pub(crate) fn levers(&self) -> &[f64] {
        let unit = |axis: usize| (0..self.axes.len()).map(|own| f64::from(u8::from(own == axis))).collect::<Vec<_>>();
        self.levers
            .get_or_init(|| (0..self.axes.len()).map(|axis| self.travel(&unit(usize::MAX), &unit(axis))).collect())
    }

    /// Its limits on a trajectory of its own.
    pub(crate) fn limits(&self) -> Limits {
        let max_acceleration = self.timed_disc().map_or(self.max_acceleration(), |(_, limit)| limit);
        Limits { max_speed: self.speed_limit, max_acceleration }
    }

    /// How many numbers of its state a trajectory of its own has as states. The rest are its velocity.
    pub(crate) fn trajectory_dimension(&self) -> usize {
        self.steering.axes().iter().take_while(|axis| !matches!(axis.kind, AxisKind::Velocity(_))).count()
    }

    /// Appends its state at `time` on its own `trajectory` to `joint`.
    pub(crate) fn add_state_at(&self, trajectory: &RobotTrajectory, time: f64, joint: &mut Vec<f64>) {
        trajectory.add_state_at(time, joint);
        if trajectory.dimension() < self.axes.len() {
            trajectory.add_velocity_at(time, joint);
        }
    }

    /// Whether each axis is a joint with limits of its own.
    fn has_joint_limits(&self) -> bool {
        self.steering.axes()[0].max_speed.is_some()
    }

    /// The time that a motion needs at top speed, and its way over the greatest acceleration.
    pub(crate) fn demands(&self, from: &[f64], to: &[f64]) -> [f64; 2] {
        let of = |way: f64, max_speed: f64| [way / max_speed, self.max_acceleration().map_or(0.0, |limit| way / limit)];
        match self.steering.duration(from, to) {
            Some(duration) => [duration, 0.0],
            None if self.has_joint_limits() => {
                let joints = self.steering.axes().iter().zip(from.iter().zip(to));
                greatest(joints.map(|(axis, (a, b))| {
                    let way = (b - a).abs();
                    [
                        way / axis.max_speed.unwrap_or(self.speed_limit),
                        axis.max_acceleration.map_or(0.0, |limit| way / limit),
                    ]
                }))
            }
            None => of(self.timed_way(from, to), self.speed_limit),
        }
    }

    /// For each of its parts that has limits of its own, what a motion asks of it at the least, and its top speed.
    pub(crate) fn steps(&self, from: &[f64], to: &[f64]) -> Vec<(Step, f64)> {
        let shifts = from.iter().zip(to).map(|(a, b)| b - a);
        if self.has_joint_limits() {
            let steps = shifts.map(|shift| Step { shift: vec![shift], swing: 0.0, least_way: shift.abs() });
            return steps
                .zip(self.steering.axes().iter().map(|axis| axis.max_speed.unwrap_or(self.speed_limit)))
                .collect();
        }
        if let Some(step) = self.step(from, to) {
            return vec![(step, self.speed_limit)];
        }
        let (way, is_ball) = (self.steering.offset(from, to)[0], self.ball_radius().is_some());
        let swing = if is_ball { 0.0 } else { (self.travel(from, to) - way).max(0.0) };
        let shift = shifts.take(self.steering.positions()).collect();
        let mut steps = vec![Step { shift, swing, least_way: (way - swing).max(0.0) }];
        // A turn can hide the position's way, so some points of each link are followed too.
        if !is_ball {
            for ((link, first), last) in self.links.iter().zip(self.poses_at(from)).zip(self.poses_at(to)) {
                let way = |point| first.0.transform_point3(point).distance(last.0.transform_point3(point));
                let ways = link.outer_points().into_iter().map(way);
                steps.extend(ways.map(|least_way| Step { shift: Vec::new(), swing: 0.0, least_way }));
            }
        }
        steps.into_iter().map(|step| (step, self.speed_limit)).collect()
    }
}

fn greatest(demands: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    demands.fold([0.0; 2], |[a, b], [cruise, inertia]| [cruise.max(a), inertia.max(b)])
}

/// A joint state is each robot's state in turn, and then that of each object that a task moves.
#[derive(Clone, Debug)]
pub(crate) struct JointModel {
    pub(crate) members: Vec<Arc<Model>>,
    /// How many of them are robots.
    robots: usize,
}

impl JointModel {
    pub(crate) fn new(
        robots: impl IntoIterator<Item = Box<dyn RobotModel>>,
        objects: Vec<Box<dyn RobotModel>>,
    ) -> Self {
        let mut models: Vec<Model> = robots.into_iter().map(Model::new).collect();
        let (robots, largest) = (models.len(), models.iter().map(|model| model.reach).fold(0.0, f64::max));
        models.extend(objects.into_iter().map(Model::new));
        let mut first = 0;
        for model in &mut models {
            model.axes = first..first + model.axes.len();
            model.speed_limit = model.max_speed().unwrap_or(DEFAULT_SPEED * largest);
            first = model.axes.end;
        }
        Self { members: models.into_iter().map(Arc::new).collect(), robots }
    }

    pub(crate) fn robots(&self) -> &[Arc<Model>] {
        &self.members[..self.robots]
    }

    /// The one robot, if there is nothing else.
    pub(crate) fn alone(&self) -> Option<&Model> {
        if let [model] = &self.members[..] { Some(model) } else { None }
    }

    /// Whether the steering decides the time of each motion, and a length is a cost.
    pub(crate) fn is_timed_by_steering(&self) -> bool {
        let rest = vec![0.0; self.dimension()];
        self.alone().is_some_and(|model| model.steering.duration(&rest, &rest).is_some())
    }

    pub(crate) fn dimension(&self) -> usize {
        self.members.last().map_or(0, |model| model.axes.end)
    }

    pub(crate) fn limits(&self) -> Vec<Limits> {
        self.robots().iter().map(|model| model.limits()).collect()
    }

    /// The reach of the smallest robot that has a size.
    pub(crate) fn least_reach(&self) -> Option<f64> {
        self.robots().iter().map(|model| model.reach).filter(|&reach| reach > 0.0).reduce(f64::min)
    }

    /// Whether everything is a ball that goes in straight lines.
    pub(crate) fn are_balls(&self) -> bool {
        self.members.iter().all(|model| model.ball_radius().is_some())
    }

    /// The joint state at a share of the way between two waypoints.
    pub(crate) fn follow(&self, from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
        let mut state = from.to_vec();
        for model in self.members.iter().filter(|model| model.part(from) != model.part(to)) {
            model.steering.follow(model.part(from), model.part(to), share, &mut state[model.axes.clone()]);
        }
        state
    }

    /// The greatest of the robots' [demands](Model::demands).
    pub(crate) fn demands(&self, from: &[f64], to: &[f64]) -> [f64; 2] {
        greatest(self.robots().iter().map(|model| model.demands(model.part(from), model.part(to))))
    }
}
