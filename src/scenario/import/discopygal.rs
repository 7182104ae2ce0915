//! DiscoPygal's JSON scenes of discs, polygons and rods.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec2;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::{Imported, robot_from_ron};
use crate::error::likeliest;
use crate::geometry::{Bounds, Environment, Shape};
use crate::input::{DECIMAL_COMMA, Source, has_decimal_comma, to_ron};
use crate::model::Link;
use crate::robot::{AnyRobot, BUILT_IN};
use crate::scenario::Disc;
use crate::text::{printable, short, tidy, without_position};
use crate::{Error, Scenario};

/// A scene has no bounds. Ours are this many of the largest radius from everything: room for two robots to pass.
const ROOM: f64 = 5.0;

#[derive(Deserialize)]
#[serde(expecting = "a scene, which has `obstacles` and `robots`")]
struct Scene {
    #[serde(default)]
    obstacles: Vec<Item>,
    robots: Vec<Item>,
    /// Named so that serde skips it. A field that is not named is buffered whole for `others`.
    #[serde(default, rename = "metadata")]
    _metadata: IgnoredAny,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

/// An obstacle or a robot.
#[derive(Deserialize)]
#[serde(expecting = "an object with a `__class__`")]
struct Item {
    #[serde(rename = "__class__")]
    class: String,
    poly: Option<Vec<[f64; 2]>>,
    location: Option<[f64; 2]>,
    radius: Option<f64>,
    length: Option<f64>,
    /// Other kinds of robot have other things here than points.
    #[serde(default)]
    start: Value,
    #[serde(default)]
    end: Value,
    #[serde(default)]
    data: Value,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Item {
    fn obstacle(&self) -> Result<Shape, String> {
        match (self.class.as_str(), &self.poly, self.location.zip(self.radius)) {
            ("ObstaclePolygon", Some(points), _) => Ok(Shape::Polygon { points: points.clone(), holes: Vec::new() }),
            ("ObstaclePolygon", ..) => Err("has no `poly`; add its corners".to_owned()),
            ("ObstacleDisc", _, Some((center, radius))) => Ok(Shape::Circle { center, radius }),
            ("ObstacleDisc", ..) => Err("needs a `location` and a `radius`".to_owned()),
            (kind, ..) => {
                Err(format!("is a {}; only ObstaclePolygon and ObstacleDisc can be imported", printable(kind)))
            }
        }
    }

    /// The robot, and how far it reaches from its origin.
    fn robot(&self) -> Result<(AnyRobot, f64), String> {
        let name = self.data["name"].as_str().filter(|name| !name.is_empty()).map(str::to_owned);
        let points = <[f64; 2]>::deserialize(&self.start).ok().zip(<[f64; 2]>::deserialize(&self.end).ok());
        let poses =
            <([f64; 2], f64)>::deserialize(&self.start).ok().zip(<([f64; 2], f64)>::deserialize(&self.end).ok());
        let (shape, limits, ends) = match (self.class.as_str(), points, poses) {
            ("RobotDisc", Some((start, goal)), _) if let Some(radius) = self.radius => {
                return Ok((Disc { name, ..Disc::new(radius, start, goal) }.into(), radius));
            }
            // A polygon slides, and never turns.
            ("RobotPolygon", Some((start, goal)), _) if let Some(points) = self.poly.clone() => {
                (Shape::Polygon { points, holes: Vec::new() }, "max_turn_rate: 0,", [(start, 0.0), (goal, 0.0)])
            }
            ("RobotRod", _, Some(ends)) if let Some(length) = self.length => {
                (Shape::Rect { min: [0.0; 2], max: [length, 0.0] }, "", ends.into())
            }
            ("RobotDisc", ..) => {
                return Err("needs a `radius`, and a `start` and an `end` that are each [x, y]".to_owned());
            }
            ("RobotPolygon", ..) => {
                return Err("needs a `poly`, and a `start` and an `end` that are each [x, y]".to_owned());
            }
            ("RobotRod", ..) => {
                return Err("needs a `length`, and a `start` and an `end` that are each [[x, y], angle]".to_owned());
            }
            (kind, ..) => {
                return Err(format!(
                    "is a {}; only RobotDisc, RobotPolygon and RobotRod can be imported",
                    printable(kind)
                ));
            }
        };
        let [start, goal] = ends.map(|([x, y], angle)| format!("({x:?}, {y:?}, {angle:?})"));
        let mut robot = robot_from_ron(
            &format!("Body(shape: {}, {limits} start: {start}, goal: {goal})", to_ron(&shape)),
            &BUILT_IN,
        )?;
        robot.editable().name.into_iter().for_each(|own| own.clone_from(&name));
        Ok((robot, Link::planar(shape).reach()))
    }
}

/// The bounds leave room for the robots in `added` too.
pub(super) fn read(source: &Source, added: &[Disc]) -> Result<Imported, Error> {
    let scene: Scene = serde_json::from_str(&source.text).map_err(|error| {
        let line = source.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum::<usize>();
        let at = source.text.floor_char_boundary(line + error.column().saturating_sub(1));
        let cause = format!("this is not a DiscoPygal scene: {}", printable(&without_position(&error)));
        Error::Input(source.point_at(at..at, if has_decimal_comma(&source.text, at) { DECIMAL_COMMA } else { &cause }))
    })?;
    let (origin, mut obstacles, mut robots, mut faults) = (&source.origin, Vec::new(), Vec::new(), Vec::new());
    for (index, item) in scene.obstacles.iter().enumerate() {
        obstacles.extend(item.obstacle().map_err(|fault| faults.push(format!("{origin}: obstacle {index} {fault}"))));
    }
    for (index, item) in scene.robots.iter().enumerate() {
        robots.extend(item.robot().map_err(|fault| faults.push(format!("{origin}: robot {index} {fault}"))));
    }
    if let Some(typo) = scene.others.keys().find(|key| likeliest(key, &["obstacles"]).is_some()) {
        faults.push(format!("{origin}: a scene has no field `{}`; did you mean `obstacles`?", printable(typo)));
    }
    if !faults.is_empty() {
        faults.truncate(20);
        return Err(Error::Input(faults.join("\n")));
    }

    let added: Vec<(AnyRobot, f64)> = added.iter().map(|disc| (disc.clone().into(), disc.radius)).collect();
    let all = robots.iter().chain(&added);
    let bodies = |(robot, radius): &(AnyRobot, f64)| {
        robot.ends().map(|end| Shape::Circle { center: [end[0], end[1]], radius: *radius }.extent())
    };
    let extents = obstacles.iter().map(Shape::extent).chain(all.clone().flat_map(bodies));
    let extents = extents.filter(|extent| extent.size().min_element() >= 0.0);
    let used = Bounds::around(extents.flat_map(|extent| [extent.low(), extent.high()]));
    let used = if used.size().is_finite() { used } else { Bounds { min: [0.0; 2], max: [10.0; 2] } };
    let largest = all.map(|&(_, reach)| reach).fold(0.0, f64::max);
    let room = if largest > 0.0 { ROOM * largest } else { (used.size().max_element() / 4.0).max(1.0) };
    let bounds = Bounds::around([used.low() - room, used.high() + room].map(|corner: DVec2| corner.map(tidy)));

    let of_items = scene.obstacles.iter().chain(&scene.robots).flat_map(|item| item.others.keys());
    let unused: BTreeSet<&String> = scene.others.keys().filter(|key| *key != "__class__").chain(of_items).collect();
    let warning = |key: &String| format!("{origin}: the field `{}` is not used", printable(key));
    let warnings = unused.into_iter().take(20).map(warning).collect();
    let note = format!(
        "The scene has no bounds, so they are set {} from everything in it. Its colours and metadata are left out.",
        short(room)
    );
    let world =
        Scenario::of(Environment::planar(bounds, obstacles), robots.into_iter().map(|(robot, _)| robot).collect());
    Ok(Imported { warnings, ..Imported::new(world, note) })
}
