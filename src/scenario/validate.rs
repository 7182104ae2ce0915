//! What can be wrong with a world that parses.

use std::cell::OnceCell;

use glam::DVec2;

use super::{Disc, Fault, Key, Kind, Scenario};
use crate::geometry::distance::segments_cross;
use crate::geometry::{Bounds, Grid, Shape, Workspace, ring_edges};
use crate::parameters::Value;
use crate::text::short;

pub(super) const MOST_ROBOTS: usize = 10_000;
/// Sizes stay within this factor of 1, so that their squares and products keep their precision.
pub(super) const SCALE_LIMIT: f64 = 1e12;
/// A radius is at least this many times the rounding error of the world's coordinates.
const LEAST_RADIUS: f64 = 1e4;
/// Past this many, more faults would only bury the first.
const ENOUGH_FAULTS: usize = 100;

/// Every fault of `world`, taking its margin to be `margin`.
pub(super) fn faults(world: &Scenario, margin: f64) -> Vec<Fault> {
    let (mut found, mut of_settings) = (number_faults(world), world.settings.faults());
    if world.settings.sampled_edges.is_some() && world.arm_world().is_none() {
        of_settings.push((
            "sampled_edges",
            "sampled edges are for arms, and other robots' motions are checked exactly; leave it out".to_owned(),
        ));
    }
    let can_place = of_settings.iter().all(|&(field, _)| field != "margin");
    if !world.is_for_discs() && !world.robots.is_empty() || !world.is_planar() && !world.obstacles.is_empty() {
        let message = "a world for this kind of robot cannot have discs, or obstacles of another kind".to_owned();
        found.push(Fault { place: Vec::new(), message });
    }
    match &world.kind {
        Kind::Discs => found.extend(disc_faults(world, can_place.then_some(margin))),
        Kind::Solo(_) if world.is_planar() => found.extend(floor_faults(world).0),
        _ => {}
    }
    match &world.kind {
        _ if !can_place || !found.is_empty() => {}
        Kind::Discs => {}
        Kind::Point(point) => found = point.placement_faults(margin),
        Kind::Arms(arms) => found = arms.placement_faults(world, margin),
        Kind::Solo(solo) => found = solo.placement_faults(world, margin),
    }
    if let Some(chore) = world.chore.as_ref().filter(|_| can_place && found.is_empty()) {
        found = chore.placement_faults(world, margin);
    }
    found.extend(of_settings.into_iter().map(|(field, message)| Fault::in_settings(&[field], message)));
    found
}

/// The faults in the numbers of a task, and of robots that are not discs.
fn number_faults(world: &Scenario) -> Vec<Fault> {
    let mut found = match &world.kind {
        Kind::Discs => Vec::new(),
        Kind::Point(point) => point.number_faults(),
        Kind::Arms(arms) => arms.number_faults(world),
        Kind::Solo(solo) => solo.number_faults(world),
    };
    found.extend(world.chore.iter().flat_map(|chore| chore.number_faults(world)));
    found
}

/// The faults of a planar world's bounds and obstacles, and the obstacles that have none.
fn floor_faults(world: &Scenario) -> (Vec<Fault>, Vec<usize>) {
    let mut found =
        Vec::from_iter(bounds_fault(&world.bounds).map(|message| Fault { place: vec!["bounds".into()], message }));
    let mut sound = Vec::new();
    for (index, shape) in world.obstacles.iter().enumerate() {
        match shape_fault(shape) {
            Some(fault) => found.push(Fault {
                place: vec!["obstacles".into(), Key::Index(index)],
                message: format!("obstacle {index} {fault}"),
            }),
            None => sound.push(index),
        }
    }
    (found, sound)
}

