//! Where a command's world comes from, and the commands that write one: `import` and `new`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::output::print_error;
use crate::scenario::{Disc, Import, Imported};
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
    next_help_heading = "For a ROS map (.yaml), a MovingAI .map or .scen, a DiscoPygal scene (.json) or a MoveIt scene (.yaml)"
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
    /// Add a robot, by its radius, start and goal; may be repeated
    #[arg(long, value_name = "R,SX,SY,GX,GY", allow_hyphen_values = true, value_parser = disc)]
    robot: Vec<Disc>,
    /// What a ROS map's unknown cells are [default: blocked]
    #[arg(long, value_name = "WHAT", ignore_case = true)]
    unknown: Option<Unknown>,
    /// The seed for placing robots at random [default: 0]
    #[arg(long, value_name = "N", requires = "robots")]
    placement_seed: Option<u64>,
    /// The arm of a MoveIt scene: a URDF, with any SRDF beside it, or `panda`
    #[arg(long, value_name = "URDF")]
    robot_model: Option<PathBuf>,
}

fn disc(text: &str) -> Result<Disc, &'static str> {
    let numbers: Result<Vec<f64>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[radius, start_x, start_y, goal_x, goal_y]) => Ok(Disc::new(radius, [start_x, start_y], [goal_x, goal_y])),
        Ok(many) if many.len() > 5 => {
            Err("expected five numbers; write each with a decimal point, not a decimal comma")
        }
        _ => Err("expected a radius, a start and a goal, such as 0.25,1,1,4,-2.5"),
    }
}

fn size(text: &str) -> Result<[f64; 2], &'static str> {
    let numbers: Result<Vec<f64>, _> = text.split([',', 'x', '×']).map(|number| number.trim().parse()).collect();
    numbers.ok().and_then(|numbers| numbers.try_into().ok()).ok_or("expected a length and a width, such as 0.6,0.5")
}

impl MapArguments {
    fn options(&self) -> Import {
        Import {
            robots: self.robots,
            radius: self.radius,
            kind: self.kind.clone(),
            size: self.size,
            turning_radius: self.turning_radius,
            discs: self.robot.clone(),
            robot_model: self.robot_model.clone(),
            seed: self.placement_seed.unwrap_or(0),
            is_unknown_free: self.unknown == Some(Unknown::Free),
        }
    }

    pub(super) fn has_limits(&self) -> bool {
        self.max_speed.is_some() || self.max_acceleration.is_some() || self.max_turn_rate.is_some()
    }

    /// Gives the robots of `world` the limits that were asked for.
    pub(super) fn limit(&self, world: &mut Scenario) -> Result<(), Error> {
        world.set_limits(self.max_speed, self.max_acceleration)?;
        self.max_turn_rate.map_or(Ok(()), |rate| world.set_turn_rate(rate))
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
        let options = "--robots, --radius, --kind, --size, --turning-radius, --robot, --unknown and --robot-model";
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
        let Imported { world, mut notes, .. } = self.map.import(&self.file, kinds)?;
        let mut faults = world.faults();
        // Robots can be placed afterwards.
        faults.retain(|fault| world.robot_count() > 0 || fault.place != ["robots".into()]);
        world.refuse(faults).map_err(|error| Error::Input(format!("{}: {error}", self.file.display())))?;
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
