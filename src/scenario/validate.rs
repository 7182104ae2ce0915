//! Validation: every fault of a world that parses, as one error with their lines.

use glam::DVec2;

use super::Scenario;
use super::environment::{bounds_fault, obstacle_faults};
use super::nudge::{Nudge, end_at_fault};
use crate::Error;
use crate::geometry::{MapLegend, Shape, Zone};
use crate::input::checks::is_usable;
use crate::input::{Fault, Key};
use crate::parameters::Value;
use crate::planning::Settings;
use crate::robot::Sound;
use crate::text::short;

pub(super) const MAX_ROBOTS: usize = 10_000;
const MAX_FAULTS_SHOWN: usize = 20;

/// The faults of a world's robots and its task, apart from where they are.
#[derive(Default)]
struct RobotFaults {
    /// Those that leave the robots unfit to be put together or drawn,
    unusable: Vec<Fault>,
    /// and those that only stop planning.
    unsuited: Vec<Fault>,
    /// The robots that have neither.
    sound: Vec<usize>,
}

impl Scenario {
    /// Checks the shapes, the robots and the settings, and that the starts and goals keep the margin.
    ///
    /// # Errors
    /// [`Error::Input`] with every fault.
    pub fn validate(&self) -> Result<(), Error> {
        self.refuse(self.faults())
    }

    /// Moves each start and goal that does not keep the margin to the nearest place that does, if one is within `distance`. Headings
    /// stay as they are. Returns all that have been moved, which a plan's report lists too.
    ///
    /// # Errors
    /// [`Error::Settings`] if the distance is not a length, or the robots are not in the plane or have a task.
    pub fn nudge(&mut self, distance: f64) -> Result<&[Nudge], Error> {
        // Any other fault is left for validation to report.
        self.nudge_ends(distance, |world| {
            Some(world.faults())
                .filter(|faults| world.has_models() && faults.iter().all(|fault| end_at_fault(fault).is_some()))
                .unwrap_or_default()
        })
    }

    /// The world, if it has no fault but for its margin. The caller may yet lower that.
    pub(super) fn checked(self) -> Result<Self, Error> {
        if !self.faults_with(0.0, &|| true).is_empty() {
            self.validate()?;
        }
        Ok(self)
    }

    pub(crate) fn faults(&self) -> Vec<Fault> {
        self.faults_until(&|| true)
    }

    /// The faults that are found before `go_on` says no.
    pub(crate) fn faults_until(&self, go_on: &dyn Fn() -> bool) -> Vec<Fault> {
        self.faults_with(self.settings.margin, go_on)
    }

    fn faults_with(&self, margin: f64, go_on: &dyn Fn() -> bool) -> Vec<Fault> {
        let (composite, mut of_settings) = (self.composite(), self.settings.faults());
        if self.settings.sampled_edges.is_some() && !composite.can_sample_edges() {
            let message = "sampled edges are for arms, and other robots' motions are checked exactly; leave it out";
            of_settings.push(("sampled_edges", message.to_owned()));
        }
        let mut found = Vec::from_iter(bounds_fault(&self.environment));
        let can_place = found.is_empty() && of_settings.iter().all(|&(field, _)| field != "margin");
        let (of_obstacles, robots) = (obstacle_faults(&self.environment, go_on), self.robot_faults());
        let of_zones = self.zone_faults(go_on);
        let mut objects = self.environment.room.iter().flat_map(|room| &room.obstacles);
        if let Some(index) = objects.position(|object| object.mesh.is_some())
            && !self.has_timed_arms()
        {
            let message = "meshes are only for a world of arms with no task; use boxes, spheres or cylinders";
            found.push(Fault::in_obstacle(index, message.to_owned()));
        }
        let mut is_sound = vec![true; self.environment.obstacle_count()];
        is_sound.extend(self.environment.keepouts().map(|_| of_zones.is_empty()));
        for fault in &of_obstacles {
            if let Some(&Key::Index(index)) = fault.place.get(1) {
                is_sound[index] = false;
            }
        }
        found.extend(of_obstacles.into_iter().chain(of_zones).chain(robots.unusable).chain(robots.unsuited));
        if can_place && !robots.sound.is_empty() && go_on() {
            let obstacles = (0..is_sound.len()).filter(|&index| is_sound[index]).collect();
            let misplaced = composite
                .placement_faults(margin, &Sound { obstacles, robots: robots.sound, is_all: found.is_empty() });
            found.extend(misplaced.into_iter().map(|fault| self.with_site_advice(fault)));
        }
        if let Some(task) = self.task.as_ref().filter(|_| can_place && found.is_empty() && go_on()) {
            found = task.placement_faults(self, margin);
        }
        found.extend(self.moving_number_faults());
        if can_place && found.is_empty() && go_on() {
            found = self.moving_placement_faults(margin);
            found.extend(self.zone_use_fault());
        }
        found.extend(self.place_faults());
        found.extend(self.simulation.faults(self.robots.len()));
        found.extend(of_settings.into_iter().map(|(field, message)| Fault::in_settings(&[field], message)));
        found
    }

