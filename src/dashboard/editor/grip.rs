//! The drag handles ("grips") of a part of the world, and what dragging each does.

use eframe::egui::CursorIcon;
use glam::DVec2;

use super::snap::Snap;
use crate::Scenario;
use crate::dashboard::canvas::Camera;
use crate::geometry::{Bounds, Shape, ring_edges};
use crate::scenario::Part;
use crate::text::tidy;

/// A polygon with more corners than this in view shows no grips for them: zoom in.
const MAX_CORNERS: usize = 300;
/// How near the pointer must be, in points.
const PICK_RADIUS: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Grip {
    /// The whole part, to move it.
    Body,
    /// A side or a corner of a box: on each axis, its low side, its high side, or neither.
    Sides([Option<bool>; 2]),
    Radius,
    /// A polygon's corner, by its outline and its place in that.
    Corner(usize, usize),
    /// The middle of the edge after that corner, to make a new corner of.
    Edge(usize, usize),
    /// A polygon's size.
    Scale,
    /// The goal of a robot that has none but its start.
    NewGoal,
    /// The way that a vehicle faces at its start or its goal.
    Heading,
}

impl Grip {
    pub(super) fn cursor(self) -> CursorIcon {
        match self {
            Self::Body | Self::Corner(..) | Self::NewGoal => CursorIcon::Move,
            Self::Sides([_, None]) | Self::Radius => CursorIcon::ResizeHorizontal,
            Self::Sides([None, _]) => CursorIcon::ResizeVertical,
            Self::Sides([x, y]) if x != y => CursorIcon::ResizeNwSe,
            Self::Sides(_) | Self::Scale => CursorIcon::ResizeNeSw,
            Self::Edge(..) => CursorIcon::Copy,
            Self::Heading => CursorIcon::Grab,
        }
    }
}

/// The grips of `part` other than its body, and where they are.
pub(super) fn grips(part: Part, world: &Scenario, camera: &Camera) -> Vec<(Grip, DVec2)> {
    let shape = match part {
        Part::Bounds => return sides(&world.bounds(), camera),
        Part::Obstacle(index) => &world.obstacles()[index],
        Part::Zone(index) => world.zones()[index].shape(),
        Part::Start(robot) | Part::Goal(robot) => {
            let (model, center, [start, goal]) =
                (&world.models().members[robot], part.center(world), world.ends_of(robot));
            let reach = model.reach.max(camera.units(2.0 * PICK_RADIUS));
            let new_goal = (start == goal).then(|| (Grip::NewGoal, center + DVec2::Y * (reach + camera.units(14.0))));
            let radius = model.ball_radius().map(|_| (Grip::Radius, center + DVec2::X * reach));
            let ahead = |end: &[f64]| center + DVec2::from_angle(end[2]) * (reach + camera.units(14.0));
            let heading =
                model.vehicle().map(|_| (Grip::Heading, ahead(if part == Part::Start(robot) { start } else { goal })));
            return new_goal.into_iter().chain(radius).chain(heading).collect();
        }
    };
    match shape {
        Shape::Rect { .. } => sides(&shape.extent(), camera),
        Shape::Circle { center, radius } => {
            vec![(Grip::Radius, DVec2::from(*center) + DVec2::X * radius.max(camera.units(2.0 * PICK_RADIUS)))]
        }
        Shape::Polygon { points, holes } => {
            let (area, mut grips) = (camera.area(0.0), Vec::new());
            for (ring, points) in std::iter::once(points).chain(holes).enumerate() {
                let points: Vec<DVec2> = points.iter().map(|&point| point.into()).collect();
                for (index, (a, b)) in ring_edges(&points).enumerate() {
                    grips.push((Grip::Corner(ring, index), a));
                    if camera.points(a.distance(b)) > 4.0 * PICK_RADIUS {
                        grips.push((Grip::Edge(ring, index), a.midpoint(b)));
                    }
                }
            }
            grips.retain(|&(_, at)| area.inset_of(at) > 0.0);
            if grips.len() > 2 * MAX_CORNERS {
                grips.clear();
            }
            grips.push((Grip::Scale, shape.extent().high() + camera.units(14.0)));
            grips
        }
    }
}

