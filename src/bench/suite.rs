//! The RON form of a suite, version 1, and the trials that it stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use bevy_app::App;
use foldhash::HashSet;
use serde::Deserialize;

use super::trial::{FLEET_SETTINGS, SETTINGS, Trial, WorldChanges, to_json};
use crate::error::suggestion;
use crate::file::{read_bytes, read_text};
use crate::input::{Given, Key, Source, any_fields, read_ron};
use crate::planning::Settings;
use crate::scenario::Import;
use crate::sim::{Planners, RobotKinds, Samplers, drop_unused_values, naming_faults, parameter_names};
use crate::text::printable;
use crate::{Error, Scenario};

const VERSION: u64 = 1;
const MAX_TRIALS: usize = 500_000;
const MAX_FAULTS: usize = 20;
/// The seconds for a trial, if neither the suite nor its world gives a limit.
const DEFAULT_TIME_LIMIT: f64 = 10.0;

#[derive(Deserialize)]
#[serde(untagged, expecting = "a parameter is a number, true, false, text in double quotes, or a list of those")]
enum Sweep {
    One(Given),
    Many(Vec<Given>),
}

/// A suite, or one of its variants.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Suite")]
struct Group {
    version: Option<u64>,
    name: Option<String>,
    worlds: Option<Vec<String>>,
    planners: Option<Vec<String>>,
    samplers: Option<Vec<String>>,
    #[serde(default, deserialize_with = "any_fields")]
    parameters: Vec<(String, Sweep)>,
    seeds: Option<u32>,
    time_limit: Option<f64>,
    memory_limit: Option<f64>,
    #[serde(default)]
    variants: Vec<Group>,
}

/// A value, and where in the file it was given.
type Located<T> = (T, Vec<Key>);

/// A group with what it inherits. Its trials are the Cartesian product of these lists.
#[derive(Clone, Default)]
struct Product {
    worlds: Vec<Located<String>>,
    /// With none, each world has its own.
    planners: Vec<Located<String>>,
    samplers: Vec<Located<String>>,
    parameters: BTreeMap<String, Located<Vec<serde_json::Value>>>,
    seeds: Option<u32>,
}

pub(crate) struct Suite {
    pub(crate) name: String,
    /// Where its worlds' files are looked for.
    pub(super) folder: PathBuf,
    pub(crate) trials: Vec<Trial>,
}

/// The world that a suite in `folder` calls `name`: a file there, or else a built-in one. With it comes a digest of its text.
pub(super) fn open_world(folder: &Path, name: &str, kinds: &RobotKinds) -> Result<(Scenario, String), Error> {
    let path = folder.join(name);
    let (bytes, world) = match Scenario::built_in(name).filter(|_| !path.is_file()).transpose()? {
        Some(world) => (world.source.as_ref().map_or(Vec::new(), |source| source.0.text.clone().into_bytes()), world),
        None if path.extension().is_none() && !path.exists() => {
            let hint = suggestion(name, Scenario::built_in_names());
            return Err(Error::File(format!("there is no such file or built-in world; {hint}")));
        }
        // A map has no robots until a trial places them.
        None if Import::suits(&path) => (read_bytes(&path)?, Import::default().read_with(&path, &kinds.0)?.world),
        None => kinds.open(&path).and_then(|world| Ok((read_bytes(&path)?, world)))?,
    };
    // FNV-1a, which is the same in every release. A checkout may have changed the line endings.
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    Ok((world, format!("{:016x}", bytes.iter().filter(|&&byte| byte != b'\r').fold(0xcbf2_9ce4_8422_2325, mix))))
}