    /// The `fault` of a start or a goal in the plane, with what a map and a nudge have to do with it.
    fn with_site_advice(&self, mut fault: Fault) -> Fault {
        let Some((robot, end)) =
            end_at_fault(&fault).filter(|&(robot, _)| self.is_planar() && self.robots[robot].base().is_none())
        else {
            return fault;
        };
        let (at, name) = (DVec2::from_slice(self.ends_of(robot)[end]), ["start", "goal"][end]);
        let who = format!("the {name} of {}, at ({}, {}),", self.robot_label(robot), short(at.x), short(at.y));
        if let Some(MapLegend { walls, outline, .. }) = self.environment.legend.as_deref() {
            let is_unknown = fault.message.contains(walls) && self.environment.is_unknown_near(at);
            let is_covered = self.obstacles().iter().any(|shape| shape.signed_distance(at) < 0.0);
            fault.message = match (is_unknown, is_covered) {
                _ if self.bounds().inset_of(at) < 0.0 => {
                    let [low, high] =
                        [self.bounds().min, self.bounds().max].map(|[x, y]| format!("({}, {})", short(x), short(y)));
                    format!("{who} is off the map, which runs from {low} to {high}; move it")
                }
                _ if outline.as_ref().is_some_and(|shape| shape.signed_distance(at) > 0.0) => {
                    format!("{who} is off the map, as its yaw has turned that; move it, or set the yaw to 0")
                }
                (true, true) => format!("{who} is on unknown cells; move it, or free those with --unknown free"),
                (true, false) => {
                    fault.message.replace(walls, "unknown cells") + ", or free those cells with --unknown free"
                }
                (false, true) => format!("{who} is inside {walls}; move it"),
                (false, false) => fault.message.replace("the bounds", "the edge of the map"),
            };
        }
        if self.task.is_none() {
            fault.message += &self.nudges.advice();
        }
        fault
    }

    fn robot_faults(&self) -> RobotFaults {
        let (context, count, mut faults) = (self.context(), self.robots.len(), RobotFaults::default());
        if !(1..=MAX_ROBOTS).contains(&count) {
            let fault =
                Fault::in_field("robots", format!("there are {count} robots; a world needs from 1 to {MAX_ROBOTS}"));
            if count == 0 { &mut faults.unsuited } else { &mut faults.unusable }.push(fault);
        }
        for (index, robot) in self.robots.iter().enumerate().filter(|_| count <= MAX_ROBOTS) {
            let (kind, dimensions) = (robot.kind(), self.environment.dimensions());
            if kind.dimensions != dimensions {
                let (own, others) = (kind.dimensions.phrase(), dimensions.phrase());
                let message = format!(
                    "the kind `{}` moves {own}, and this world is {others}; a world cannot mix them",
                    kind.name
                );
                faults.unusable.push(Fault::in_robot(index, None, message));
                continue;
            }
            let own = context.check(index);
            faults.sound.extend((own.unusable.is_empty() && own.unsuited.is_empty()).then_some(index));
            faults.unusable.extend(own.unusable);
            faults.unsuited.extend(own.unsuited);
        }
        if faults.unusable.is_empty() && bounds_fault(&self.environment).is_none() {
            faults.unusable = self.composite().number_faults();
        }
        if self.task.is_some() && self.robots.iter().any(|robot| robot.clone().editable().is_fixed()) {
            faults.unusable.push(Fault::in_robot(
                0,
                None,
                "a fixed robot can do no task; remove `fixed`, and give it a positive `max_speed`".to_owned(),
            ));
        }
        faults.unusable.extend(self.task.iter().flat_map(|task| task.number_faults(self)));
        faults
    }