fn sides(area: &Bounds, camera: &Camera) -> Vec<(Grip, DVec2)> {
    let choices = [Some(false), Some(true), None];
    let all = choices.into_iter().flat_map(|x| choices.map(|y| [x, y])).filter(|sides| *sides != [None; 2]);
    let has_room = |sides: &[Option<bool>; 2]| {
        (0..2).all(|axis| sides[axis].is_some() || camera.points(area.size()[axis]) > 5.0 * PICK_RADIUS)
    };
    let at = |side: Option<bool>, axis: usize| match side {
        Some(true) => area.max[axis],
        Some(false) => area.min[axis],
        None => area.min[axis].midpoint(area.max[axis]),
    };
    all.filter(has_room).map(|sides| (Grip::Sides(sides), DVec2::new(at(sides[0], 0), at(sides[1], 1)))).collect()
}

/// What is under the pointer: a grip of the `selected` part, or else the topmost body.
pub(super) fn at(point: DVec2, world: &Scenario, selected: Option<Part>, camera: &Camera) -> Option<(Part, Grip)> {
    let tolerance = camera.units(PICK_RADIUS);
    let near = selected.into_iter().flat_map(|part| grips(part, world, camera));
    let near = near.filter(|(_, at)| at.distance(point) < tolerance);
    if let Some((grip, _)) = near.min_by(|a, b| a.1.distance(point).total_cmp(&b.1.distance(point))) {
        return Some((selected?, grip));
    }
    let from_robot =
        |robot: usize, end: usize| world.models().members[robot].signed_distance(world.ends_of(robot)[end], point);
    let covers = |part: &Part| match *part {
        Part::Start(robot) => from_robot(robot, 0) < 0.0 || part.center(world).distance(point) < tolerance / 2.0,
        Part::Goal(robot) => from_robot(robot, 1) < tolerance * 0.75,
        Part::Obstacle(_) | Part::Zone(_) => part.shape(world).is_some_and(|shape| {
            shape.extent().inset_of(point) > -tolerance && shape.signed_distance(point) < tolerance / 2.0
        }),
        Part::Bounds => world.bounds().inset_of(point).abs() < tolerance / 2.0,
    };
    // A goal under another robot's start is reached by its ring, or from its own robot's panel.
    let goal_first = selected.filter(|part| matches!(part, Part::Goal(_)));
    let robots = (0..world.robot_count()).rev().filter(|&robot| Part::Start(robot).is_in(world));
    let parts = robots.clone().map(Part::Start).chain(robots.map(Part::Goal)).chain(Part::with_shapes(world));
    goal_first.into_iter().chain(parts).chain([Part::Bounds]).find(covers).map(|part| (part, Grip::Body))
}

/// The point of `part` that is snapped when it moves.
fn anchor(part: Part, world: &Scenario, near: DVec2) -> DVec2 {
    let corners = part.shape(world).map(|shape| shape.rings().concat()).unwrap_or_default();
    let nearest = corners.into_iter().min_by(|a, b| a.distance(near).total_cmp(&b.distance(near)));
    nearest.unwrap_or_else(|| part.center(world).map(tidy))
}

/// Moves each of a shape's points.
pub(super) fn transform(shape: &mut Shape, change: impl Fn(DVec2) -> DVec2) {
    let change = |point: &mut [f64; 2]| {
        let (old, new) = (*point, change((*point).into()));
        *point = [0, 1].map(|axis| if new[axis] == old[axis] { old[axis] } else { tidy(new[axis]) });
    };
    match shape {
        Shape::Rect { min, max } => [min, max].into_iter().for_each(change),
        Shape::Circle { center, .. } => change(center),
        Shape::Polygon { points, holes } => points.iter_mut().chain(holes.iter_mut().flatten()).for_each(change),
    }
}

pub(super) fn shift(part: Part, world: &mut Scenario, by: DVec2) {
    match part {
        _ if by == DVec2::ZERO => {}
        Part::Bounds => {}
        Part::Obstacle(_) | Part::Zone(_) => {
            part.shape_mut(world).into_iter().for_each(|shape| transform(shape, |point| point + by))
        }
        Part::Start(robot) | Part::Goal(robot) => {
            let [start, goal] = world.robots_mut()[robot].ends_mut();
            // A robot that stays put takes its goal along.
            let is_moved = if part == Part::Start(robot) { [true, start == goal] } else { [false, true] };
            for (end, _) in [start, goal].into_iter().zip(is_moved).filter(|&(_, is_moved)| is_moved) {
                (DVec2::from_slice(end) + by).map(tidy).write_to_slice(end);
            }
        }
    }
}

