//! Where a command's world comes from, and the commands that write one: `import` and `new`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::output::print_error;
use crate::scenario::{Disc, Import, Imported, SpeedMask};
use crate::sim::RobotKinds;
use crate::text::printable;
use crate::{Error, Scenario, file};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Unknown {
    Blocked,
    Free,
}

#[derive(Args)]
#[command(
    next_help_heading = "For a ROS map or an Open-RMF building (.yaml), a MovingAI .map or .scen, a DiscoPygal scene (.json) or a MoveIt scene (.yaml)"
)]
pub(super) struct MapArguments {
    /// Give every robot this top speed
    #[arg(long, value_name = "V", value_parser = super::values::number, help_heading = "Limits")]
    max_speed: Option<f64>,
    /// Give every robot this greatest acceleration
    #[arg(long, value_name = "A", value_parser = super::values::number, help_heading = "Limits")]
    max_acceleration: Option<f64>,
    /// Give every vehicle this top rate of turn, in radians a second
    #[arg(long, value_name = "W", value_parser = super::values::number, help_heading = "Limits")]
    max_turn_rate: Option<f64>,
    /// Take this many robots from a .scen [default: 10], or place this many at random on a map
    #[arg(long, value_name = "N")]
    robots: Option<usize>,
    /// The radius of those robots [default for MovingAI: 0.3]
    #[arg(long, value_name = "R", value_parser = super::values::number)]
    radius: Option<f64>,
    /// The kind of those robots: disc, diff-drive, car, body or double-integrator [default: disc]
    #[arg(long, value_name = "KIND")]
    kind: Option<String>,
    /// The length and the width of those robots, if they are not round [default: they just fit in the disc of --radius]
    #[arg(long, value_name = "L,W", value_parser = size)]
    size: Option<[f64; 2]>,
    /// The turning radius of those robots, if they are cars [default: their length]
    #[arg(long, value_name = "R", value_parser = super::values::number)]
    turning_radius: Option<f64>,
    /// Move each start or goal that is not free to the nearest free place within this distance
    #[arg(long, value_name = "D", value_parser = super::values::number, help_heading = "Options")]
    nudge: Option<f64>,
    /// Take these lines of a .scen, counted from 1, as in 1,3-5 or 20-
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = rows)]
    rows: Vec<RangeInclusive<usize>>,
    /// The level of a building [default: its reference level]
    #[arg(long, value_name = "NAME")]
    level: Option<String>,
    /// Make keepout zones of a Nav2 mask; may be repeated
    #[arg(long, value_name = "MASK.yaml")]
    keepout: Vec<PathBuf>,
    /// Make speed limits of a Nav2 mask; may be repeated
    #[arg(long, value_name = "MASK.yaml")]
    speed_mask: Vec<PathBuf>,
    /// Where that mask has the value v, the limit is this plus --speed-multiplier times v, in percent of top speed [default: 100]
    #[arg(long, value_name = "B", requires = "speed_mask", allow_hyphen_values = true, value_parser = super::values::number)]
    speed_base: Option<f64>,
    /// See --speed-base [default: -1]
    #[arg(long, value_name = "M", requires = "speed_mask", allow_hyphen_values = true, value_parser = super::values::number)]
    speed_multiplier: Option<f64>,
    /// That limit is in metres a second, and not in percent
    #[arg(long, requires_all = ["speed_base", "speed_multiplier"])]
    speed_absolute: bool,
    /// A cell of a ROS map in the mode scale or raw blocks from this value on [default: 99]
    #[arg(long, value_name = "VALUE")]
    lethal: Option<u8>,
    /// Add a robot, by its radius, start and goal, either of which may be the name of a waypoint; may be repeated
    #[arg(long, value_name = "R,SX,SY,GX,GY", allow_hyphen_values = true, value_parser = disc)]
    robot: Vec<(Disc, [Option<String>; 2])>,
    /// What a ROS map's unknown cells are [default: blocked]
    #[arg(long, value_name = "WHAT", ignore_case = true)]
    unknown: Option<Unknown>,
    /// The seed for placing robots at random [default: 0]
    #[arg(long, value_name = "N", requires = "robots")]
    placement_seed: Option<u64>,
    /// The arm of a MoveIt scene: a URDF or xacro file, with any SRDF near it, or `panda`
    #[arg(long, value_name = "URDF")]
    robot_model: Option<PathBuf>,
    /// A folder that holds the packages of that arm's meshes. May be repeated
    #[arg(long, value_name = "FOLDER", requires = "robot_model")]
    package_path: Vec<PathBuf>,
}

