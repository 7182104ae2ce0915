//! What stands still in a picture of a world in three dimensions, and where to look at it from.

use glam::{DAffine3, DVec2, DVec3};

use super::projection::{Orbit, Placed, Projection};
use crate::geometry::{Ball, Bounds, Form, Object, Room, Transform};
use crate::model::{Link, Model};
use crate::scenario::{ManipulationTask, Scenario};
use crate::text::round_step;

/// Obstacles are drawn as far as this many radii of the robots' ball from its centre. A floor with no end would dwarf them.
const DRAWN_RANGE: f64 = 3.0;
/// The picture has this share of that radius to spare all round.
const PADDING: f64 = 0.12;
/// The first view is from this many radians above the floor,
const PITCH: f64 = 0.42;
/// and this far round from straight ahead of the first robot: behind it and to one side. It is more for several, so that one
/// hides less of the next.
const YAWS: [f64; 2] = [4.2, 4.4];
/// The floor has about this many squares along its longer side.
const GRID_SQUARES: f64 = 7.0;

pub(super) struct RoomScene {
    /// Those far from the robots are left out, and a box is cut down. Each has a convex form round it.
    pub(super) obstacles: Vec<(Placed, Object)>,
    /// The grid on the floor, the edges of the bounds, and those of a task's region.
    pub(super) grid: Vec<[DVec3; 2]>,
    pub(super) walls: Vec<[DVec3; 2]>,
    pub(super) region: Vec<[DVec3; 2]>,
    pub(super) pivot: DVec3,
    pub(super) home: Orbit,
    /// What the view from there takes in.
    pub(super) extent: Bounds,
}

/// Balls round a model's links at its `state`.
fn balls_of(model: &Model, state: &[f64]) -> Vec<Ball> {
    let of_link = |(link, pose): (&Link, Transform)| {
        let around = link
            .objects()
            .iter()
            .map(|object| Ball { center: object.pose.position.into(), radius: object.form.radius() });
        let own: Vec<Ball> = if link.spheres.is_empty() { around.collect() } else { link.spheres.clone() };
        own.into_iter().chain([Ball::default()]).map(move |ball| ball.moved(&pose.0))
    };
    model.links.iter().zip(model.poses_at(state)).flat_map(of_link).collect()
}

impl RoomScene {
    pub(super) fn new(world: &Scenario, room: &Room) -> Self {
        let (models, start, goal) = (world.models(), world.start(), world.goal());
        let walls = room.bounds.map(box_edges).unwrap_or_default();
        let region =
            if let Some(ManipulationTask::Pack(pack)) = world.task() { box_edges(pack.into) } else { Vec::new() };
        // A robot that is fixed to a base is shown close up, and any other with the whole of its bounds.
        let bases: Vec<DVec3> = models.robots().iter().filter_map(|model| Some(model.anchor()?.0.center)).collect();
        let roamed = room.bounds.filter(|_| bases.len() < models.robots().len());
        let frames = roamed.into_iter().flat_map(box_edges).chain(region.clone()).flatten();
        let mut balls: Vec<Ball> = frames.map(|center| Ball { center, radius: 0.0 }).collect();
        balls.extend(models.members.iter().flat_map(|model| balls_of(model, model.part(&start))));
        balls.extend(models.robots().iter().flat_map(|model| balls_of(model, model.part(&goal))));
        balls.extend(balls.is_empty().then_some(Ball { center: DVec3::ZERO, radius: 1.0 }));
        let robots = Ball::around(balls.iter().copied());

        let cropped = |object: &Object| {
            let ((mut form, mut pose), range) = (object.convex_bound(), DRAWN_RANGE * robots.radius);
            let near = pose.inverse().transform_point3(robots.center);
            let is_drawn = form.signed_distance(near) < range;
            if let Form::Box { size } = &mut form {
                let half = DVec3::from(*size) / 2.0;
                let [low, high] = [near - range, near + range].map(|corner| corner.clamp(-half, half));
                (*size, pose) = ((high - low).into(), pose * DAffine3::from_translation(low.midpoint(high)));
            }
            is_drawn.then(|| ((form, pose), object.clone()))
        };
        let obstacles: Vec<(Placed, Object)> = room.obstacles.iter().filter_map(cropped).collect();
        let corners = obstacles
            .iter()
            .flat_map(|((form, pose), _)| box_corners(form.half_size()).map(|corner| pose.transform_point3(corner)));
        let points: Vec<DVec3> = balls
            .iter()
            .flat_map(|ball| box_corners(DVec3::splat(ball.radius)).map(|corner| ball.center + corner))
            .chain(corners)
            .collect();
        let [low, high] =
            points.iter().fold([robots.center; 2], |[low, high], &point| [low.min(point), high.max(point)]);
        let bottoms =
            obstacles.iter().map(|((form, pose), _)| pose.translation.z - form.reach(pose.matrix3.transpose().z_axis));
        let floor = roamed.map(|[min, _]| min[2]).or(bottoms.chain(bases.iter().map(|base| base.z)).reduce(f64::min));

        let pivot = low.midpoint(high);
        let ahead =
            bases.first().filter(|_| roamed.is_none()).map_or(-0.15, |&base| (pivot - base).truncate().to_angle());
        let home = Orbit { yaw: ahead + YAWS[usize::from(bases.len() > 1)], pitch: PITCH };
        let seen = Bounds::around(points.iter().map(|&point| Projection::new(home, pivot).flat(point)));
        let extent = Bounds::around([seen.low() - PADDING * robots.radius, seen.high() + PADDING * robots.radius]);
        let grid = grid([low, high].map(DVec3::truncate), floor.unwrap_or(low.z));
        Self { obstacles, grid, walls, region, pivot, home, extent }
    }
}

fn grid([low, high]: [DVec2; 2], floor: f64) -> Vec<[DVec3; 2]> {
    let step = round_step((high - low).max_element() / GRID_SQUARES);
    let corners @ [low, high] = [(low / step).floor(), (high / step).ceil()];
    let line = |axis: usize, line: u32| {
        corners.map(|mut end| {
            end[axis] = low[axis] + f64::from(line);
            (end * step).extend(floor)
        })
    };
    [0, 1].into_iter().flat_map(|axis| (0..=(high - low)[axis] as u32).map(move |number| line(axis, number))).collect()
}

fn box_edges(corners: [[f64; 3]; 2]) -> Vec<[DVec3; 2]> {
    let [min, max] = corners.map(DVec3::from);
    let corners = box_corners((max - min) / 2.0).map(|corner| corner + min.midpoint(max));
    let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit])).filter(|[from, to]| from != to);
    edges.map(|ends| ends.map(|end: usize| corners[end])).collect()
}

fn box_corners(half: DVec3) -> [DVec3; 8] {
    std::array::from_fn(|corner| half * DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 })))
}
