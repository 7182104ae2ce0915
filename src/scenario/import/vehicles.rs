//! Problems for teams of vehicles: those of db-CBS and dynobench, and CL-CBS's maps.
//!
//! Their bounds are for a robot's origin, and ours for all of it. So ours are drawn wider.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_3, FRAC_PI_4};

use glam::DVec2;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Imported, from_yaml, robot_from_ron};
use crate::error::suggestion;
use crate::geometry::{Bounds, Environment, Shape, wrapped};
use crate::input::Source;
use crate::planning::Objective;
use crate::robot::{AnyRobot, Kind};
use crate::text::{count, printable, short, tidy};
use crate::{Error, Scenario};

/// Where a start or a goal sticks out of the file's bounds, it gets this share of its robot's reach to spare.
const SPARE: f64 = 0.1;
/// The kind that a car with a trailer needs.
const TRAILER: &str = "CarWithTrailer";
const BOX: &str = "shape: Rect(min: (-0.25, -0.125), max: (0.25, 0.125)), max_speed: 0.5";
/// CL-CBS's files have no sizes. These are its planner's.
const CL_CBS_CAR: &str = "shape: Rect(min: (-1, -1), max: (2, 1)), turning_radius: 3, max_speed: 1";
const CL_CBS_OBSTACLE: f64 = 0.8;

/// Each of db-CBS's and dynobench's types, with the kind that it becomes and how many numbers its state has.
const TYPES: [(&str, &str, usize); 10] = [
    ("single_integrator_0", "Disc", 2),
    ("double_integrator_0", "DoubleIntegrator", 4),
    ("unicycle_first_order_0", "DiffDrive", 3),
    ("unicycle1_v0", "DiffDrive", 3),
    ("unicycle_first_order_0_sphere", "DiffDrive", 3),
    ("unicycle_second_order_0", "DiffDrive", 5),
    ("unicycle2_v0", "DiffDrive", 5),
    ("car_first_order_0", "Car", 3),
    ("car_first_order_with_1_trailers_0", TRAILER, 4),
    ("car1_v0", TRAILER, 4),
];

type Others = BTreeMap<String, IgnoredAny>;