/// A disc, and the names of its start and its goal where those are given by name.
fn disc(text: &str) -> Result<(Disc, [Option<String>; 2]), &'static str> {
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    let numbers: Vec<Option<f64>> = parts.iter().map(|part| part.parse().ok()).collect();
    let name = |index: usize| Some(parts[index].to_owned());
    match numbers[..] {
        [Some(radius), Some(start_x), Some(start_y), Some(goal_x), Some(goal_y)] => {
            Ok((Disc::new(radius, [start_x, start_y], [goal_x, goal_y]), [None, None]))
        }
        [Some(radius), None, Some(x), Some(y)] => Ok((Disc::new(radius, [0.0; 2], [x, y]), [name(1), None])),
        [Some(radius), Some(x), Some(y), None] => Ok((Disc::new(radius, [x, y], [0.0; 2]), [None, name(3)])),
        [Some(radius), _, _] => Ok((Disc::new(radius, [0.0; 2], [0.0; 2]), [name(1), name(2)])),
        _ if numbers.len() > 5 && !numbers.contains(&None) => {
            Err("expected five numbers; write each with a decimal point, not a decimal comma")
        }
        _ => Err("expected a radius, a start and a goal, such as 0.25,1,1,4,-2.5 or 0.25,dock,store"),
    }
}

fn rows(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once(['-', '–']).or(text.split_once("..")).unwrap_or((text, text));
    let last = if last.trim().is_empty() { Ok(usize::MAX) } else { last.trim().parse() };
    first
        .trim()
        .parse()
        .ok()
        .zip(last.ok())
        .map(|(first, last)| first..=last)
        .ok_or("expected numbers of lines, as in 1,3-5")
}

fn size(text: &str) -> Result<[f64; 2], &'static str> {
    let numbers: Result<Vec<f64>, _> = text.split([',', 'x', '×']).map(|number| number.trim().parse()).collect();
    numbers.ok().and_then(|numbers| numbers.try_into().ok()).ok_or("expected a length and a width, such as 0.6,0.5")
}

impl MapArguments {
    fn options(&self) -> Import {
        let speed_mask = |path: &PathBuf| {
            let stock = SpeedMask::new(path);
            let (base, multiplier) =
                (self.speed_base.unwrap_or(stock.base), self.speed_multiplier.unwrap_or(stock.multiplier));
            SpeedMask { base, multiplier, is_absolute: self.speed_absolute, full_speed: self.max_speed, ..stock }
        };
        let names = self
            .robot
            .iter()
            .enumerate()
            .flat_map(|(disc, (_, names))| (0..2).filter_map(move |end| Some((disc, end, names[end].clone()?))));
        Import {
            lethal: self.lethal,
            keepout_masks: self.keepout.clone(),
            speed_masks: self.speed_mask.iter().map(speed_mask).collect(),
            level: self.level.clone(),
            rows: self.rows.clone(),
            named_ends: names.collect(),
            robots: self.robots,
            radius: self.radius,
            kind: self.kind.clone(),
            size: self.size,
            turning_radius: self.turning_radius,
            discs: self.robot.iter().map(|(disc, _)| disc.clone()).collect(),
            robot_model: self.robot_model.clone(),
            package_paths: self.package_path.clone(),
            seed: self.placement_seed.unwrap_or(0),
            is_unknown_free: self.unknown == Some(Unknown::Free),
        }
    }

    /// Whether any option changes a world that is not imported.
    pub(super) fn has_changes(&self) -> bool {
        self.nudge.is_some()
            || self.max_speed.is_some()
            || self.max_acceleration.is_some()
            || self.max_turn_rate.is_some()
    }

    /// Gives the robots of `world` the limits that were asked for.
    pub(super) fn limit(&self, world: &mut Scenario) -> Result<(), Error> {
        world.set_limits(self.max_speed, self.max_acceleration)?;
        self.max_turn_rate.map_or(Ok(()), |rate| world.set_turn_rate(rate))
    }

    /// Moves the ends of `world` as `--nudge` asks. Its margin must be the one that counts.
    pub(super) fn nudge(&self, world: &mut Scenario) -> Result<(), Error> {
        self.nudge.map_or(Ok(()), |distance| world.nudge(distance).map(drop))
    }