/// The `world` that was opened from `path`, with the `changes` of a trial.
pub(super) fn with_changes(mut world: Scenario, path: &Path, changes: WorldChanges) -> Result<Scenario, Error> {
    let WorldChanges { count, radius, max_speed, max_acceleration, .. } = changes;
    if Import::suits(path) && (count.is_some() || radius.is_some()) {
        let imported = Import { robots: count, radius, ..Import::default() }.read(path)?.world;
        world.settings = std::mem::replace(&mut world, imported).settings;
    } else if radius.is_some() {
        return Err(Error::Settings(
            "`radius` is for the robots of a map, and this world has its own; remove it".to_owned(),
        ));
    } else if let Some(count) = count {
        let has = world.robot_count();
        if count > has {
            return Err(Error::Settings(format!("`robots` is {count}, and the world has only {has}; ask for fewer")));
        }
        world.robots_mut().truncate(count);
    }
    let simulation = &mut world.simulation;
    simulation.duration = changes.duration.or(simulation.duration);
    simulation.random_goals = changes.random_goals.unwrap_or(simulation.random_goals);
    simulation.delay_rate = changes.delay_rate.unwrap_or(simulation.delay_rate);
    simulation.delay_seconds = changes.delay_seconds.unwrap_or(simulation.delay_seconds);
    if changes.is_simulated() && simulation.is_endless() && simulation.duration.is_none() {
        return Err(Error::Settings("random goals and endless jobs never run out; add a `duration`".to_owned()));
    }
    world.set_limits(max_speed, max_acceleration).map(|()| world)
}

/// The settings of `world` with another planner and sampler.
pub(super) fn settings_for(world: &Scenario, planner: &str, sampler: Option<&str>, app: &App) -> Settings {
    let (planners, samplers): (&Planners, &Samplers) = (app.world().resource(), app.world().resource());
    let mut settings =
        Settings { planner: planner.to_lowercase(), sampler: sampler.map(str::to_owned), ..world.settings.clone() };
    settings.sampler = Some(planners.sampler_in(world, &settings).to_lowercase());
    drop_unused_values(&mut settings, &world.settings, planners, samplers);
    settings
}

/// A parameter's place and name, and the names that it could have had, until some planner or sampler has a use for it.
type Unused = (Vec<Key>, String, Option<Vec<&'static str>>);

struct Reader<'a> {
    app: &'a App,
    folder: &'a Path,
    worlds: BTreeMap<String, Option<(Scenario, String)>>,
    trials: Vec<Trial>,
    seen: HashSet<String>,
    unused: Vec<Unused>,
    faults: Vec<Located<String>>,
}

impl Suite {
    /// # Errors
    /// [`Error::Input`] with every fault in the suite and its worlds.
    pub(crate) fn open(path: &Path, app: &App) -> Result<Self, Error> {
        let source = Source::new(path.display().to_string(), read_text(path)?);
        if source.text.trim().is_empty() {
            let fix = "a suite needs at least `Suite(worlds: […])`";
            return Err(Error::Input(format!("{} is empty; {fix}", path.display())));
        }
        source.version_fault("suite", VERSION).map_or(Ok(()), |message| Err(Error::Input(message)))?;
        let (mut whole, folder): (Group, _) = (read_ron(&source)?, path.parent().unwrap_or(path));
        let (worlds, trials, seen, unused, faults) = Default::default();
        let mut reader = Reader { app, folder, worlds, trials, seen, unused, faults };
        let (name, variants) = (whole.name.take(), std::mem::take(&mut whole.variants));
        let base = reader.inherit(Product::default(), whole, &[]);
        if variants.is_empty() {
            reader.expand(&base, &[]);
        }
        for (index, variant) in variants.into_iter().enumerate() {
            let place = ["variants".into(), Key::Index(index)];
            if variant.version.is_some() || variant.name.is_some() || !variant.variants.is_empty() {
                reader.fault(&place, "a variant has no `version`, `name` or `variants` of its own; remove them");
            }
            let product = reader.inherit(base.clone(), variant, &place);
            reader.expand(&product, &place);
        }
        for (place, name, known) in std::mem::take(&mut reader.unused) {
            let Some(known) = known.filter(|known| !known.is_empty()) else { continue };
            let hint = match name.as_str() {
                "seed" | "seeds" => "give the suite's own field `seeds`".to_owned(),
                _ => suggestion(&name, known.into_iter().collect::<BTreeSet<_>>()),
            };
            let name = printable(&name);
            reader.fault(&place, &format!("none of these planners and samplers has a parameter `{name}`; {hint}"));
        }
        if !reader.faults.is_empty() {
            let messages = reader.faults.iter().map(|(message, place)| {
                let (first, rest) = message.split_at(message.find('\n').unwrap_or(message.len()));
                source.blame(place, first) + rest
            });
            return Err(Error::Input(messages.collect::<Vec<_>>().join("\n\n")));
        }
        let name = name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        Ok(Self { name, folder: folder.to_owned(), trials: reader.trials })
    }
}

