//! The planners, samplers and kinds of robot that an app knows by name.

use std::path::Path;
use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::Error;
use crate::error::suggestion;
use crate::input::Fault;
use crate::parameters::Parameter;
use crate::planning::{FleetPlanner, InStep, Objective, Planner, Settings, check_parameters};
use crate::robot::{BUILT_IN, Kind, RobotKind};
use crate::sampling::Sampler;
use crate::scenario::Scenario;

/// The app's planners and fleet planners, in the order that they were added.
#[derive(Resource, Clone, Default)]
pub struct Planners(Vec<Arc<dyn Planner>>, Vec<Arc<dyn FleetPlanner>>);

impl Planners {
    /// The planner called `name`, in any letter case.
    pub fn get(&self, name: &str) -> Option<&Arc<dyn Planner>> {
        self.0.iter().find(|planner| planner.name().eq_ignore_ascii_case(name))
    }

    /// The fleet planner called `name`, in any letter case.
    pub fn fleet_planner(&self, name: &str) -> Option<&Arc<dyn FleetPlanner>> {
        self.1.iter().find(|planner| planner.name().eq_ignore_ascii_case(name))
    }

    /// All the fleet planners.
    pub fn fleet_planners(&self) -> impl Iterator<Item = &dyn FleetPlanner> {
        self.1.iter().map(Arc::as_ref)
    }

    /// The names of both kinds of planner. One that both kinds have stands once.
    pub(crate) fn names(&self) -> Vec<&str> {
        let only_for_fleets = self.fleet_planners().map(FleetPlanner::name).filter(|name| self.get(name).is_none());
        self.iter().map(Planner::name).chain(only_for_fleets).collect()
    }

    /// The parameters of the planners of either kind that have this `name`, if there are any.
    pub(crate) fn parameters_of(&self, name: &str) -> Option<Vec<Parameter>> {
        let lists = [
            self.get(name).map(|planner| planner.parameters()),
            self.fleet_planner(name).map(|planner| planner.parameters()),
        ];
        lists.into_iter().flatten().reduce(|mut all, mut more| {
            more.retain(|parameter| all.iter().all(|known| known.name() != parameter.name()));
            all.append(&mut more);
            all
        })
    }

    /// The objective of `world` under these `settings`. With none given, a planner that is only for fleets means `time`.
    pub(crate) fn objective_in(&self, world: &Scenario, settings: &Settings) -> Objective {
        let is_for_fleets = self.get(&settings.planner).is_none() && self.fleet_planner(&settings.planner).is_some();
        settings.objective.unwrap_or_else(|| if is_for_fleets { Objective::Time } else { world.default_objective() })
    }

    /// The planner with this `name`, if it can plan for `world` under `objective`.
    pub(super) fn able(&self, name: &str, world: &Scenario, objective: Objective) -> Option<Chosen> {
        let team = world.team();
        let joint = self.get(name).filter(|planner| planner.supports(&team)).cloned();
        if !objective.is_timed() {
            return joint.filter(|_| !world.environment().needs_times()).map(Chosen::Joint);
        }
        if world.has_timed_arms() {
            return joint.map(|planner| Chosen::Timed(planner, objective));
        }
        let planner = self.fleet_planner(name).cloned().or_else(|| Some(Arc::new(InStep(joint?))))?;
        (world.has_models() && world.is_fleet() && planner.supports(&team)).then_some(Chosen::Fleet(planner, objective))
    }

    /// The name of the sampler that `settings` ask for, or else of their planner's default.
    pub(crate) fn sampler_for<'a>(&'a self, settings: &'a Settings) -> &'a str {
        let default = || self.get(&settings.planner).map_or("lattice-a", |planner| planner.default_sampler());
        settings.sampler.as_deref().unwrap_or_else(default)
    }

