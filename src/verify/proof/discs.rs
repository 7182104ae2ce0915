//! Discs in the plane, as the verifier sees them.

use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use glam::DVec2;

use super::Collisions;
use super::walls::{Wall, Walls, foot};
use crate::geometry::{Bounds, Shape};

/// A round robot.
#[derive(Clone, Copy)]
pub(crate) struct Body {
    pub(crate) radius: f64,
    pub(crate) start: DVec2,
    pub(crate) goal: DVec2,
    /// Whether it is never moved. It is then an obstacle, which stays when the other robots are taken away.
    pub(crate) is_fixed: bool,
}

/// A round object that the first robot must bring wholly into a region.
pub(crate) struct Load {
    pub(crate) radius: f64,
    pub(crate) at: DVec2,
    pub(crate) region: Bounds,
    /// The farthest that its centre can be from the robot's while it moves.
    pub(crate) reach: f64,
}

pub(crate) struct DiscProblem {
    pub(super) bounds: Bounds,
    pub(super) obstacles: Vec<Shape>,
    pub(super) robots: Vec<Body>,
    pub(super) loads: Vec<Load>,
    pub(super) margin: f64,
    /// Most runs end with a path, and never need these.
    walls: OnceLock<Walls>,
}

impl DiscProblem {
    pub(crate) fn new(
        bounds: Bounds,
        mut obstacles: Vec<Shape>,
        robots: Vec<Body>,
        loads: Vec<Load>,
        margin: f64,
    ) -> Self {
        let fixed = robots.iter().filter(|robot| robot.is_fixed);
        obstacles.extend(fixed.map(|robot| Shape::Circle { center: robot.start.into(), radius: robot.radius }));
        Self { bounds, obstacles, robots, loads, margin, walls: OnceLock::new() }
    }

    pub(super) fn walls(&self) -> &Walls {
        self.walls.get_or_init(|| Walls::new(&self.bounds, &self.obstacles))
    }

    pub(super) fn tolerance(&self) -> f64 {
        super::tolerance(&self.bounds.min, &self.bounds.max)
    }

    /// These robots, with the others taken away.
    pub(super) fn team(&self, robots: &[usize]) -> Team<'_> {
        let bodies = robots.iter().map(|&robot| self.robots[robot]).collect();
        Team { world: self, bodies, tolerance: self.tolerance(), near: Vec::new(), pairs: Vec::new() }
    }
}

pub(super) struct Team<'a> {
    world: &'a DiscProblem,
    pub(super) bodies: Vec<Body>,
    tolerance: f64,
    /// The walls that each robot could meet, and the pairs that could meet each other, near the state in focus.
    near: Vec<(usize, Wall)>,
    pairs: Vec<[usize; 2]>,
}

impl Team<'_> {
    /// How far a centre is from every wall in a state of this clearance.
    #[inline]
    pub(super) fn off_walls(&self, robot: usize, clearance: f64) -> f64 {
        self.bodies[robot].radius + self.world.margin + clearance
    }

    /// Two centres are shown to lack this clearance if they are nearer than this. Each can move 1/√2 of it towards the other.
    #[inline]
    pub(super) fn apart(&self, [one, other]: [usize; 2], clearance: f64) -> f64 {
        let radii = self.bodies[one].radius + self.bodies[other].radius;
        (radii + self.world.margin + SQRT_2 * clearance - self.tolerance).max(0.0)
    }
}

#[inline]
fn center(state: &[f64], robot: usize) -> DVec2 {
    DVec2::from_slice(&state[2 * robot..])
}

impl Collisions for Team<'_> {
    fn ends(&self) -> [Vec<f64>; 2] {
        let all = |end: fn(&Body) -> DVec2| self.bodies.iter().flat_map(|body| end(body).to_array()).collect();
        [all(|body| body.start), all(|body| body.goal)]
    }

    fn focus(&mut self, state: &[f64], reach: f64, clearance: f64) {
        self.pairs.clear();
        self.near.clear();
        for robot in 0..self.bodies.len() {
            let (at, range) = (center(state, robot), self.off_walls(robot, clearance) + reach);
            self.near.extend(self.world.walls().within(at, range).map(|wall| (robot, wall)));
            for other in 0..robot {
                if at.distance(center(state, other)) < self.apart([robot, other], clearance) + SQRT_2 * reach {
                    self.pairs.push([robot, other]);
                }
            }
        }
    }

    /// Most motions that are blocked end in a wall or in another robot, which is quick to see.
    fn sift(&self, from: &[f64], ways: &[f64], clearance: f64, open: &mut Vec<usize>) {
        let end = |number: usize, robot: usize| center(from, robot) + center(&ways[number * from.len()..], robot);
        for &(robot, wall) in &self.near {
            let limit = self.off_walls(robot, clearance);
            drop_if(open, |number| wall.is_within(end(number, robot), limit));
        }
        for &[one, other] in &self.pairs {
            let apart_sq = self.apart([one, other], clearance).powi(2);
            drop_if(open, |number| end(number, one).distance_squared(end(number, other)) < apart_sq);
        }
    }

    fn is_blocked(&mut self, from: &[f64], to: &[f64], clearance: f64) -> bool {
        let meet = |&[one, other]: &[usize; 2]| {
            let [before, after] = [from, to].map(|state| center(state, one) - center(state, other));
            foot(DVec2::ZERO, before, after).length_squared() < self.apart([one, other], clearance).powi(2)
        };
        let hits = |&(robot, ref wall): &(usize, Wall)| {
            wall.is_near(center(from, robot), center(to, robot), self.off_walls(robot, clearance))
        };
        self.pairs.iter().any(meet) || self.near.iter().any(hits)
    }
}

/// The opposite of `Vec::retain`, with no branch for the processor to guess wrongly.
#[inline]
fn drop_if(numbers: &mut Vec<usize>, is_dropped: impl Fn(usize) -> bool) {
    let mut kept = 0;
    for index in 0..numbers.len() {
        let number = numbers[index];
        numbers[kept] = number;
        kept += usize::from(!is_dropped(number));
    }
    numbers.truncate(kept);
}
