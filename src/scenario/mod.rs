//! Worlds: what they hold, how they are read from RON or imported, and how they are validated.

mod built_in;
mod environment;
mod goal_list;
mod import;
mod movable;
mod moving;
mod nudge;
mod open;
mod part;
mod places;
mod problem;
mod schema;
mod simulation;
mod size;
mod task;
mod validate;
mod views;
mod write;
mod zones;

use std::sync::{Arc, OnceLock};

pub use goal_list::GoalList;
pub(crate) use import::PLACEABLE_KINDS;
pub use import::{Import, Imported, SpeedMask};
pub(crate) use moving::moving_fault;
pub use nudge::Nudge;
pub(crate) use part::Part;
pub use simulation::{Job, SimulationSettings, Station};
pub(crate) use task::{CarriedObject, Carry, Gripper, ManipulationTask, Pack};
pub use views::PointWorld;

use crate::geometry::{Bounds, Dimensions, Environment, MovingObstacle, Place, Shape, Zone};
use crate::input::Source;
use crate::input::checks::size_fault;
use crate::model::JointModel;
use crate::planning::{Objective, Settings};
pub use crate::robot::arm::{Arm, ArmModel, ArmWorld, PoseGoal};
pub use crate::robot::disc::Disc;
use crate::robot::{AnyRobot, Composite, Context, composite_of};
use crate::text::{count, short};

/// A world: bounds, obstacles, robots with their starts and goals, and how to plan for them.
///
/// Read one with [`open`](Self::open) or [`from_ron`](Self::from_ron), or build one:
///
/// ```
/// use clearway::geometry::{Bounds, Shape};
/// use clearway::scenario::{Disc, Scenario};
///
/// let world = Scenario::new(Bounds { min: [0.0, 0.0], max: [8.0, 4.0] })
///     .with_obstacle(Shape::Circle { center: [4.0, 2.0], radius: 1.0 })
///     .with_robot(Disc::new(0.3, [1.0, 2.0], [7.0, 2.0]).with_max_speed(0.5));
/// world.validate()?;
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenario {
    /// A title for reports and pictures.
    pub name: String,
    /// How to plan.
    pub settings: Settings,
    /// How to simulate.
    pub simulation: SimulationSettings,
    environment: Environment,
    robots: Vec<AnyRobot>,
    task: Option<ManipulationTask>,
    /// The text that the world was read from, for errors to point into, and the settings as that gives them.
    pub(crate) source: Option<Arc<(Source, Settings)>>,
    /// The file that it was imported from, for errors to name.
    origin: Option<String>,
    pub(crate) nudges: nudge::Nudges,
    /// It is replaced whenever the environment, the robots or the task change.
    derived: Arc<Derived>,
}

/// What is worked out from a world when it is first needed.
#[derive(Default)]
struct Derived {
    models: OnceLock<JointModel>,
    discs: OnceLock<Vec<Disc>>,
    arms: OnceLock<Option<ArmWorld>>,
    point: OnceLock<Option<PointWorld>>,
}

impl std::fmt::Debug for Derived {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("..")
    }
}

impl Scenario {
    /// An empty world with default settings.
    pub fn new(bounds: Bounds) -> Self {
        Self::of(Environment::planar(bounds, Vec::new()), Vec::new())
    }

    pub(crate) fn of(environment: Environment, robots: Vec<AnyRobot>) -> Self {
        let (settings, simulation, task, source, origin, nudges, derived) = Default::default();
        Self {
            name: "world".to_owned(),
            settings,
            simulation,
            environment,
            robots,
            task,
            source,
            origin,
            nudges,
            derived,
        }
    }

    /// Adds an obstacle.
    #[must_use]
    pub fn with_obstacle(mut self, shape: Shape) -> Self {
        self.environment_mut().obstacles.push(shape);
        self
    }

    /// Adds an obstacle that moves.
    #[must_use]
    pub fn with_moving_obstacle(mut self, obstacle: MovingObstacle) -> Self {
        self.environment_mut().moving.push(obstacle);
        self
    }

    /// Adds a zone.
    #[must_use]
    pub fn with_zone(mut self, zone: Zone) -> Self {
        self.environment_mut().zones.push(zone);
        self
    }