    /// As [`sampler_for`](Self::sampler_for), in a world like `world`. Where no lattice can prove anything, `auto` takes random samples.
    pub(crate) fn sampler_in<'a>(&'a self, world: &Scenario, settings: &'a Settings) -> &'a str {
        let is_random = settings.planner.eq_ignore_ascii_case("auto")
            && !self.objective_in(world, settings).is_timed()
            && (world.composite().is_steered() || world.has_task());
        if is_random && settings.sampler.is_none() { "uniform" } else { self.sampler_for(settings) }
    }

    /// All of them.
    pub fn iter(&self) -> impl Iterator<Item = &dyn Planner> {
        self.0.iter().map(Arc::as_ref)
    }
}

/// The app's samplers, in the order that they were added.
#[derive(Resource, Clone, Default)]
pub struct Samplers(Vec<Arc<dyn Sampler>>);

impl Samplers {
    /// The sampler called `name`, in any letter case.
    pub fn get(&self, name: &str) -> Option<&Arc<dyn Sampler>> {
        self.0.iter().find(|sampler| sampler.name().eq_ignore_ascii_case(name))
    }

    /// The sampler called `name`, or an error that suggests another.
    pub(crate) fn find(&self, name: &str) -> Result<&Arc<dyn Sampler>, Error> {
        let fault = || name_fault("sampler", name, self.iter().map(Sampler::name).collect());
        self.get(name).ok_or_else(|| Error::Settings(fault().map(|fault| fault.message).unwrap_or_default()))
    }

    /// All of them.
    pub fn iter(&self) -> impl Iterator<Item = &dyn Sampler> {
        self.0.iter().map(Arc::as_ref)
    }
}

/// The kinds of robot that the app can read. The default has the built-in ones.
#[derive(Resource, Clone)]
pub struct RobotKinds(pub(crate) Vec<Kind>);

impl Default for RobotKinds {
    fn default() -> Self {
        Self(BUILT_IN.into())
    }
}

impl RobotKinds {
    /// As [`Scenario::open`], with these kinds.
    ///
    /// # Errors
    /// Those of [`Scenario::open`].
    pub fn open(&self, world: impl AsRef<Path>) -> Result<Scenario, Error> {
        Scenario::open_with(world.as_ref(), &self.0)
    }

    /// As [`Scenario::from_ron`], with these kinds.
    ///
    /// # Errors
    /// Those of [`Scenario::from_ron`].
    pub fn read(&self, text: &str) -> Result<Scenario, Error> {
        Scenario::from_ron_with(text, &self.0)
    }

    /// Their names, in the order that they were added.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|kind| kind.name)
    }
}

/// The kinds of an app, which may not have the plugin yet.
pub(crate) fn kinds_of(app: &App) -> RobotKinds {
    app.world().get_resource().cloned().unwrap_or_default()
}

/// Adds planners, samplers and kinds of robot to an app. The built-in ones come this way too.
///
/// If two share a name, the command line and the dashboard refuse to start, and a request for that name fails.
pub trait Register {
    /// Makes `planner` available by its name.
    fn add_planner(&mut self, planner: impl Planner) -> &mut Self;

    /// Makes `planner` available by its name, for the objectives `time` and `makespan`. A host of your own must pass this on to its app.
    fn add_fleet_planner(&mut self, _planner: impl FleetPlanner) -> &mut Self {
        self
    }

    /// Makes `sampler` available by its name.
    fn add_sampler(&mut self, sampler: impl Sampler) -> &mut Self;

    /// Lets worlds have robots of the kind `K`, by its name. A host of your own that reads worlds must pass this on to its app.
    fn add_robot_kind<K: RobotKind>(&mut self) -> &mut Self {
        self
    }
}

impl Register for App {
    fn add_planner(&mut self, planner: impl Planner) -> &mut Self {
        self.world_mut().get_resource_or_init::<Planners>().0.push(Arc::new(planner));
        self
    }

    fn add_fleet_planner(&mut self, planner: impl FleetPlanner) -> &mut Self {
        self.world_mut().get_resource_or_init::<Planners>().1.push(Arc::new(planner));
        self
    }

