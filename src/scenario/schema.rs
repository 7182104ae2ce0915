//! The RON form of a world, version 1. Each robot is read by its own kind.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use ron::value::RawValue;
use serde::{Deserialize, Deserializer};

use super::places::Mentions;
use super::task::schema::Task;
use super::{Scenario, SimulationSettings};
use crate::Error;
use crate::error::{likeliest, suggestion};
use crate::geometry::{Bounds3, Dimensions, Environment, Hyperbox, MovingObstacle, Place, Room, Zone, coordinates};
use crate::input::{self, Given, Key, Mistake, Source, any_fields};
use crate::parameters::Values;
use crate::planning::{Objective, Settings};
use crate::robot::{AnyRobot, Kind, Reader};
use crate::text::printable;

pub(super) const VERSION: u64 = 1;
/// The text is read again after each misspelt name is put right, so their number is kept small.
const MAX_REPAIRS: usize = 10;

/// The types of the bounds and the obstacles depend on the dimensions that the robots move in.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "B: Deserialize<'de>, O: Deserialize<'de>")]
struct World<'a, B, O> {
    #[serde(default, rename = "version")]
    _version: u64,
    name: Option<String>,
    bounds: B,
    #[serde(default = "Vec::new")]
    obstacles: Vec<O>,
    #[serde(borrow)]
    robots: Vec<&'a RawValue>,
    #[serde(default)]
    moving_obstacles: Vec<MovingObstacle>,
    #[serde(default)]
    zones: Vec<Zone>,
    #[serde(default)]
    places: Vec<Place>,
    task: Option<Task>,
    #[serde(default)]
    planning: Planning,
    #[serde(default)]
    simulation: SimulationSettings,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Bounds")]