    /// Adds a named place.
    #[must_use]
    pub fn with_place(mut self, place: Place) -> Self {
        self.environment_mut().places.push(place);
        self
    }

    /// Adds a disc. Robots are numbered from 0 in the order that they are added.
    #[must_use]
    pub fn with_robot(self, robot: Disc) -> Self {
        self.with_any_robot(robot)
    }

    /// Adds a robot of any [kind](crate::robot::RobotKind).
    #[must_use]
    pub fn with_any_robot(mut self, robot: impl Into<AnyRobot>) -> Self {
        self.robots_mut().push(robot.into());
        self
    }

    /// The rectangle that the robots stay inside. In more dimensions, that on the first two axes; for arms with no
    /// bounds, one round their bases.
    pub fn bounds(&self) -> Bounds {
        self.environment.bounds
    }

    /// The obstacles of a world in the plane.
    pub fn obstacles(&self) -> &[Shape] {
        &self.environment.obstacles
    }

    /// The obstacles that move.
    pub fn moving_obstacles(&self) -> &[MovingObstacle] {
        &self.environment.moving
    }

    /// The zones.
    pub fn zones(&self) -> &[Zone] {
        &self.environment.zones
    }

    /// The named places.
    pub fn places(&self) -> &[Place] {
        &self.environment.places
    }

    /// The robots.
    pub fn robots(&self) -> &[AnyRobot] {
        &self.robots
    }

    /// Gives every robot these limits, where they are given.
    ///
    /// A robot that is `fixed` stays so. If the robots are discs or vehicles and the world names no objective, it becomes `time`.
    ///
    /// # Errors
    /// [`Error::Settings`](crate::Error::Settings) if a limit is not positive, or a robot is of a plugin's kind.
    pub(crate) fn set_limits(
        &mut self,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    ) -> Result<(), crate::Error> {
        if max_speed.is_none() && max_acceleration.is_none() {
            return Ok(());
        }
        for (option, limit) in [("--max-speed", max_speed), ("--max-acceleration", max_acceleration)] {
            if let Some(limit) = limit.filter(|&limit| size_fault(option, Some(limit)).is_some()) {
                return Err(crate::Error::Settings(format!(
                    "{option} is {}; it must be a positive number from 1e-12 to 1e12",
                    short(limit)
                )));
            }
        }
        for robot in self.robots_mut() {
            let kind = robot.kind_name();
            let unsettable = || {
                crate::Error::Settings(format!(
                    "the limits of a `{kind}` cannot be set by an option; write them in the world"
                ))
            };
            let [speed, acceleration] = robot.editable().limits.ok_or_else(unsettable)?;
            (*speed, *acceleration) =
                (max_speed.filter(|_| *speed != Some(0.0)).or(*speed), max_acceleration.or(*acceleration));
        }
        if self.is_planar() && self.task.is_none() && (self.robots.is_empty() || self.has_models() && self.is_fleet()) {
            self.settings.objective.get_or_insert(Objective::Time);
        }
        Ok(())
    }

    /// Gives every robot that turns this top rate of turn.
    pub(crate) fn set_turn_rate(&mut self, rate: f64) -> Result<(), crate::Error> {
        let turning = self.robots_mut().iter_mut().filter_map(|robot| robot.editable().turning);
        let fault = match turning.map(|(own, _)| *own = own.filter(|&own| own == 0.0).or(Some(rate))).count() {
            _ if size_fault("", Some(rate)).is_some() => "must be a positive number from 1e-12 to 1e12",
            0 => "is for a DiffDrive, a Car or a Body, and this world has none; leave it out",
            _ => return Ok(()),
        };
        Err(crate::Error::Settings(format!("--max-turn-rate {fault}")))
    }

    /// What plans for it minimise.
    pub(crate) fn objective(&self) -> Objective {
        self.settings.objective.unwrap_or_else(|| self.default_objective())
    }

    /// `time` if a robot is `fixed`, an obstacle moves, a zone has a rule of traffic or the robots have no joint space, and otherwise `length`.
    pub(crate) fn default_objective(&self) -> Objective {
        let needs_time =
            || self.environment.needs_times() || self.fixed_robots().next().is_some() || !self.composite().has_space();
        if self.task.is_none() && self.has_models() && needs_time() { Objective::Time } else { Objective::Length }
    }