    /// Imports `path`, and tells the user of any warnings.
    fn import(&self, path: &Path, kinds: &RobotKinds) -> Result<Imported, Error> {
        let mut imported = self.options().read_with(path, &kinds.0)?;
        self.limit(&mut imported.world)?;
        imported.warnings.iter().for_each(|warning| print_error(&format!("warning: {warning}")));
        Ok(imported)
    }

    /// The world that `path` is imported as, or `None` if it is a world already.
    pub(super) fn imported(&self, path: &Path, kinds: &RobotKinds) -> Result<Option<Imported>, Error> {
        if Import::suits(path) {
            return self.import(path, kinds).map(Some);
        }
        let options = "--robots, --radius, --kind, --size, --turning-radius, --robot, --rows, --level, --unknown, --lethal, the masks and --robot-model";
        let unsuited = format!("{options} are for maps and scenes, and {} is not one", path.display());
        if self.options() == Import::default() { Ok(None) } else { Err(Error::Settings(unsuited)) }
    }

    /// The world that `path` stands for. Its faults are left to be reported with those of the settings.
    /// None of `outputs` may be a file that it is read from.
    pub(super) fn open(&self, path: &Path, outputs: &[PathBuf], kinds: &RobotKinds) -> Result<Scenario, Error> {
        let imported = self.imported(path, kinds)?;
        let parts = imported.iter().flat_map(|imported| imported.parts.iter().cloned());
        let inputs: Vec<PathBuf> = parts.chain([path.to_owned()]).collect();
        outputs.iter().try_for_each(|output| file::check_not_input(&inputs, output))?;
        match imported.map(|imported| imported.world) {
            Some(world) if world.robot_count() == 0 => Err(Error::Input(format!(
                "{} has no robots; give them with --robot R,SX,SY,GX,GY or --robots N --radius R, or place them in `clearway view`",
                path.display()
            ))),
            Some(world) => Ok(world),
            None => {
                Scenario::open_unchecked(path, &kinds.0).and_then(|mut world| self.limit(&mut world).map(|()| world))
            }
        }
    }
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct ImportArguments {
    /// The file to import
    file: PathBuf,
    /// The world to write
    #[arg(long, short, value_name = "WORLD.ron")]
    out: PathBuf,
    #[command(flatten)]
    map: MapArguments,
}

/// A mistaken name must not cost the user a map or a picture.
fn check_name(world: &Path) -> Result<(), Error> {
    let is_ron = file::has_extension(world, &["ron"]);
    is_ron.then_some(()).ok_or_else(|| file::cannot_write(world, "a world's name must end in .ron"))
}

impl ImportArguments {
    pub(super) fn run(&self, kinds: &RobotKinds) -> Result<String, Error> {
        check_name(&self.out)?;
        file::check_writable(&self.out)?;
        let Imported { mut world, mut notes, .. } = self.map.import(&self.file, kinds)?;
        self.map.nudge(&mut world)?;
        notes.extend(crate::report::verdict::nudge_lines(&world));
        let mut faults = world.faults();
        // Robots can be placed afterwards.
        faults.retain(|fault| world.robot_count() > 0 || fault.place != ["robots".into()]);
        world.refuse(faults)?;
        let verb = if self.out.exists() { "Replaced" } else { "Wrote" };
        world.save(&self.out)?;
        notes.insert(0, format!("{}: {}", printable(&world.name), world.contents()));
        notes.push(format!("{verb} {}", self.out.display()));
        if world.robot_count() == 0 {
            let fix = "Place them in `clearway view`, or import again with --robot or --robots.";
            notes.push(format!("It has no robots yet. {fix}"));
        }
        Ok(notes.join("\n"))
    }
}

#[derive(Args)]
pub(super) struct NewArguments {
    /// The file to write
    #[arg(value_name = "WORLD.ron", default_value = "world.ron")]
    file: PathBuf,
    /// Replace the file if there is one
    #[arg(long)]
    force: bool,
}

impl NewArguments {
    pub(super) fn run(&self) -> Result<String, Error> {
        let path = if self.file.extension().is_none() { self.file.with_extension("ron") } else { self.file.clone() };
        check_name(&path)?;
        file::write_text(&path, include_str!("starter.ron"), self.force)?;
        Ok(format!("Wrote {}. Try `clearway plan` or `clearway view` on it.", path.display()))
    }
}