    /// Whether the robots are sound enough to have [models](Self::models), and their ends are states of those.
    pub(crate) fn has_models(&self) -> bool {
        bounds_fault(&self.environment).is_none() && self.robot_faults().unusable.is_empty()
    }

    /// Whether every number is one that can be drawn and edited, so that any faults are in the world's arrangement.
    pub(crate) fn is_drawable(&self) -> bool {
        let has_rings = |shape: &Shape| {
            let Shape::Polygon { points, holes } = shape else { return true };
            std::iter::once(points).chain(holes).all(|ring| ring.len() >= 3 && is_usable(ring.as_flattened()))
        };
        self.has_models()
            && self.obstacles().iter().chain(self.zones().iter().map(Zone::shape)).all(has_rings)
            && self.zone_faults(&|| false).is_empty()
            && self.place_faults().is_empty()
            && obstacle_faults(&self.environment, &|| false).is_empty()
            && self.moving_number_faults().is_empty()
            && self.simulation.faults(usize::MAX).is_empty()
            && self.settings.faults().is_empty()
            && self.settings.values.iter().all(|(_, value)| !matches!(value, Value::Number(number) if number.is_nan()))
    }

    /// One error that lists `faults`, if there are any.
    pub(crate) fn refuse(&self, faults: Vec<Fault>) -> Result<(), Error> {
        let heading = match faults.len() {
            0 => return Ok(()),
            1 => None,
            count @ ..=MAX_FAULTS_SHOWN => Some(format!("there are {count} problems")),
            _ => Some(format!("there are more than {MAX_FAULTS_SHOWN} problems; these are the first")),
        };
        Err(Error::Input(heading.into_iter().chain(self.describe_each(&faults)).collect::<Vec<_>>().join("\n\n")))
    }

    /// The first faults, each with its line where the world came from text.
    pub(super) fn describe_each(&self, faults: &[Fault]) -> Vec<String> {
        let located = |fault: &Fault| {
            let (source, _) =
                self.source.as_deref().filter(|(_, was)| is_as_written(&fault.place, was, &self.settings))?;
            Some(source.point_at(source.locate(&fault.place)?, &fault.message))
        };
        let named =
            |fault: &Fault| match self.origin.as_ref().filter(|_| fault.place.first() != Some(&"planning".into())) {
                Some(file) => format!("{file}: {}", fault.message),
                None => fault.message.clone(),
            };
        faults.iter().take(MAX_FAULTS_SHOWN).map(|fault| located(fault).unwrap_or_else(|| named(fault))).collect()
    }
}

/// Whether the value at `place` is still the one in the text, not one that has replaced it.
fn is_as_written(place: &[Key], was: &Settings, now: &Settings) -> bool {
    let same = |a: Option<f64>, b: Option<f64>| a.map(f64::to_bits) == b.map(f64::to_bits);
    let [Key::Field(section), Key::Field(field), ..] = place else { return true };
    section != "planning"
        || match field.as_str() {
            "planner" => was.planner == now.planner,
            "sampler" => was.sampler == now.sampler,
            "delta" => same(was.delta, now.delta),
            "epsilon" => same(Some(was.epsilon), Some(now.epsilon)),
            "margin" => same(Some(was.margin), Some(now.margin)),
            "sampled_edges" => same(was.sampled_edges, now.sampled_edges),
            "objective" => was.objective == now.objective,
            "threads" => was.threads == now.threads,
            "samples" => was.samples == now.samples,
            "time_limit" => same(was.time_limit, now.time_limit),
            "memory_limit" => same(Some(was.memory_limit), Some(now.memory_limit)),
            _ => was.values == now.values,
        }
}