    /// The number of robots, of whatever kind.
    pub fn robot_count(&self) -> usize {
        self.robots.len()
    }

    /// Whether its robot has objects to move. Their states then follow the robot's in each waypoint.
    pub fn has_task(&self) -> bool {
        self.task.is_some()
    }

    pub(crate) fn environment(&self) -> &Environment {
        &self.environment
    }

    pub(crate) fn task(&self) -> Option<&ManipulationTask> {
        self.task.as_ref()
    }

    pub(crate) fn environment_mut(&mut self) -> &mut Environment {
        self.derived = Arc::default();
        &mut self.environment
    }

    pub(crate) fn robots_mut(&mut self) -> &mut Vec<AnyRobot> {
        self.derived = Arc::default();
        &mut self.robots
    }

    pub(crate) fn set_task(&mut self, task: Option<ManipulationTask>) {
        (self.task, self.derived) = (task, Arc::default());
    }

    /// Whether the two have the same bounds, obstacles, robots and task.
    pub(crate) fn has_layout_of(&self, other: &Self) -> bool {
        self.robots == other.robots && self.environment == other.environment && self.task == other.task
    }

    pub(crate) fn is_planar(&self) -> bool {
        self.environment.dimensions() == Dimensions::Two
    }

    pub(crate) fn context(&self) -> Context<'_> {
        Context { environment: &self.environment, robots: &self.robots }
    }

    /// The robots, taken as one.
    pub(crate) fn composite(&self) -> Box<dyn Composite + '_> {
        composite_of(self.context())
    }

    /// The models of the robots and of the task's objects, in a world that [has them](Self::has_models).
    pub(crate) fn models(&self) -> &JointModel {
        let objects = || self.task.as_ref().map(ManipulationTask::models).unwrap_or_default();
        self.derived.models.get_or_init(|| JointModel::new(self.context().models(), objects()))
    }

    /// Whether a state is nothing but the centres of round robots in the plane, which can move in any direction.
    pub(crate) fn is_round_team(&self) -> bool {
        self.is_planar() && self.task.is_none() && self.models().are_balls()
    }

    /// Whether its robots are discs and vehicles in the plane with no task, which can each go at their own pace.
    pub(crate) fn is_fleet(&self) -> bool {
        let has_own_pace = |model: &Arc<crate::model::Model>| model.timed_disc().is_some() || model.vehicle().is_some();
        self.is_planar() && self.task.is_none() && self.models().robots().iter().all(has_own_pace)
    }

    /// Whether its robots are arms with no task, which can each go at their own pace too.
    pub(crate) fn has_timed_arms(&self) -> bool {
        self.task.is_none() && self.composite().is_of_arms()
    }

    pub(crate) fn ends_of(&self, robot: usize) -> [&[f64]; 2] {
        self.robots[robot].ends()
    }

    /// The first state: the robots', and then that of any objects.
    pub(crate) fn start(&self) -> Vec<f64> {
        let robots = self.robots.iter().flat_map(|robot| robot.ends()[0]).copied();
        robots.chain(self.task.iter().flat_map(ManipulationTask::start)).collect()
    }

    /// The robots' last state.
    pub(crate) fn goal(&self) -> Vec<f64> {
        self.robots.iter().flat_map(|robot| robot.ends()[1]).copied().collect()
    }

    /// `2 robots, 5 obstacles`.
    pub(crate) fn contents(&self) -> String {
        let objects = self.task.as_ref().map(|task| format!(", {} to move", count(task.len(), "object")));
        let mut obstacles = count(self.environment.obstacle_count(), "obstacle");
        let others = [
            (self.moving_obstacles().len(), "moving obstacle"),
            (self.zones().len(), "zone"),
            (self.places().len(), "named place"),
        ];
        for (number, noun) in others.into_iter().filter(|&(number, _)| number > 0) {
            obstacles += &format!(", {}", count(number, noun));
        }
        format!("{}, {obstacles}{}", self.composite().description(), objects.unwrap_or_default())
    }

    /// `robot 2`, or `robot 2 (red)` if it has a name.
    pub(crate) fn robot_label(&self, index: usize) -> String {
        self.context().label(index)
    }
}
