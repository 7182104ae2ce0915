//! The composite for robots of any kinds, which works from their models alone.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;

use super::composite::{Composite, ENOUGH_FAULTS, Sound};
use super::faults::Faults;
use super::kind::Context;
use crate::collision::{Footprint, Hull, LinkChecker, Other, Proximity};
use crate::geometry::Transform;
use crate::input::Fault;
use crate::input::checks::{UNUSABLE, is_usable, object_fault, shape_fault, size_fault};
use crate::model::{Geometry, JointModel, Model, Vehicle};
use crate::planning::Settings;
use crate::space::{Space, SteeredSpace, free_gap};
use crate::text::{count, printable, short};

/// Past this many radians, an angle has too few digits left for its place in a turn.
const MAX_ANGLE: f64 = 1e5;
/// The world is at most this many times a robot's reach across, and a thousand times as far from the origin. Beyond that, rounding
/// would be as large as the planners' tolerance.
const MAX_SCALE: f64 = 1e6;
/// A goal with no heading is tried at this many.
const HEADINGS: u32 = 360;
const ENDS: [&str; 2] = ["start", "goal"];

/// The composite of the robots' own kind, or else the general one.
pub(crate) fn composite_of<'a>(context: Context<'a>) -> Box<dyn Composite + 'a> {
    context.own_composite().map_or_else(|| Box::new(General(context)) as _, |own| own.0)
}

struct General<'a>(Context<'a>);