/// Makes `world`, which is as it was when `grip` was taken at `from`, what it is with the pointer at `to`.
pub(super) fn drag(part: Part, grip: Grip, world: &mut Scenario, [from, to]: [DVec2; 2], snap: Snap) {
    let moving = if let Part::Obstacle(index) = part { Some(index) } else { None };
    let (snapped, center) = (snap.point(to, world, moving), part.center(world));
    let set_radius = |radius: &mut f64| *radius = snap.length(*radius + to.distance(center) - from.distance(center));
    let resized = |area: Bounds, sides: [Option<bool>; 2], to: DVec2| {
        let mut corners = [area.low(), area.high()];
        (0..2)
            .filter_map(|axis| Some((axis, sides[axis]?)))
            .for_each(|(axis, is_high)| corners[usize::from(is_high)][axis] = to[axis]);
        Bounds::around(corners)
    };
    match (part, grip) {
        (_, Grip::Body) => {
            let anchor = anchor(part, world, from);
            let target = anchor + to - from;
            let target =
                if part.shape(world).is_some() { snap.point(target, world, moving) } else { snap.grid(target) };
            shift(part, world, target - anchor);
        }
        (Part::Bounds, Grip::Sides(sides)) => {
            world.environment_mut().bounds = resized(world.bounds(), sides, snap.grid(to))
        }
        (Part::Start(robot) | Part::Goal(robot), Grip::Radius) => {
            world.robots_mut()[robot].editable().radius.into_iter().for_each(set_radius)
        }
        (Part::Start(robot) | Part::Goal(robot), Grip::Heading) => {
            let (own, heading) = (&mut world.robots_mut()[robot], snap.angle((to - center).to_angle()));
            let [start, goal] = own.ends_mut();
            // A robot that stays put turns its goal too.
            let is_turned = if part == Part::Start(robot) { [true, start == goal] } else { [false, true] };
            [start, goal]
                .into_iter()
                .zip(is_turned)
                .filter(|&(_, is_turned)| is_turned)
                .for_each(|(end, _)| end[2] = heading);
            own.editable().turning.into_iter().for_each(|(_, any_heading)| *any_heading &= !is_turned[1]);
        }
        (Part::Start(robot) | Part::Goal(robot), _) => {
            snap.grid(to).write_to_slice(world.robots_mut()[robot].ends_mut()[1])
        }
        (Part::Obstacle(_) | Part::Zone(_), _) => match (part.shape_mut(world), grip) {
            (Some(Shape::Rect { min, max }), Grip::Sides(sides)) => {
                let area = resized(Bounds { min: *min, max: *max }, sides, snapped);
                (*min, *max) = (area.min, area.max);
            }
            (Some(Shape::Circle { radius, .. }), _) => set_radius(radius),
            (Some(shape @ Shape::Polygon { .. }), Grip::Scale) => {
                resize(shape, snap.grid(shape.extent().size() + to - from).max(DVec2::splat(snap.step)))
            }
            (Some(shape), Grip::Corner(ring, corner)) => {
                ring_of(shape, ring).into_iter().for_each(|ring| ring[corner] = snapped.into())
            }
            (Some(shape), Grip::Edge(ring, corner)) => {
                ring_of(shape, ring).into_iter().for_each(|ring| ring.insert(corner + 1, snapped.into()))
            }
            _ => {}
        },
        (Part::Bounds, _) => {}
    }
}

/// Stretches a rectangle or a polygon from its low corner.
pub(super) fn resize(shape: &mut Shape, size: DVec2) {
    let extent = shape.extent();
    let factor =
        DVec2::select(extent.size().cmpgt(DVec2::ZERO) & extent.size().cmpne(size), size / extent.size(), DVec2::ONE);
    transform(shape, |point| {
        DVec2::select(factor.cmpeq(DVec2::ONE), point, extent.low() + (point - extent.low()) * factor)
    });
}

fn ring_of(shape: &mut Shape, ring: usize) -> Option<&mut Vec<[f64; 2]>> {
    let Shape::Polygon { points, holes } = shape else { return None };
    std::iter::once(points).chain(holes).nth(ring)
}

/// Removes a polygon's corner. A hole that would be left with two goes altogether.
pub(super) fn remove_corner(shape: &mut Shape, ring: usize, corner: usize) {
    if let Some(points) = ring_of(shape, ring) {
        points.remove(corner);
    }
    if let Shape::Polygon { holes, .. } = shape {
        holes.retain(|hole| hole.len() >= 3);
    }
}