#[derive(Deserialize)]
struct DbCbs {
    environment: DbEnvironment,
    robots: Vec<DbRobot>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
struct DbEnvironment {
    min: [f64; 2],
    max: [f64; 2],
    obstacles: Option<Vec<DbObstacle>>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
struct DbObstacle {
    r#type: String,
    center: [f64; 2],
    size: Vec<f64>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
struct DbRobot {
    r#type: String,
    start: Vec<f64>,
    goal: Vec<f64>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
struct ClCbs {
    agents: Vec<ClAgent>,
    map: ClMap,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
struct ClMap {
    dimensions: [f64; 2],
    obstacles: Option<Vec<[f64; 2]>>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
struct ClAgent {
    name: Option<String>,
    start: [f64; 3],
    goal: [f64; 3],
    #[serde(flatten)]
    others: Others,
}

fn has_key(source: &Source, key: &str) -> bool {
    let has_no_image = !source.text.lines().any(|line| line.starts_with("image"));
    let is_key = |part: &str| {
        part.trim().trim_start_matches('{').trim_start().replace(['"', '\'', ' '], "").starts_with(&format!("{key}:"))
    };
    has_no_image && source.text.split(['\n', ',']).any(is_key)
}

/// Whether a YAML file is one of these problems, and not a ROS map or a MoveIt scene.
pub(super) fn suits(source: &Source) -> bool {
    has_key(source, "environment") || has_key(source, "agents")
}

pub(super) fn read(source: &Source, kinds: &[Kind]) -> Result<Imported, Error> {
    let read = if has_key(source, "environment") { db_cbs(source, kinds) } else { cl_cbs(source, kinds) };
    read.map_err(|fault| Error::Input(format!("{}: {fault}", source.origin)))
}

fn tuple(numbers: &[f64]) -> String {
    format!("({})", numbers.iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(", "))
}

impl DbRobot {
    fn robot(&self, kinds: &[Kind]) -> Result<AnyRobot, String> {
        let Some(&(name, kind, numbers)) = TYPES.iter().find(|(name, ..)| *name == self.r#type) else {
            let hint = suggestion(&self.r#type, TYPES.map(|(name, ..)| name));
            return Err(format!("is of the type `{}`, which cannot be imported; {hint}", printable(&self.r#type)));
        };
        if self.start.len() != numbers || self.goal.len() != numbers {
            return Err(format!("is a `{name}`, whose start and goal each have {}", count(numbers, "number")));
        } else if numbers == 5 && [&self.start, &self.goal].iter().any(|state| state[3..] != [0.0; 2]) {
            return Err("is moving at its start or its goal, and a `DiffDrive` begins and ends at rest; set its last two numbers to 0".to_owned());
        } else if kind == TRAILER && kinds.iter().all(|known| known.name != TRAILER) {
            return Err("is a car with a trailer, which needs the plugin `clearway-trailer`; run its program, as in `cargo run --release -p clearway-trailer -- plan FILE`".to_owned());
        }
        let steering = format!("turning_radius: {:?}", 0.25 / FRAC_PI_3.tan());
        let fields = match (kind, numbers) {
            ("Disc", _) => "radius: 0.1, max_speed: 0.5".to_owned(),
            ("DoubleIntegrator", _) => "radius: 0.15, max_speed: 0.5, max_acceleration: 2".to_owned(),
            ("DiffDrive", 5) => {
                format!("{BOX}, max_turn_rate: 0.5, max_acceleration: 0.25, max_turn_acceleration: 0.25")
            }
            ("DiffDrive", _) if name.ends_with("sphere") => {
                "shape: Circle(center: (0, 0), radius: 0.4), max_speed: 0.5, max_turn_rate: 2".to_owned()
            }
            ("DiffDrive", _) => format!("{BOX}, max_turn_rate: 0.5"),
            ("Car", _) => format!("{BOX}, {steering}"),
            _ => format!(
                "{BOX}, {steering}, max_reverse_speed: 0.1, trailer: Rect(min: (-0.15, -0.125), max: (0.15, 0.125)), hitch_length: 0.5, max_hitch_angle: {FRAC_PI_4:?}"
            ),
        };
        // The file has the trailer's heading, and the kind has its angle to the car.
        let [start, goal] = [&self.start, &self.goal].map(|state| match state[..] {
            [x, y, car, trailer] if kind == TRAILER => tuple(&[x, y, car, wrapped(car - trailer)]),
            _ => tuple(&state[..if numbers == 5 { 3 } else { numbers }]),
        });
        robot_from_ron(&format!("{kind}({fields}, start: {start}, goal: {goal})"), kinds)
    }
}

fn db_cbs(source: &Source, kinds: &[Kind]) -> Result<Imported, String> {
    let DbCbs { environment: DbEnvironment { min, max, obstacles, others: of_environment }, robots, mut others } =
        from_yaml(source)?;
    let obstacle = |(index, obstacle): (usize, &DbObstacle)| match (obstacle.r#type.as_str(), &obstacle.size[..]) {
        ("box", &[width, height]) => {
            let [min, max] =
                [-0.5, 0.5].map(|side| (DVec2::from(obstacle.center) + side * DVec2::new(width, height)).into());
            Ok(Shape::Rect { min, max })
        }
        ("sphere", &[radius, ..]) => Ok(Shape::Circle { center: obstacle.center, radius }),
        (kind, _) => Err(format!(
            "obstacle {index} is a `{}` with {}; only a `box` with two, or a `sphere` with its radius, can be imported",
            printable(kind),
            count(obstacle.size.len(), "size")
        )),
    };
    let shapes = obstacles.iter().flatten().enumerate().map(obstacle).collect::<Result<_, _>>()?;
    let robot =
        |(index, robot): (usize, &DbRobot)| robot.robot(kinds).map_err(|fault| format!("robot {index} {fault}"));
    let team = robots.iter().enumerate().map(robot).collect::<Result<_, _>>()?;
    others.remove("name");
    let of_items =
        obstacles.iter().flatten().map(|obstacle| &obstacle.others).chain(robots.iter().map(|robot| &robot.others));
    let mut imported =
        assemble(source, Bounds { min, max }, shapes, team, [&others, &of_environment].into_iter().chain(of_items));
    if robots.iter().any(|robot| robot.r#type.contains("integrator")) {
        let stricter = "an integrator's limits are for each axis there, and for the whole speed and acceleration here, which is stricter on a diagonal";
        imported.warnings.push(format!("{}: {stricter}", source.origin));
    }
    Ok(imported)
}

fn cl_cbs(source: &Source, kinds: &[Kind]) -> Result<Imported, String> {
    let ClCbs { agents, map, others } = from_yaml(source)?;
    // That one point stands for a map with no obstacles.
    let centers = map.obstacles.iter().flatten().filter(|&&center| center != [-1.0; 2]);
    let shapes = centers.map(|&center| Shape::Circle { center, radius: CL_CBS_OBSTACLE }).collect();
    let car = |agent: &ClAgent| {
        // Its yaw runs clockwise.
        let [start, goal] = [agent.start, agent.goal].map(|[x, y, yaw]| tuple(&[x, y, 0.0 - yaw]));
        let mut car = robot_from_ron(&format!("Car({CL_CBS_CAR}, start: {start}, goal: {goal})"), kinds)?;
        car.editable().name.into_iter().for_each(|name| name.clone_from(&agent.name));
        Ok::<_, String>(car)
    };
    let (team, unused) = (
        agents.iter().map(car).collect::<Result<_, _>>()?,
        [&others, &map.others].into_iter().chain(agents.iter().map(|agent| &agent.others)),
    );
    let mut imported = assemble(source, Bounds { min: [0.0; 2], max: map.dimensions }, shapes, team, unused);
    imported.notes.push("The cars are CL-CBS's: 3 by 2, with a turning radius of 3. Their speed is 1.".to_owned());
    Ok(imported)
}

/// The world, with its bounds drawn as far out as keeps every origin within the file's, or else as far as the ends need.
fn assemble<'a>(
    source: &Source,
    of_origins: Bounds,
    obstacles: Vec<Shape>,
    robots: Vec<AnyRobot>,
    unused: impl Iterator<Item = &'a Others>,
) -> Imported {
    let mut world = Scenario::of(Environment::planar(of_origins, obstacles), robots);
    world.settings.objective = Some(Objective::Time);
    let (mut safe, mut needed) = (f64::INFINITY, 0.0f64);
    for (robot, model) in world.has_models().then(|| world.models().robots()).into_iter().flatten().enumerate() {
        safe = safe.min(-model.signed_distance(&vec![0.0; model.axes.len()], DVec2::ZERO));
        for (link, pose) in world.ends_of(robot).into_iter().flat_map(|end| model.links.iter().zip(model.poses_at(end)))
        {
            let beyond = link.walls().into_iter().map(|wall| wall.radius - of_origins.inset_of(pose.to_world(wall.a)));
            needed = beyond.map(|beyond| beyond + SPARE * model.reach).fold(needed, f64::max);
        }
    }
    let room = tidy(if safe.is_finite() { safe.max(needed) } else { 0.0 });
    let [min, max] = [of_origins.low() - room, of_origins.high() + room].map(|corner| corner.map(tidy).into());
    world.environment_mut().bounds = Bounds { min, max };
    let unused: BTreeSet<&String> = unused.flat_map(BTreeMap::keys).collect();
    let warning = |key: &String| format!("{}: the field `{}` is not used", source.origin, printable(key));
    let mut warnings: Vec<String> = unused.into_iter().take(20).map(warning).collect();
    let note = format!(
        "The file's bounds are for a robot's origin. Here they are for all of it, and are {} wider, which can be stricter.",
        short(room)
    );
    if needed > safe {
        let beyond = short(room - safe);
        warnings.push(format!("{}: a start or a goal sticks out of the bounds, so they are widened, and an origin may pass the file's by {beyond}", source.origin));
    }
    Imported { warnings, ..Imported::new(world, note) }
}
