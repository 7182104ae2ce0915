//! Worlds from the files of other tools: ROS maps, Open-RMF buildings, MovingAI benchmarks, problems for vehicles, and DiscoPygal and MoveIt scenes.

mod cells;
mod discopygal;
mod kinds;
mod masks;
mod moveit;
mod movingai;
mod occupancy;
mod rmf;
mod ros;
mod scatter;
mod vehicles;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub(crate) use kinds::KINDS as PLACEABLE_KINDS;
use kinds::Make;
pub use masks::SpeedMask;

use super::places::position_of;
use super::schema::{name_of, parse_file};
use super::validate::MAX_ROBOTS;
use super::{Disc, Scenario};
use crate::Error;
use crate::file::{entries, has_extension, read_text};
use crate::geometry::Shape;
use crate::input::{Source, from_yaml};
use crate::planning::Objective;
use crate::robot::{AnyRobot, BUILT_IN, Kind};
use crate::text::printable;

/// The extensions of a ROS map's image.
const IMAGES: &[&str] = &["pgm", "png", "bmp", "jpg", "jpeg", "gif", "tif", "tiff"];
/// In the newest Nav2, a cell of a map blocks from this value on.
const DEFAULT_LETHAL: u8 = 99;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Ros,
    MovingAiMap,
    MovingAiScenario,
    DiscoPygal,
}

impl Format {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "yaml" | "yml" => Some(Self::Ros),
            "map" => Some(Self::MovingAiMap),
            "scen" => Some(Self::MovingAiScenario),
            "json" => Some(Self::DiscoPygal),
            _ => None,
        }
    }
}

/// How to make a world from another tool's file. [`Scenario::open`] does so with the defaults.
///
/// ```no_run
/// use clearway::scenario::{Disc, Import};
///
/// let mut import = Import::default();
/// import.discs.push(Disc::new(0.25, [0.0, 0.0], [4.0, 2.5]));
/// let imported = import.read("map.yaml")?;
/// imported.warnings.iter().for_each(|warning| eprintln!("{warning}"));
/// imported.world.save("map.ron")?;
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Import {
    /// How many robots to take from a MovingAI scenario (by default ten), or to place at random on a map.
    pub robots: Option<usize>,
    /// Their radius. On a MovingAI map the default is 0.3 of a cell; on a ROS map there is none.
    pub radius: Option<f64>,
    /// Their kind, if they are not discs: `DiffDrive`, `Car`, `Body` or `DoubleIntegrator`, in any letter case and with any hyphens.
    pub kind: Option<String>,
    /// The length and the width of their outline. By default it just fits in the disc of their `radius`.
    pub size: Option<[f64; 2]>,
    /// That of cars. The default is their length.
    pub turning_radius: Option<f64>,
    /// The seed for placing them.
    pub seed: u64,
    /// Robots to add as they are.
    pub discs: Vec<Disc>,
    /// Whether a ROS map's unknown cells are free. By default they block.
    pub is_unknown_free: bool,
    /// The arm of a MoveIt scene: a URDF or xacro file, with any SRDF near it, or `panda` for the built-in one.
    pub robot_model: Option<PathBuf>,
    /// Folders that hold the packages which its meshes are in, if they are neither near it nor in the ROS environment.
    pub package_paths: Vec<PathBuf>,
    /// The value, from 1 to 100, from which a cell of a ROS map blocks. The default is 99.
    pub lethal: Option<u8>,
    /// The YAML files of Nav2 keepout masks.
    pub keepout_masks: Vec<PathBuf>,
    /// Nav2 speed masks.
    pub speed_masks: Vec<SpeedMask>,
    /// The level of an Open-RMF building. The default is its reference level.
    pub level: Option<String>,
    /// The lines to take from a MovingAI scenario, counted from 1. A range that ends at `usize::MAX` goes on to the last.
    pub rows: Vec<RangeInclusive<usize>>,
    /// The ends of `discs` that are given as names of places: the disc's index, 0 for its start or 1 for its goal, and the name.
    pub(crate) named_ends: Vec<(usize, usize, String)>,
}

/// A world from another tool's file, and what the user should know of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The world. It has not been [validated](Scenario::validate), and may have no robots yet.
    pub world: Scenario,
    /// What was found, such as how many cells are free.
    pub notes: Vec<String>,
    /// What was ignored or assumed, or looks like a mistake in the file.
    pub warnings: Vec<String>,
    /// The files that it names and that were read, such as a map's image.
    pub(crate) parts: Vec<PathBuf>,
    /// Where robots may be placed at random, if not everywhere.
    floors: Vec<Shape>,
}

impl Imported {
    fn new(world: Scenario, note: String) -> Self {
        Self { world, notes: vec![note], warnings: Vec::new(), parts: Vec::new(), floors: Vec::new() }
    }