impl General<'_> {
    fn models(&self) -> Vec<Arc<Model>> {
        JointModel::new(self.0.models(), Vec::new()).members
    }

    /// What the model's own kind has got wrong, which would otherwise end in a panic.
    fn model_fault(&self, model: &Model, start: &[f64]) -> Option<String> {
        let (is_spatial, axes) = (self.0.environment.room.is_some(), model.steering.axes());
        let link_fault = model.links.iter().find_map(|link| match &link.geometry {
            Geometry::Planar(shape) if !is_spatial => shape_fault(shape, &|| true),
            &Geometry::Capsule { length, radius } if !is_spatial => {
                size_fault("length", Some(length)).or(size_fault("radius", Some(radius)))
            }
            Geometry::Solid(objects) if is_spatial => objects.iter().find_map(object_fault).map(str::to_owned),
            _ => Some(format!("is not for a robot {}", self.0.environment.dimensions().phrase())),
        });
        let is_reversed = |[low, high]: [f64; 2]| !(low <= high && is_usable(&[low, high]));
        Some(if let Some(fault) = link_fault {
            format!("a link that {fault}")
        } else if model.reach <= 0.0 {
            "no link of any size".to_owned()
        } else if axes.is_empty() || ![0, 2 + usize::from(is_spatial)].contains(&model.steering.positions()) {
            "no axes, or only part of a position at their front".to_owned()
        } else if axes
            .iter()
            .any(|axis| !(axis.scale > 0.0 && axis.scale.is_finite()) || axis.limits().is_some_and(is_reversed))
        {
            "an axis whose scale is not positive, or whose limits are reversed".to_owned()
        } else if model.pairs.iter().any(|&[earlier, later]| earlier == later || later >= model.links.len()) {
            "a self-collision pair that is not two of its links".to_owned()
        } else if start.len() == axes.len() && model.poses_at(start).len() != model.links.len() {
            "another number of poses than of links".to_owned()
        } else if model.vehicle().is_some_and(|vehicle| {
            let most = if vehicle.turning_radius.is_some() { Vehicle::MAX_AXES } else { 3 };
            is_spatial || model.steering.positions() != 2 || !(3..=most).contains(&axes.len()) || !axes[2].is_angle()
        }) {
            "a `vehicle` whose state is not x, y, a heading and, on wheels, up to three more".to_owned()
        } else if model.vehicle().is_some() && !model.levers().iter().all(|lever| *lever > 0.0 && lever.is_finite()) {
            "a `travel` that is not positive on every axis".to_owned()
        } else {
            return None;
        })
    }

    fn check(&self, index: usize, model: &Model) -> Vec<Fault> {
        let (robot, axes) = (&self.0.robots[index], model.steering.axes());
        let mut faults = Faults::new(self.0.environment, index, robot.name());
        faults.require_limits(model.max_speed(), model.max_acceleration());
        if let Some(vehicle) = model.vehicle() {
            // A vehicle may be unable to reverse, and one that slides may be unable to turn.
            let (is_given, may_not_turn) = (|&limit: &f64| limit != 0.0, vehicle.turning_radius.is_none());
            faults.require_positive("turning_radius", vehicle.turning_radius.filter(is_given));
            faults.require_positive("max_reverse_speed", vehicle.max_reverse_speed.filter(is_given));
            faults.require_positive(
                "max_turn_rate",
                vehicle.max_turn_rate.filter(|limit| is_given(limit) || !may_not_turn),
            );
            faults.require_positive("max_turn_acceleration", vehicle.max_turn_acceleration);
        }
        for (end, state) in ENDS.into_iter().zip(robot.ends()) {
            if state.len() != axes.len() {
                let names: Vec<_> = axes.iter().map(|axis| printable(axis.name())).collect();
                faults
                    .add(end, format!("has a {end} of {}; give ({})", count(state.len(), "number"), names.join(", ")));
            } else if !is_usable(state) {
                faults.add(end, format!("has a {end} that {UNUSABLE}"));
            } else if model.steering.angles().any(|axis| state[axis].abs() > MAX_ANGLE) {
                faults.add(end, format!("has a {end} with an angle beyond ±1e5; angles are in radians"));
            }
        }
        if faults.unusable.is_empty()
            && let Some(fault) = self.model_fault(model, robot.ends()[0])
        {
            let message = format!(
                "the model of {} has {fault}; mend the kind `{}` in its plugin",
                faults.label(),
                robot.kind_name()
            );
            return vec![Fault::in_robot(index, None, message)];
        }
        faults.unusable
    }

    /// The faults at the starts or at the goals. Each robot has a checker.
    fn faults_at<C: LinkChecker>(&self, end: usize, models: &[Arc<Model>], checkers: &[C], margin: f64) -> Vec<Fault> {
        let (context, name) = (self.0, ENDS[end]);
        let states = || context.robots.iter().map(|robot| robot.ends()[end]);
        let is_loose = |robot: usize| end == 1 && models[robot].has_any_final_heading();
        let posed = |(robot, state): (usize, &[f64])| {
            let (model, checker) = (&models[robot], &checkers[robot]);
            let turned = |step: u32| {
                model.poses_at(&[&state[..2], &[TAU * f64::from(step) / f64::from(HEADINGS)], &state[3..]].concat())
            };
            let mut turns = (0..if is_loose(robot) { HEADINGS } else { 0 }).map(turned);
            turns
                .find(|poses| checker.nearer_than(poses, free_gap(checker, margin)).is_none())
                .unwrap_or_else(|| model.poses_at(state))
        };
        let (poses, states): (Vec<Vec<Transform>>, Vec<&[f64]>) =
            (states().enumerate().map(posed).collect(), states().collect());
        // Of a robot that may end at any heading, only the disc round its origin is sure to be there.
        let discs: Vec<Option<f64>> =
            (0..models.len()).map(|robot| is_loose(robot).then(|| models[robot].inner_disc().1)).collect();
        let meet = |[one, other]: [usize; 2], gap: f64| {
            let place = |robot: usize| DVec2::from_slice(states[robot]);
            match [discs[one], discs[other]] {
                [None, None] => checkers[one].meets(&poses[one], &checkers[other], &poses[other], gap),
                [Some(radius), None] => models[other].signed_distance(states[other], place(one)) < radius + gap,
                [None, Some(radius)] => models[one].signed_distance(states[one], place(other)) < radius + gap,
                [Some(own), Some(theirs)] => place(one).distance(place(other)) < own + theirs + gap,
            }
        };
        let fault = |(index, state): (usize, &[f64])| {
            let (model, checker, who) = (&models[index], &checkers[index], || context.label(index));
            let limits =
                model.steering.axes().iter().zip(state).filter_map(|(axis, value)| Some((axis, value, axis.limits()?)));
            if let Some((axis, value, [low, high])) =
                { limits }.find(|(_, value, [low, high])| !(low..=high).contains(value))
            {
                let axis = printable(axis.name());
                return Some(format!(
                    "the {name} of {} has `{axis}` at {value}; its limits are {low} and {high}",
                    who()
                ));
            }
            let (gap, link) =
                (free_gap(checker, margin), |link: usize| model.link_label(link).map(|label| printable(&label)));
            let (own, what, fix) = if let Some(Proximity { part, other, .. }) = checker.nearer_than(&poses[index], gap)
            {
                let what = match other {
                    Other::Part(other) => format!("its own {}", link(other).unwrap_or_default()),
                    Other::Obstacle(obstacle) => context.environment.obstacle_label(obstacle),
                };
                (link(part).map_or_else(who, |link| format!("{link} of {}", who())), what, "move it clear")
            } else {
                let other = (0..index).find(|&other| meet([index, other], gap))?;
                (who(), context.label(other), "give each a place to itself")
            };
            Some(match margin > 0.0 {
                true => format!(
                    "at the {name}, {own} does not keep the margin of {} from {what}; move it, or lower the margin",
                    short(margin)
                ),
                false => format!("at the {name}, {own} touches or overlaps {what}; {fix}"),
            })
        };
        let faults = states
            .iter()
            .copied()
            .enumerate()
            .filter_map(|robot| Some(Fault::in_robot(robot.0, Some(name), fault(robot)?)));
        faults.take(ENOUGH_FAULTS).collect()
    }
}