    fn add_sampler(&mut self, sampler: impl Sampler) -> &mut Self {
        self.world_mut().get_resource_or_init::<Samplers>().0.push(Arc::new(sampler));
        self
    }

    fn add_robot_kind<K: RobotKind>(&mut self) -> &mut Self {
        self.world_mut().get_resource_or_init::<RobotKinds>().0.push(Kind::of::<K>());
        self
    }
}

/// A planner of either kind.
pub(crate) enum Chosen {
    Joint(Arc<dyn Planner>),
    Fleet(Arc<dyn FleetPlanner>, Objective),
    /// A planner of joint paths for arms, whose path is then timed.
    Timed(Arc<dyn Planner>, Objective),
}

/// The planner and sampler that a world asks for.
pub(crate) struct Choice {
    pub(crate) planner: Chosen,
    pub(crate) sampler: Arc<dyn Sampler>,
}

/// The planner and sampler of `scenario`, or an error with all of [`faults_in`] it. The world is validated only until `go_on` says no.
pub(super) fn choose_until(
    scenario: &Scenario,
    planners: &Planners,
    samplers: &Samplers,
    go_on: &dyn Fn() -> bool,
) -> Result<Choice, Error> {
    scenario.refuse(faults_until(scenario, planners, samplers, go_on))?;
    scenario.refuse(Vec::from_iter(refusal(scenario, planners))).map_err(|error| Error::Settings(error.to_string()))?;
    let objective = planners.objective_in(scenario, &scenario.settings);
    let chosen = planners
        .able(&scenario.settings.planner, scenario, objective)
        .zip(samplers.get(planners.sampler_in(scenario, &scenario.settings)));
    let (planner, sampler) = chosen.ok_or_else(|| Error::Internal("an unknown name went unreported".to_owned()))?;
    Ok(Choice { planner, sampler: sampler.clone() })
}

/// Why the chosen planner cannot plan for the robots of `world`, if it says that it cannot.
pub(crate) fn refusal(world: &Scenario, planners: &Planners) -> Option<Fault> {
    let (team, objective) = (world.team(), planners.objective_in(world, &world.settings));
    let chosen = planners.names().into_iter().find(|name| name.eq_ignore_ascii_case(&world.settings.planner))?;
    if planners.able(chosen, world, objective).is_some() {
        return None;
    }
    let able_under =
        |objective| planners.names().into_iter().filter(move |name| planners.able(name, world, objective).is_some());
    let (able, robots) = (able_under(objective).collect::<Vec<_>>(), world.composite().description());
    let other = Objective::ALL.into_iter().find(|&other| planners.able(chosen, world, other).is_some());
    let message = match other {
        _ if !objective.is_timed() && !world.moving_obstacles().is_empty() => {
            let message = "a joint path has no times, so it cannot avoid moving obstacles; use --objective time";
            return Some(Fault::in_field("moving_obstacles", message.to_owned()));
        }
        _ if !objective.is_timed() && world.environment().has_traffic_rules() => {
            let message = "only timed plans keep to speed limits and one-way zones; use --objective time";
            return Some(Fault::in_field("zones", message.to_owned()));
        }
        Some(Objective::Length) if able.is_empty() => format!(
            "the objective `{objective}` is only for arms, and for discs and vehicles that begin and end at rest, with no task, and this world has {}; use --objective length",
            world.contents()
        ),
        Some(_) if able.is_empty() && !objective.is_timed() => {
            format!("there is no joint path for {robots}; use --objective time")
        }
        Some(other) if able.is_empty() || !objective.is_timed() && planners.get(chosen).is_none() => {
            format!("{chosen} is not for the objective `{objective}`; use --objective {other}")
        }
        _ if able.is_empty() => format!(
            "no planner can plan for {robots} together; give each a world to itself, or check a plan from elsewhere"
        ),
        _ => format!("{chosen} cannot plan for {robots}; choose from {}", able.join(", ")),
    };
    let odd_one =
        team.kinds.iter().position(|kind| *kind != team.kinds[0]).unwrap_or(usize::from(team.kinds.len() > 1));
    Some(Fault::in_robot(odd_one, None, message))
}