    /// Notes that `found` was read where the file at `origin` says `name`, and warns if that is not its plain meaning.
    fn having_read(mut self, found: PathBuf, origin: &Path, name: &str) -> Self {
        if name.contains(['/', '\\']) && origin.with_file_name(name) != found {
            let (origin, found) = (origin.display(), found.display());
            self.warnings.push(format!("{origin}: there is no {}, so {found} is read", printable(name)));
        }
        self.parts.push(found);
        self
    }
}

impl Import {
    /// Whether `path` has the extension of a file to import, or of a map's image given in its place.
    pub(crate) fn suits(path: &Path) -> bool {
        Format::of(path).is_some() || has_extension(path, IMAGES)
    }

    /// Reads a ROS map or an Open-RMF building (`.yaml`), a MovingAI `.map` or `.scen`, a problem of db-CBS, dynobench or CL-CBS (`.yaml`), a DiscoPygal scene (`.json`), or a MoveIt scene
    /// (`sceneNNNN.yaml`) with `requestNNNN.yaml` beside it.
    ///
    /// # Errors
    /// [`Error::File`] if a file cannot be read, [`Error::Input`] if it is malformed or past a limit, and
    /// [`Error::Settings`] if an option does not suit it.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Imported, Error> {
        self.read_with(path.as_ref(), &BUILT_IN)
    }

    /// The same, with these `kinds` of robot.
    pub(crate) fn read_with(&self, path: &Path, kinds: &[Kind]) -> Result<Imported, Error> {
        let mut imported = self.read_robots(path, kinds)?;
        imported.world.origin = Some(crate::text::one_line(&path.display().to_string()));
        self.speed_masks.iter().try_fold(imported, Imported::with_speed_mask)
    }

    fn lethal(&self) -> u8 {
        self.lethal.unwrap_or(DEFAULT_LETHAL)
    }

    /// The world with its robots, and with no speed limits yet.
    fn read_robots(&self, path: &Path, kinds: &[Kind]) -> Result<Imported, Error> {
        let make = Make::of(self).map_err(Error::Settings)?;
        let Some(make) = make else { return self.read_discs(path, kinds) };
        if self.robots.is_none() && Format::of(path) != Some(Format::MovingAiScenario) {
            return Err(Error::Settings("--kind is for the robots of --robots, or of a .scen".to_owned()));
        }
        let mut imported = Self { radius: make.radius().or(self.radius), ..self.clone() }.read_discs(path, kinds)?;
        // A scenario's robots come before those that are added, and robots at random after them.
        let (world, is_scenario) = (&mut imported.world, Format::of(path) == Some(Format::MovingAiScenario));
        let placed =
            if is_scenario { 0..world.robot_count() - self.discs.len() } else { self.discs.len()..world.robot_count() };
        let robots = make.robots_for(world, &world.discs()[placed.clone()]).map_err(Error::Settings)?;
        world.robots_mut().splice(placed, robots);
        world.settings.objective = Some(Objective::Time);
        Ok(imported)
    }

    /// The world, with discs for the robots that are to be placed.
    fn read_discs(&self, path: &Path, kinds: &[Kind]) -> Result<Imported, Error> {
        let format = Format::of(path).ok_or_else(|| Error::File(not_importable(path)))?;
        self.check(format)?;
        let source = read_source(path)?;
        let is_building = format == Format::Ros && rmf::suits(&source);
        if self.level.is_some() && !is_building {
            return Err(Error::Settings(format!(
                "--level is for an Open-RMF building, and {} is not one",
                source.origin
            )));
        } else if is_building && (self.is_unknown_free || self.lethal.is_some() || self.robot_model.is_some()) {
            return Err(Error::Settings(format!(
                "{} is a building; leave out --unknown, --lethal and --robot-model",
                source.origin
            )));
        }
        let imported = match format {
            Format::Ros if is_building => rmf::read(&source, self.level.as_deref())?,
            Format::Ros if let Some(urdf) = &self.robot_model => moveit::read(path, urdf, &self.package_paths)?,
            Format::Ros if moveit::suits(&source) => {
                let fix = "name its arm with --robot-model ARM.urdf, or --robot-model panda";
                return Err(Error::Settings(format!("{} is a MoveIt scene; {fix}", source.origin)));
            }
            Format::Ros
                if vehicles::suits(&source)
                    && (self.robots.is_some() || self.is_unknown_free || self.lethal.is_some()) =>
            {
                let fault = "has its own robots and no cells; leave out --robots, --radius and --unknown";
                return Err(Error::Settings(format!("{} {fault}", source.origin)));
            }
            Format::Ros if vehicles::suits(&source) => vehicles::read(&source, kinds)?,
            Format::Ros => ros::read(path, &source, self)?,
            Format::MovingAiMap => movingai::Map::parse(&source)?.world_for(self.discs.iter())?,
            Format::MovingAiScenario => movingai::read_scenario(path, &source, self)?,
            Format::DiscoPygal => discopygal::read(&source, &self.discs)?,
        };
        let mut imported =
            self.keepout_masks.iter().try_fold(imported, |imported, mask| imported.with_keepout_mask(mask))?;
        let (world, mut discs) = (&mut imported.world, self.discs.clone());
        world.name = name_of(path);
        if is_building && has_extension(Path::new(&world.name), &["building"]) {
            world.name = name_of(Path::new(&world.name));
        }
        for (disc, end, name) in &self.named_ends {
            let at = position_of(name, world.places())
                .map_err(|fault| Error::Settings(format!("{}: {fault}", source.origin)))?;
            *if *end == 0 { &mut discs[*disc].start } else { &mut discs[*disc].goal } = at;
        }
        world.robots_mut().extend(discs.into_iter().map(Into::into));
        if self.robots.is_some() && format != Format::MovingAiScenario {
            let placed =
                scatter::add_robots(world, self, (format == Format::MovingAiMap).then_some(1.0), &imported.floors);
            placed.map_err(|fault| Error::Input(format!("{}: {fault}", source.origin)))?;
            imported.notes.push(format!("The starts and goals are at random, with seed {}.", self.seed));
        }
        Ok(imported)
    }

    fn check(&self, format: Format) -> Result<(), Error> {
        let fault = if self.robots.is_some_and(|count| !(1..=MAX_ROBOTS).contains(&count)) {
            format!("--robots must be from 1 to {MAX_ROBOTS}")
        } else if self.radius.is_some_and(|radius| !(1e-12..=1e12).contains(&radius)) {
            "--radius must be a positive number".to_owned()
        } else if self.robot_model.is_some()
            && (format != Format::Ros
                || *self
                    != Self {
                        robot_model: self.robot_model.clone(),
                        package_paths: self.package_paths.clone(),
                        ..Self::default()
                    })
        {
            "--robot-model is for a MoveIt scene (.yaml), which takes none of the options for maps".to_owned()
        } else if self.robot_model.is_none() && !self.package_paths.is_empty() {
            "--package-path is for the meshes of --robot-model; leave it out".to_owned()
        } else if format == Format::DiscoPygal && (self.robots.is_some() || self.radius.is_some()) {
            "a DiscoPygal scene has its own robots; leave out --robots and --radius".to_owned()
        } else if format == Format::Ros && self.robots.is_some() && self.radius.is_none() {
            "on a ROS map or in a building, --robots needs --radius, in metres".to_owned()
        } else if format != Format::MovingAiScenario && self.robots.is_none() && self.radius.is_some() {
            "--radius is for the robots of --robots; --robot takes its own".to_owned()
        } else if self.lethal.is_some_and(|value| format != Format::Ros || !(1..=100).contains(&value)) {
            "--lethal is for a ROS map, and must be from 1 to 100".to_owned()
        } else if format != Format::MovingAiScenario && !self.rows.is_empty() {
            "--rows picks lines of a MovingAI .scen; leave it out".to_owned()
        } else if format != Format::Ros && self.is_unknown_free {
            "only a ROS map has unknown cells; leave out --unknown".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Settings(fault))
    }
}