impl Composite for General<'_> {
    fn description(&self) -> String {
        let mut kinds: Vec<&str> = self.0.robots.iter().map(|robot| robot.kind_name()).collect();
        kinds.sort_unstable();
        kinds.dedup();
        match self.0.robots {
            [] => count(0, "robot"),
            [robot] => robot.description(),
            robots => format!("{} ({})", count(robots.len(), "robot"), kinds.join(", ")),
        }
    }

    fn number_faults(&self) -> Vec<Fault> {
        if let (Some(_), [first, others @ ..]) = (&self.0.environment.hyperbox, self.0.robots) {
            let message = match others {
                [] => {
                    format!("only a Point can be in any dimension; mend the kind `{}` in its plugin", first.kind_name())
                }
                _ => format!("a {} has a world to itself; remove the other robots", first.kind_name()),
            };
            return vec![Fault::in_robot(others.len().min(1), None, message)];
        }
        self.models().iter().enumerate().flat_map(|(index, model)| self.check(index, model)).collect()
    }

    fn placement_faults(&self, margin: f64, sound: &Sound) -> Vec<Fault> {
        if !sound.is_all {
            return Vec::new();
        }
        let (environment, models) = (self.0.environment, self.models());
        let planar = || [environment.bounds.min, environment.bounds.max].concat();
        let corners =
            environment.room.as_ref().and_then(|room| room.bounds).map_or_else(planar, |corners| corners.concat());
        let extent =
            corners.iter().fold(environment.bounds.size().max_element(), |most, value| most.max(1e-3 * value.abs()));
        if let Some(index) = models.iter().position(|model| extent > MAX_SCALE * model.reach) {
            let message = format!("{} is too small for bounds this large; draw them closer", self.0.label(index));
            return vec![Fault::in_field("bounds", message)];
        }
        if let Some(room) = &environment.room {
            let obstacles = Hull::obstacles(room);
            let hulls: Vec<_> = models.iter().map(|model| Hull::new(room, obstacles.clone(), model)).collect();
            return (0..2).flat_map(|end| self.faults_at(end, &models, &hulls, margin)).collect();
        }
        let workspace = Footprint::workspace(environment, &models, margin);
        let footprints: Vec<_> = models.iter().map(|model| Footprint::new(workspace.clone(), model)).collect();
        (0..2).flat_map(|end| self.faults_at(end, &models, &footprints, margin)).collect()
    }

    fn has_space(&self) -> bool {
        self.0.robots.len() <= 1 && self.0.models().all(|model| model.suits_a_joint_path())
    }

    fn space(&self, settings: &Settings) -> Arc<dyn Space> {
        Arc::new(SteeredSpace::new(
            self.0.environment,
            self.models().remove(0),
            self.0.robots[0].ends()[0],
            settings.margin,
        ))
    }

    fn is_steered(&self) -> bool {
        !self.0.robots.is_empty()
    }
}