/// What is wrong with `scenario`, the names of its planner and sampler, and their parameters.
pub(crate) fn faults_in(scenario: &Scenario, planners: &Planners, samplers: &Samplers) -> Vec<Fault> {
    faults_until(scenario, planners, samplers, &|| true)
}

fn faults_until(scenario: &Scenario, planners: &Planners, samplers: &Samplers, go_on: &dyn Fn() -> bool) -> Vec<Fault> {
    scenario.faults_until(go_on).into_iter().chain(naming_faults(&scenario.settings, planners, samplers)).collect()
}

/// What is wrong with the names of a planner and a sampler, and with their parameters.
pub(crate) fn naming_faults(settings: &Settings, planners: &Planners, samplers: &Samplers) -> Vec<Fault> {
    let mut faults = Vec::new();
    faults.extend(name_fault("planner", &settings.planner, planners.names()));
    faults.extend(name_fault("sampler", planners.sampler_for(settings), samplers.iter().map(Sampler::name).collect()));
    if let Some((parameters, sampler)) =
        planners.parameters_of(&settings.planner).zip(samplers.get(planners.sampler_for(settings)))
    {
        let declared = [parameters, sampler.parameters()].concat();
        let wrong = check_parameters(
            &settings.values,
            &declared,
            &format!("{} and {}", settings.planner.to_lowercase(), sampler.name()),
        );
        faults.extend(wrong.into_iter().map(|(name, message)| Fault::in_settings(&["set", &name], message)));
    }
    faults
}

/// An error if two of an app's planners, samplers or kinds of robot share a name.
pub(crate) fn check_names(app: &App) -> Result<(), Error> {
    let world = app.world();
    let lists: [(_, Vec<&str>); 4] = [
        (
            "planner",
            world.get_resource().into_iter().flat_map(Planners::fleet_planners).map(FleetPlanner::name).collect(),
        ),
        ("planner", world.get_resource().into_iter().flat_map(Planners::iter).map(Planner::name).collect()),
        ("sampler", world.get_resource().into_iter().flat_map(Samplers::iter).map(Sampler::name).collect()),
        ("robot kind", world.get_resource().into_iter().flat_map(RobotKinds::names).collect()),
    ];
    let clash =
        lists.iter().find_map(|(kind, names)| names.iter().find_map(|name| name_fault(kind, name, names.clone())));
    clash.map_or(Ok(()), |fault| Err(Error::Settings(fault.message)))
}

fn name_fault(kind: &str, name: &str, known: Vec<&str>) -> Option<Fault> {
    let shown = crate::text::printable(name);
    let message = match known.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() {
        1 => return None,
        0 => format!("there is no {kind} called `{shown}`; {}", suggestion(name, known)),
        many => format!("{many} {kind}s are called `{shown}`; rename one in the plugin that adds it"),
    };
    Some(Fault::in_settings(&[kind], message))
}

/// The parameters of the planner and the sampler that `settings` name.
pub(crate) fn parameter_names(settings: &Settings, planners: &Planners, samplers: &Samplers) -> Vec<&'static str> {
    let of_planner = planners.parameters_of(&settings.planner).into_iter().flatten();
    let of_sampler = samplers.get(planners.sampler_for(settings)).into_iter().flat_map(|sampler| sampler.parameters());
    of_planner.chain(of_sampler).map(|parameter| parameter.name()).collect()
}

/// After a change of planner or sampler, drops the values that only the ones in `before` had a use for.
pub(crate) fn drop_unused_values(settings: &mut Settings, before: &Settings, planners: &Planners, samplers: &Samplers) {
    let (were_used, are_used) =
        (parameter_names(before, planners, samplers), parameter_names(settings, planners, samplers));
    settings.values.retain(|name| are_used.contains(&name) || !were_used.contains(&name));
}
