//! Validation: every fault of a world that parses, as one error with their lines.

use super::Scenario;
use super::environment::{bounds_fault, obstacle_faults};
use crate::Error;
use crate::geometry::Shape;
use crate::input::checks::is_usable;
use crate::input::{Fault, Key};
use crate::parameters::Value;
use crate::planning::Settings;
use crate::robot::Sound;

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
        let mut is_sound = vec![true; self.environment.obstacle_count()];
        for fault in &of_obstacles {
            if let Some(&Key::Index(index)) = fault.place.get(1) {
                is_sound[index] = false;
            }
        }
        found.extend(of_obstacles.into_iter().chain(robots.unusable).chain(robots.unsuited));
        if can_place && !robots.sound.is_empty() && go_on() {
            let obstacles = (0..is_sound.len()).filter(|&index| is_sound[index]).collect();
            found.extend(
                composite
                    .placement_faults(margin, &Sound { obstacles, robots: robots.sound, is_all: found.is_empty() }),
            );
        }
        if let Some(task) = self.task.as_ref().filter(|_| can_place && found.is_empty() && go_on()) {
            found = task.placement_faults(self, margin);
        }
        found.extend(self.moving_number_faults());
        if can_place && found.is_empty() && go_on() {
            found = self.moving_placement_faults(margin);
        }
        found.extend(self.simulation.faults(self.robots.len()));
        found.extend(of_settings.into_iter().map(|(field, message)| Fault::in_settings(&[field], message)));
        found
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
            && self.obstacles().iter().all(has_rings)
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
        faults
            .iter()
            .take(MAX_FAULTS_SHOWN)
            .map(|fault| located(fault).unwrap_or_else(|| fault.message.clone()))
            .collect()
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