impl Reader<'_> {
    fn fault(&mut self, place: &[Key], message: &str) {
        if self.faults.len() < MAX_FAULTS && self.faults.iter().all(|(known, _)| known != message) {
            self.faults.push((message.to_owned(), place.to_vec()));
        }
    }

    fn inherit(&mut self, mut product: Product, group: Group, place: &[Key]) -> Product {
        let within = |keys: &[Key]| [place, keys].concat();
        let lists = [
            ("worlds", group.worlds, &mut product.worlds),
            ("planners", group.planners, &mut product.planners),
            ("samplers", group.samplers, &mut product.samplers),
        ];
        for (field, given, list) in lists {
            let Some(given) = given else { continue };
            let places = (0..).map(|index| within(&[field.into(), Key::Index(index)]));
            *list = given.into_iter().zip(places).collect();
            if list.is_empty() {
                self.fault(&within(&[field.into()]), &format!("`{field}` is empty; name at least one"));
            }
        }
        let limits = [("time_limit", group.time_limit), ("memory_limit", group.memory_limit)];
        for (field, limit) in limits {
            let Some(limit) = limit else { continue };
            product.parameters.insert(field.to_owned(), (vec![to_json(&limit.into())], within(&[field.into()])));
        }
        for (name, sweep) in group.parameters {
            let place = within(&["parameters".into(), name.as_str().into()]);
            let values = match sweep {
                Sweep::One(value) => vec![value],
                Sweep::Many(values) => values,
            };
            if values.is_empty() {
                self.fault(&place, &format!("`{}` has no values; give at least one", printable(&name)));
            }
            if limits.iter().any(|(field, limit)| *field == name && limit.is_some()) {
                self.fault(&place, &format!("`{name}` is given twice; remove one"));
            }
            self.unused.push((place.clone(), name.clone(), Some(Vec::new())));
            product.parameters.insert(name, (values.into_iter().map(|value| to_json(&value.into())).collect(), place));
        }
        if group.seeds == Some(0) {
            self.fault(&within(&["seeds".into()]), "`seeds` is how many to run, so it must be at least 1");
        }
        Product { seeds: group.seeds.or(product.seeds), ..product }
    }

    fn expand(&mut self, product: &Product, place: &[Key]) {
        if product.worlds.is_empty() && self.faults.is_empty() {
            self.fault(place, "there are no `worlds` to run; add a list of files or built-in names");
        }
        for (name, place) in &product.worlds {
            if !self.worlds.contains_key(name) {
                let opened = open_world(self.folder, name, self.app.world().resource());
                let is_placed_later = product.parameters.contains_key("robots") && Import::suits(name.as_ref());
                let opened = opened
                    .and_then(|opened| if is_placed_later { Ok(opened) } else { opened.0.validate().map(|()| opened) });
                if let Err(error) = &opened {
                    self.fault(place, &format!("the world `{}` cannot be used\n\n{error}", printable(name)));
                }
                self.worlds.insert(name.clone(), opened.ok());
            }
            let Some((world, digest)) = self.worlds[name].clone() else { continue };
            let or_own = |list: &[Located<String>], own: Option<&String>| match list {
                [] => vec![(own.cloned(), place.clone())],
                _ => list.iter().map(|(name, place)| (Some(name.clone()), place.clone())).collect(),
            };
            for (planner, at_planner) in or_own(&product.planners, Some(&world.settings.planner)) {
                let planner = planner.unwrap_or_default();
                for (sampler, at_sampler) in or_own(&product.samplers, world.settings.sampler.as_ref()) {
                    let settings = settings_for(&world, &planner, sampler.as_deref(), self.app);
                    let time_limit = to_json(&settings.time_limit.unwrap_or(DEFAULT_TIME_LIMIT).into());
                    let trial = Trial {
                        world: name.clone(),
                        digest: digest.clone(),
                        planner: settings.planner.clone(),
                        sampler: settings.sampler.clone().unwrap_or_default(),
                        parameters: [("time_limit".to_owned(), time_limit)].into(),
                        seed: 0,
                    };
                    self.sweep(product, trial, &settings, [place, &at_planner, &at_sampler]);
                }
            }
        }
    }

    /// Names the parameter and the fault, if the world `name` cannot have these `changes`. Each choice is checked once.
    fn check_changes(&mut self, name: &str, changes: WorldChanges) -> Result<(), (String, String)> {
        let Some((world, _)) = self.worlds[name]
            .as_ref()
            .filter(|_| changes != WorldChanges::default() && self.seen.insert(format!("{name} {changes:?}")))
        else {
            return Ok(());
        };
        let checked = with_changes(world.clone(), &self.folder.join(name), changes).and_then(|world| world.validate());
        let what = if changes.is_simulated() { "simulated with these parameters" } else { "used with these robots" };
        checked.map_err(|error| {
            ("robots".to_owned(), format!("the world `{}` cannot be {what}\n\n{error}", printable(name)))
        })
    }

    /// Adds a trial for each seed and each choice of the parameters that its planner and sampler have.
    fn sweep(&mut self, product: &Product, first: Trial, settings: &Settings, places: [&Vec<Key>; 3]) {
        let ([at_world, at_planner, at_sampler], seeds) = (places, product.seeds.unwrap_or(1));
        let (planners, samplers) = (self.app.world().resource(), self.app.world().resource());
        let is_of_use = |name: &&str| match *name {
            "samples" => first.planner != "auto" || !first.sampler.starts_with("lattice-"),
            "sampled_edges" => {
                self.worlds[&first.world].as_ref().is_some_and(|(world, _)| world.composite().can_sample_edges())
            }
            _ => true,
        };
        let declared = parameter_names(settings, planners, samplers);
        let known: Vec<&str> =
            declared.iter().copied().chain(SETTINGS).chain(FLEET_SETTINGS).filter(is_of_use).collect();
        let mut trials = vec![first];
        for (name, (values, place)) in &product.parameters {
            let is_used = known.contains(&name.as_str());
            for (_, _, names) in self.unused.iter_mut().filter(|unused| unused.0 == *place) {
                names.take_if(|_| is_used);
                names.iter_mut().filter(|names| names.len() < 1000).for_each(|names| names.extend(&known));
            }
            if is_used && trials.len() <= MAX_TRIALS {
                let with = |trial: &Trial, value: &serde_json::Value| {
                    let mut trial = trial.clone();
                    trial.parameters.insert(name.clone(), value.clone());
                    trial
                };
                let swept = trials.iter().flat_map(|trial| values.iter().map(|value| with(trial, value)));
                trials = swept.take(MAX_TRIALS + 1).collect();
            }
        }
        if self.trials.len() + trials.len().saturating_mul(seeds as usize) > MAX_TRIALS {
            return self.fault(at_world, &format!("this makes more than {MAX_TRIALS} trials; split the suite"));
        }
        for trial in trials {
            let mut settings = settings.clone();
            let changes = trial.apply(&mut settings, &declared);
            let mut faults =
                Vec::from_iter(changes.and_then(|changes| self.check_changes(&trial.world, changes)).err());
            faults.extend(settings.faults().into_iter().map(|(name, message)| (name.to_owned(), message)));
            for fault in naming_faults(&settings, planners, samplers) {
                let Some(Key::Field(name)) = fault.place.last() else { continue };
                faults.push((name.clone(), fault.message));
            }
            for (name, message) in faults {
                let place = match (name.as_str(), product.parameters.get(&name)) {
                    ("planner", _) => at_planner,
                    ("sampler", _) => at_sampler,
                    (_, given) => given.map_or(at_world, |(_, place)| place),
                };
                self.fault(place, &message);
            }
            let seeded = (0..u64::from(seeds)).map(|seed| Trial { seed, ..trial.clone() });
            self.trials.extend(seeded.filter(|trial| self.seen.insert(trial.key())));
        }
    }
}