/// With no `margin`, the starts and goals are not looked at.
fn disc_faults(world: &Scenario, margin: Option<f64>) -> Vec<Fault> {
    let ((mut found, obstacles), has_bounds) = (floor_faults(world), bounds_fault(&world.bounds).is_none());
    let mut add = |place: Vec<Key>, message: String| found.push(Fault { place, message });
    let least_radius = if has_bounds { LEAST_RADIUS * world.bounds.rounding_error() } else { 0.0 };
    let can_place = has_bounds && world.robots.len() <= MOST_ROBOTS;
    if !(1..=MOST_ROBOTS).contains(&world.robots.len()) {
        add(
            vec!["robots".into()],
            format!("there are {} robots; a world needs from 1 to {MOST_ROBOTS}", world.robots.len()),
        );
    }
    let mut robots = Vec::new();
    for (index, robot) in world.robots.iter().enumerate() {
        let faults = robot_faults(robot, least_radius);
        if faults.is_empty() {
            robots.push(index);
        }
        for (field, message) in faults {
            add(
                vec!["robots".into(), Key::Index(index), field.into()],
                format!("{} {message}", world.robot_label(index)),
            );
        }
    }
    if let Some(margin) = margin.filter(|_| can_place) {
        Placement::new(world, &obstacles, &robots, margin).find_faults(&mut found);
    }
    found
}

/// Whether the only faults that `world` can have are in its arrangement, not in its numbers.
pub(super) fn has_usable_numbers(world: &Scenario) -> bool {
    let is_sound = |shape: &Shape| match shape {
        Shape::Polygon { points, holes } => {
            std::iter::once(points).chain(holes).all(|ring| ring.len() >= 3 && ring.iter().all(is_usable))
        }
        _ => shape_fault(shape).is_none(),
    };
    bounds_fault(&world.bounds).is_none()
        && number_faults(world).is_empty()
        && world.obstacles.iter().all(is_sound)
        && world.robots.len() <= MOST_ROBOTS
        && world.robots.iter().all(|robot| robot_faults(robot, 0.0).is_empty())
        && world.settings.faults().is_empty()
        && world.settings.values.iter().all(|(_, value)| !matches!(value, Value::Number(number) if number.is_nan()))
}

fn is_usable(point: &[f64; 2]) -> bool {
    point.iter().all(|value| value.abs() <= SCALE_LIMIT)
}

pub(super) const UNUSABLE: &str = "has a coordinate that is NaN, infinite or beyond ±1e12; use ordinary numbers";

fn bounds_fault(bounds: &Bounds) -> Option<String> {
    if !is_usable(&bounds.min) || !is_usable(&bounds.max) {
        Some(format!("`bounds` {UNUSABLE}"))
    } else if bounds.size().min_element() <= 0.0 {
        Some("the bounds are reversed or empty; `min` must be less than `max` in both x and y".to_owned())
    } else if bounds.size().min_element() < SCALE_LIMIT.recip() {
        Some("the bounds are less than 1e-12 across; use a smaller unit".to_owned())
    } else {
        None
    }
}

pub(super) fn shape_fault(shape: &Shape) -> Option<String> {
    match shape {
        Shape::Rect { min, max } if !is_usable(min) || !is_usable(max) => Some(UNUSABLE.to_owned()),
        Shape::Rect { min, max } if min[0] > max[0] || min[1] > max[1] || min == max => {
            Some("is reversed or empty; `min` must be less than `max`".to_owned())
        }
        Shape::Circle { center, .. } if !is_usable(center) => Some(UNUSABLE.to_owned()),
        Shape::Circle { radius, .. } if !(*radius > 0.0 && *radius <= SCALE_LIMIT) => {
            Some(format!("has radius {radius}; it must be a positive number"))
        }
        Shape::Polygon { points, holes } if !points.iter().chain(holes.iter().flatten()).all(is_usable) => {
            Some(UNUSABLE.to_owned())
        }
        Shape::Polygon { .. } => polygon_fault(&shape.rings()),
        Shape::Rect { .. } | Shape::Circle { .. } => None,
    }
}

