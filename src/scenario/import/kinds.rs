//! Robots of a chosen kind in the place of discs: those that `--robots` places on a map, and those of the editor.

use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use super::{Import, robot_from_ron};
use crate::Scenario;
use crate::collision::{Footprint, LinkChecker};
use crate::error::suggestion;
use crate::robot::{AnyRobot, BUILT_IN};
use crate::scenario::Disc;
use crate::text::{printable, tidy};

pub(crate) const KINDS: [&str; 5] = ["Disc", "DiffDrive", "Car", "Body", "DoubleIntegrator"];
/// With no size given, an outline's length and width are these many times the radius, so that it fits in that disc.
const SIDES: [f64; 2] = [1.6, 1.2];
/// A car's origin is this share of its length from its back,
const REAR_AXLE: f64 = 0.25;
/// and by default its turning radius is this many of its lengths.
const TURNING_RADIUS: f64 = 1.0;
/// A robot is turned until it has this many of its widths free ahead of it, or else the most of this many.
const RUNWAY: u32 = 4;

/// Robots of one kind and size.
pub(super) struct Make {
    kind: &'static str,
    size: Option<DVec2>,
    turning_radius: Option<f64>,
}

impl Make {
    /// The make that `options` ask for, unless that is a disc.
    pub(super) fn of(options: &Import) -> Result<Option<Self>, String> {
        let plain = options.kind.as_deref().unwrap_or(KINDS[0]).replace(['-', '_'], "");
        let kind = KINDS.into_iter().find(|kind| kind.eq_ignore_ascii_case(&plain));
        let kind = kind.ok_or_else(|| {
            format!(
                "--kind cannot be `{}`; {}",
                printable(options.kind.as_deref().unwrap_or_default()),
                suggestion(&plain, KINDS)
            )
        })?;
        let is_sound = |number: &f64| (1e-12..=1e12).contains(number);
        Err(if !options.size.iter().flatten().chain(&options.turning_radius).all(is_sound) {
            "--size and --turning-radius must be positive numbers"
        } else if options.size.is_some() && (options.radius.is_some() || kind == KINDS[0] || kind == KINDS[4]) {
            "--size is for --kind diff-drive, car or body, in place of --radius"
        } else if options.turning_radius.is_some() && kind != "Car" {
            "--turning-radius is for --kind car"
        } else {
            return Ok((kind != KINDS[0]).then_some(Self {
                kind,
                size: options.size.map(DVec2::from),
                turning_radius: options.turning_radius,
            }));
        }
        .to_owned())
    }

    /// The radius of the disc round such a robot's middle, if its size is given.
    pub(super) fn radius(&self) -> Option<f64> {
        self.size.map(|size| size.length() / 2.0)
    }

    /// A robot for each of `discs`, which have one radius. Each has its middle where the disc's is, and faces open floor in `world`.
    pub(super) fn robots_for(&self, world: &Scenario, discs: &[Disc]) -> Result<Vec<AnyRobot>, String> {
        let Some(radius) = discs.first().map(|disc| disc.radius) else { return Ok(Vec::new()) };
        let size = self.size.unwrap_or(DVec2::from(SIDES) * radius);
        let ahead = if self.kind == "Car" { (0.5 - REAR_AXLE) * size.x } else { 0.0 };
        let [min, max] = [-0.5, 0.5].map(|side| (side * size + ahead * DVec2::X).map(tidy));
        let shape = format!("shape: Rect(min: ({:?}, {:?}), max: ({:?}, {:?}))", min.x, min.y, max.x, max.y);
        let fields = match self.kind {
            "DoubleIntegrator" => format!("radius: {radius:?}, start: (0, 0), goal: (0, 0)"),
            "Car" => format!(
                "{shape}, turning_radius: {:?}, start: (0, 0, 0), goal: (0, 0, 0)",
                self.turning_radius.unwrap_or(tidy(TURNING_RADIUS * size.x))
            ),
            _ => format!("{shape}, start: (0, 0, 0), goal: (0, 0)"),
        };
        let pattern = robot_from_ron(&format!("{}({fields})", self.kind), &BUILT_IN)?;
        let alone = Scenario::of(world.environment().clone(), vec![pattern.clone()]);
        let (models, has_heading) = (alone.models().robots(), self.kind != "DoubleIntegrator");
        let footprint = Footprint::new(Footprint::workspace(alone.environment(), models, 0.0), &models[0]);
        let pose = |middle: DVec2, heading: f64, steps: u32| {
            let at = middle + DVec2::from_angle(heading) * (f64::from(steps) * size.y - ahead);
            [tidy(at.x), tidy(at.y), heading]
        };
        // Of the four ways along the map's axes, it takes the one with the most room, and then the one nearest to the way of its trip.
        let facing = |middle: DVec2, way: DVec2| {
            let room = |heading: f64| {
                (0..=RUNWAY)
                    .take_while(|&steps| {
                        footprint
                            .nearer_than(&models[0].poses_at(&pose(middle, heading, steps)), 1e-3 * size.y)
                            .is_none()
                    })
                    .count()
            };
            let worth =
                |heading: f64| room(heading) as f64 + DVec2::from_angle(heading).dot(way.normalize_or_zero()) / 3.0;
            let headings = [0.0, 1.0, 2.0, -1.0].map(|quarters| (worth(quarters * FRAC_PI_2), quarters * FRAC_PI_2));
            pose(middle, headings.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, heading)| heading), 0)
        };
        let robot = |disc: &Disc| -> AnyRobot {
            let (mut robot, way) = (pattern.clone(), DVec2::from(disc.goal) - DVec2::from(disc.start));
            for (end, place) in robot.ends_mut().into_iter().zip([disc.start, disc.goal]) {
                if has_heading {
                    end.copy_from_slice(&facing(place.into(), way))
                } else {
                    end[..2].copy_from_slice(&place)
                }
            }
            robot
        };
        Ok(discs.iter().map(robot).collect())
    }
}

impl Scenario {
    /// The mobile robot with this `index` as one of another of the [`KINDS`], of about its size and with its name and its limits.
    pub(crate) fn as_kind(&self, index: usize, kind: &str) -> Option<AnyRobot> {
        let (model, [start, goal]) = (&self.models().robots()[index], self.ends_of(index).map(|end| [end[0], end[1]]));
        let radius = model.links[0]
            .walls()
            .iter()
            .flat_map(|wall| [wall.a + wall.radius, wall.a - wall.radius])
            .map(|corner| corner.y.abs())
            .fold(0.0, f64::max);
        let disc = Disc::new(
            tidy(if model.vehicle().is_some() { 2.0 * radius / SIDES[1] } else { radius }).max(model.reach / 10.0),
            start,
            goal,
        );
        let mut robot = match Make::of(&Import { kind: Some(kind.to_owned()), ..Import::default() }).ok()? {
            Some(make) => make.robots_for(self, &[disc]).ok()?.pop()?,
            None => disc.into(),
        };
        let mut old = self.robots()[index].clone();
        let (new, old) = (robot.editable(), old.editable());
        new.name.into_iter().zip(old.name).for_each(|(new, old)| *new = old.take());
        new.limits
            .into_iter()
            .flatten()
            .zip(old.limits.into_iter().flatten())
            .for_each(|(new, old)| *new = old.filter(|&limit| limit > 0.0));
        Some(robot)
    }
}