struct Corners {
    #[serde(with = "coordinates")]
    min: Vec<f64>,
    #[serde(with = "coordinates")]
    max: Vec<f64>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Planning {
    #[serde(default, deserialize_with = "objective")]
    objective: Option<Objective>,
    planner: Option<String>,
    sampler: Option<String>,
    delta: Option<f64>,
    epsilon: Option<f64>,
    margin: Option<f64>,
    sampled_edges: Option<f64>,
    samples: Option<u64>,
    seed: Option<u64>,
    time_limit: Option<f64>,
    memory_limit: Option<f64>,
    threads: Option<usize>,
    shorten: Option<bool>,
    #[serde(default, deserialize_with = "parameter_values")]
    set: Values,
}

impl From<Planning> for Settings {
    fn from(given: Planning) -> Self {
        let default = Self::default();
        Self {
            objective: given.objective,
            planner: given.planner.unwrap_or(default.planner),
            sampler: given.sampler,
            delta: given.delta,
            epsilon: given.epsilon.unwrap_or(default.epsilon),
            margin: given.margin.unwrap_or(default.margin),
            sampled_edges: given.sampled_edges,
            samples: given.samples,
            seed: given.seed.unwrap_or(default.seed),
            time_limit: given.time_limit,
            memory_limit: given.memory_limit.unwrap_or(default.memory_limit),
            threads: given.threads,
            shorten: given.shorten.unwrap_or(default.shorten),
            values: given.set,
        }
    }
}

/// An objective's name may be written with quotes or without.
fn objective<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Objective>, D::Error> {
    let name = |text: Box<RawValue>| text.trim().get_ron().trim_matches('"').parse().map_err(serde::de::Error::custom);
    Option::deserialize(deserializer)?.map(name).transpose()
}

fn parameter_values<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Values, D::Error> {
    let mut values = Values::default();
    any_fields::<D, Given>(deserializer)?.into_iter().for_each(|(name, given)| values.set(name, given));
    Ok(values)
}

/// Parses and validates `text`.
pub(super) fn read(origin: String, text: &str, name: &str, kinds: &[Kind]) -> Result<Scenario, Error> {
    parse(Source::new(origin, text.to_owned()), name, Path::new(""), kinds)?.checked()
}

pub(super) fn parse_file(path: &Path, text: String, kinds: &[Kind]) -> Result<Scenario, Error> {
    parse(Source::new(path.display().to_string(), text), &name_of(path), path.parent().unwrap_or(path), kinds)
}

/// What the world in a file is called if it has no name of its own.
pub(super) fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// With no name of its own, the world is called `name`. Its files are in `folder`.
fn parse(mut source: Source, name: &str, folder: &Path, kinds: &[Kind]) -> Result<Scenario, Error> {
    let mut mistakes = Vec::new();
    // A misspelt name is put right and the text read again, so that all the mistakes are reported at once.
    let last = loop {
        match parse_source(&source, name, folder, kinds) {
            Ok(mut scenario) => {
                scenario.source = Some(Arc::new((source, scenario.settings.clone())));
                if mistakes.is_empty() {
                    return Ok(scenario);
                }
                break Some(scenario.describe_each(&scenario.faults()).join("\n\n")).filter(|all| !all.is_empty());
            }
            Err(Mistake { message, repair: Some((span, word)) }) if mistakes.len() < MAX_REPAIRS => {
                mistakes.push(message);
                source.text.replace_range(span, word);
            }
            Err(mistake) => break Some(mistake.message),
        }
    };
    Err(Error::Input(mistakes.into_iter().chain(last).collect::<Vec<_>>().join("\n\n")))
}

fn parse_source(source: &Source, name: &str, folder: &Path, kinds: &[Kind]) -> Result<Scenario, Mistake> {
    if let Some(message) = source.version_fault("world", VERSION) {
        return Err(message.into());
    }
    let Some(mentions) = Mentions::in_text(source)? else { return parse_numbers(source, name, folder, kinds) };
    // The place of a repair would be in the wrong text.
    let read =
        |source: Source| parse_numbers(&source, name, folder, kinds).map_err(|mistake| Mistake::from(mistake.message));
    let mut world = read(mentions.resolved(source, |_| false))?;
    let turns: Vec<bool> = world.robots_mut().iter_mut().map(|robot| robot.editable().turning.is_some()).collect();
    if turns.contains(&true) {
        read(mentions.resolved(source, |robot| turns.get(robot) == Some(&true)))
    } else {
        Ok(world)
    }
}

/// Parses a text that has no names of places where numbers belong.
fn parse_numbers(source: &Source, name: &str, folder: &Path, kinds: &[Kind]) -> Result<Scenario, Mistake> {
    // The first robot's kind decides how the bounds and the obstacles are written.
    let is_list = source.locate(&["robots".into()]).is_some_and(|span| &source.text[span] == "[");
    let first = source.locate(&["robots".into(), Key::Index(0)]).filter(|_| is_list);
    let first = first.filter(|span| source.text[span.clone()].starts_with(|c: char| c == '(' || c.is_alphabetic()));
    let dimensions = match first.map(|span| kind_at(source, span, kinds)) {
        Some(Ok((kind, _))) => kind.dimensions,
        Some(Err(mistake)) => return Err(mistake),
        None => Dimensions::Two,
    };
    let reader = Reader { source, dimensions, folder, index: 0, span: 0..0, opened: BTreeMap::new() };
    match dimensions {
        Dimensions::Two => {
            parse_world(reader, name, kinds, |bounds, obstacles, _| Some(Environment::planar(bounds, obstacles)))
        }
        Dimensions::Three => {
            let mut world = parse_world(reader, name, kinds, |bounds: Option<Bounds3>, obstacles, robots| {
                let bases: Vec<_> = robots.iter().filter_map(AnyRobot::base).collect();
                let room = Room { bounds: bounds.map(Bounds3::corners), obstacles };
                (bounds.is_some() || bases.len() == robots.len()).then(|| Environment::spatial(room, &bases))
            })?;
            for (index, object) in
                world.environment_mut().room.iter_mut().flat_map(|room| &mut room.obstacles).enumerate()
            {
                let place = ["obstacles".into(), Key::Index(index)];
                object.read_mesh(folder, &[]).map_err(|fault| source.blame(&place, &fault))?;
            }
            Ok(world)
        }
        Dimensions::Any => parse_world(reader, name, kinds, |Corners { min, max }, obstacles, _| {
            Some(Environment::of_any_dimension(Hyperbox { min, max, obstacles }))
        }),
    }
}

/// `environment` has no answer if the robots need bounds and there are none.
fn parse_world<'a, B: Deserialize<'a>, O: Deserialize<'a>>(
    mut reader: Reader<'a>,
    name: &str,
    kinds: &[Kind],
    environment: impl FnOnce(B, Vec<O>, &[AnyRobot]) -> Option<Environment>,
) -> Result<Scenario, Mistake> {
    let source = reader.source;
    let world: World<B, O> = input::parse(source, 0..source.text.len(), reader.dimensions)?;
    let robots = world.robots.iter().enumerate().map(|(index, text)| {
        // The robot's text is a part of the source's.
        let text = text.trim().get_ron();
        let start = text.as_ptr().addr() - source.text.as_ptr().addr();
        let (kind, fields) = kind_at(source, start..start + text.len(), kinds)?;
        (reader.index, reader.span) = (index, fields);
        (kind.read)(&mut reader)
    });
    let robots: Vec<AnyRobot> = robots.collect::<Result<_, _>>()?;
    let no_bounds = || source.blame(&[], "World has no `bounds`; add it");
    let environment = environment(world.bounds, world.obstacles, &robots).ok_or_else(no_bounds)?;
    let scenario = Scenario::of(
        Environment { moving: world.moving_obstacles, zones: world.zones, places: world.places, ..environment },
        robots,
    );
    let (name, task) = (world.name.unwrap_or_else(|| name.to_owned()), world.task.map(Into::into));
    Ok(Scenario { name, settings: world.planning.into(), simulation: world.simulation, task, ..scenario })
}

/// The kind of the robot that is written at `span`, and the rest of that span, which has its fields.
fn kind_at(source: &Source, span: Range<usize>, kinds: &[Kind]) -> Result<(Kind, Range<usize>), Mistake> {
    let start = span.start + if source.text[span.clone()].starts_with("r#") { 2 } else { 0 };
    let name =
        source.text[start..span.end].split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    if let Some(&kind) = kinds.iter().find(|kind| kind.name == name) {
        return Ok((kind, start + name.len()..span.end));
    }
    let (names, span): (Vec<_>, _) = (kinds.iter().map(|kind| kind.name).collect(), start..start + name.len());
    let (meant, hint) = (likeliest(name, &names), suggestion(name, names.iter().copied()));
    let message = match (name, meant) {
        ("", _) => format!("a robot begins with its kind, as in `Disc(…)`; {hint}"),
        (_, Some(_)) => format!("there is no kind of robot called `{}`; {hint}", printable(name)),
        _ => format!(
            "there is no kind of robot called `{}`; {hint}, or run the command of the plugin that adds it",
            printable(name)
        ),
    };
    Err(Mistake { message: source.point_at(span.clone(), &message), repair: meant.map(|meant| (span, meant)) })
}