fn polygon_fault(rings: &[Vec<DVec2>]) -> Option<String> {
    if let Some(index) = rings.iter().position(|ring| ring.len() < 3) {
        let what = if index == 0 { "has".to_owned() } else { format!("has a hole (number {}) with", index - 1) };
        return Some(format!("{what} fewer than 3 distinct points; add more"));
    }
    let edges: Vec<_> = rings.iter().flat_map(|ring| ring_edges(ring)).collect();
    if let Some([(p, q), (a, b)]) = crossing_edges(&edges) {
        return Some(format!(
            "crosses itself: the edge {p} to {q} crosses the edge {a} to {b}; list the points in order round the outline"
        ).replace('[', "(").replace(']', ")"));
    }
    let solid = |ring: &Vec<DVec2>| Shape::Polygon {
        points: ring.iter().map(|&point| point.into()).collect(),
        holes: Vec::new(),
    };
    let (bounds, solids) = (box_round(rings.iter().flatten().copied())?, rings.iter().map(solid).collect::<Vec<_>>());
    let (hair, workspace) = (100.0 * bounds.rounding_error(), OnceCell::new());
    let filled = || workspace.get_or_init(|| Workspace::new(bounds, &solids, 0.0));
    let is_tangled = |(index, ring): (usize, &Vec<DVec2>)| match ring.len() {
        ..4 => false,
        4..=24 => is_tangled(ring, hair, |point| solids[index].signed_distance(point) < 0.0),
        _ => is_tangled(ring, hair, |point| filled().polygons_at(point).any(|other| other == index)),
    };
    if rings.iter().enumerate().any(is_tangled) {
        return Some(
            "crosses itself at a corner, or goes round twice; list the points once, in order round the outline"
                .to_owned(),
        );
    }
    // Rings may touch, so look just inside each edge of a hole: only the outline may be there too.
    rings.iter().enumerate().skip(1).find_map(|(index, hole)| {
        let beside =
            ring_edges(hole).flat_map(|(a, b)| [1e-6, -1e-6].map(|side| a.midpoint(b) + (b - a).perp() * side));
        let mut around = beside.map(|point| filled().polygons_at(point).collect::<Vec<_>>());
        let wrong = around.find(|rings| rings.contains(&index) && *rings != [0, index])?;
        Some(match wrong.into_iter().find(|other| ![0, index].contains(other)) {
            Some(other) => format!("has holes {} and {} that overlap; draw them as one", index - 1, other - 1),
            None => format!("has a hole (number {}) outside its outline; make that an obstacle of its own", index - 1),
        })
    })
}

/// Whether a ring whose edges do not cross still fails to keep its inside on one hand. Offsets under `hair` are lost to rounding.
fn is_tangled(ring: &[DVec2], hair: f64, is_inside: impl Fn(DVec2) -> bool) -> bool {
    let (mut has_inside_on, mut area) = ([false; 2], 0.0);
    for (a, b) in ring_edges(ring) {
        let aside = (b - a).perp() * (hair / a.distance(b)).max(1e-6);
        let [left, right] = [aside, -aside].map(|aside| is_inside(a.midpoint(b) + aside));
        has_inside_on[usize::from(right)] |= left != right;
        area += (a - ring[0]).perp_dot(b - ring[0]);
    }
    let square = Bounds::around(ring.iter().copied()).size().length_squared();
    has_inside_on == [true; 2]
        || has_inside_on == [false; 2] && area.abs() > 1e-4 * square + 10.0 * hair * square.sqrt()
}

/// The box round `points`, if it has an area.
fn box_round(points: impl Iterator<Item = DVec2>) -> Option<Bounds> {
    Some(Bounds::around(points)).filter(|bounds| bounds.size().min_element() > 0.0)
}

/// Two edges that cross, found by comparing only those that share a cell of a grid.
fn crossing_edges(edges: &[(DVec2, DVec2)]) -> Option<[(DVec2, DVec2); 2]> {
    let bounds = box_round(edges.iter().map(|edge| edge.0))?;
    let grid = Grid::new(&bounds, bounds.size().max_element() / (edges.len() as f64).sqrt().min(256.0));
    let mut cells = vec![Vec::<u32>::new(); grid.len()];
    let mut crossed = None;
    for (index, &(p, q)) in (0..).zip(edges) {
        let is_clear = grid.all_along(p, q, 0.0, |cell| {
            crossed = cells[cell].iter().map(|&other| edges[other as usize]).find(|&(a, b)| segments_cross(p, q, a, b));
            cells[cell].push(index);
            crossed.is_none()
        });
        if !is_clear {
            return crossed.map(|other| [other, (p, q)]);
        }
    }
    None
}