fn not_importable(path: &Path) -> String {
    let fix = if has_extension(path, IMAGES) {
        "give the map's YAML file, which has its scale"
    } else {
        "the formats are .yaml (ROS, Open-RMF, MoveIt, db-CBS and CL-CBS), .map and .scen (MovingAI), and .json (DiscoPygal)"
    };
    format!("cannot import {}; {fix}", path.display())
}

/// One robot, from its text as a world has it. It has not been checked.
fn robot_from_ron(robot: &str, kinds: &[Kind]) -> Result<AnyRobot, String> {
    let text = format!("World(bounds: (min: (0, 0), max: (1, 1)), robots: [{robot}])");
    parse_file(Path::new("import"), text, kinds)
        .map(|world| world.robots()[0].clone())
        .map_err(|error| error.to_string())
}

fn read_source(path: &Path) -> Result<Source, Error> {
    Ok(Source::new(path.display().to_string(), read_text(path)?))
}

/// An error that points at `part`, which is a slice of the source's text.
fn fault_at(source: &Source, part: &str, message: &str) -> Error {
    let start = (part.as_ptr() as usize).wrapping_sub(source.text.as_ptr() as usize).min(source.text.len());
    Error::Input(source.point_at(start..(start + part.len()).min(source.text.len()), message))
}

/// The file that `name` stands for, seen from `folder`. A file's own path is often another machine's, or in another letter case.
fn find_beside(folder: &Path, name: &str) -> Option<PathBuf> {
    let (name, folder) = (name.replace('\\', "/"), if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    let last = name.rsplit('/').next().unwrap_or_default();
    let alike =
        || entries(folder).filter(|path| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(last))).min();
    [folder.join(&name), folder.join(last)].into_iter().find(|path| path.is_file()).or_else(alike)
}