/// What is wrong with each of these sizes and limits.
pub(super) fn limit_faults(limits: &[(&'static str, Option<f64>)]) -> Vec<(&'static str, String)> {
    let fault = |&(field, value): &(&'static str, Option<f64>)| {
        let value = value.filter(|value| !(SCALE_LIMIT.recip()..=SCALE_LIMIT).contains(value))?;
        let range = if value > 0.0 { " from 1e-12 to 1e12" } else { "" };
        Some((field, format!("has {field} {}; it must be a positive number{range}", short(value))))
    };
    limits.iter().filter_map(fault).collect()
}

fn robot_faults(robot: &Disc, least_radius: f64) -> Vec<(&'static str, String)> {
    let mut faults = limit_faults(&[
        ("radius", Some(robot.radius)),
        ("max_speed", robot.max_speed),
        ("max_acceleration", robot.max_acceleration),
    ]);
    if faults.is_empty() && robot.radius < least_radius {
        let least = short(1.001 * least_radius);
        faults.push(("radius", format!("is too small for coordinates this large; use a radius of at least {least}")));
    }
    let ends = [("start", &robot.start), ("goal", &robot.goal)];
    faults
        .extend(ends.into_iter().filter(|(_, point)| !is_usable(point)).map(|(field, _)| (field, UNUSABLE.to_owned())));
    faults
}

/// The check that the sound robots start and end clear of the sound obstacles and of each other.
pub(super) struct Placement<'a> {
    world: &'a Scenario,
    obstacles: &'a [usize],
    robots: &'a [usize],
    margin: f64,
    workspace: Workspace,
}

impl<'a> Placement<'a> {
    pub(super) fn new(world: &'a Scenario, obstacles: &'a [usize], robots: &'a [usize], margin: f64) -> Self {
        let shapes: Vec<Shape> = obstacles.iter().map(|&index| world.obstacles[index].clone()).collect();
        Self { world, obstacles, robots, margin, workspace: Workspace::new(world.bounds, &shapes, 0.0) }
    }

    fn find_faults(&self, found: &mut Vec<Fault>) {
        for (rank, &index) in self.robots.iter().enumerate() {
            let robot = &self.world.robots[index];
            for end in ["start", "goal"] {
                let at = |robot: &Disc| DVec2::from(if end == "start" { robot.start } else { robot.goal });
                let meets = |&other: &usize| {
                    let gap = at(robot).distance(at(&self.world.robots[other]))
                        - robot.radius
                        - self.world.robots[other].radius;
                    self.is_short(gap).then(|| (format!("the {end} of {}", self.world.robot_label(other)), gap))
                };
                if found.len() < ENOUGH_FAULTS
                    && let Some((what, gap)) =
                        self.wall_hit(at(robot), robot.radius).or_else(|| self.robots[..rank].iter().find_map(meets))
                {
                    let who = format!("the {end} of {}", self.world.robot_label(index));
                    let message = if gap < -self.world.bounds.rounding_error() {
                        format!("{who} overlaps {what} by {}; move it, or make the robot smaller", short(-gap))
                    } else {
                        let (gap, margin) = (short(gap.max(0.0)), short(self.margin));
                        format!(
                            "{who} is {gap} from {what}, which is less than the margin of {margin}; move it, or lower the margin"
                        )
                    };
                    found.push(Fault { place: vec!["robots".into(), Key::Index(index), end.into()], message });
                }
            }
        }
    }

    pub(super) fn is_short(&self, gap: f64) -> bool {
        // A little stricter than the planners, so that whatever passes here is free to them.
        gap < self.margin - 0.9 * self.world.bounds.rounding_error()
    }

    /// What a disc is too close to, and its gap from that.
    pub(super) fn wall_hit(&self, center: DVec2, radius: f64) -> Option<(String, f64)> {
        let to_bounds = self.world.bounds.inset_of(center) - radius;
        if self.is_short(to_bounds) {
            return Some(("the bounds".to_owned(), to_bounds));
        }
        let mut walls = Vec::new();
        self.workspace.walls_near(center, radius + self.margin, &mut walls);
        let near = walls.iter().find(|(_, wall)| self.is_short(wall.distance_to(center) - radius));
        let index =
            self.obstacles[self.workspace.polygon_at(center).or(near.map(|&(wall, _)| self.workspace.owner(wall)))?];
        Some((format!("obstacle {index}"), self.world.obstacles[index].signed_distance(center) - radius))
    }
}
