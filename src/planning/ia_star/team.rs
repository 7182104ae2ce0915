//! The lattice search for a team of discs.
//!
//! It finds a shortest path of the same graph as the paper's algorithm. The heuristic is √(Σhᵢ²)
//! over the robots' own costs-to-go, and a vertex is expanded in parts: its best successors now, and
//! the others only if the search comes back to their keys.

use glam::DVec2;

use super::Searched;
use super::plane::{Fan, Plane, Step};
use super::successors::{Neighbour, Successors};
use super::tree::Tree;
use crate::geometry::distance::stay_apart;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::queue::round_down;
use crate::planning::{Monitor, Stop};
use crate::sampling::Lattice;
use crate::sampling::lattice::Diagram;
use crate::space::position;

/// The effort between looks at the limits.
const CHECK_EVERY: u64 = 10_000;

/// Searches `lattice` for a way for `robots`, with the rest of their team taken away, to reach `goal`.
///
/// The lattice, `goal` and the path have two dimensions for each of `robots`, in their order.
pub(super) fn search(
    geodesics: &Geodesics,
    robots: &[usize],
    lattice: &Lattice,
    goal: &[f64],
    weight: f64,
    monitor: &Monitor,
) -> Searched {
    let team = geodesics.team();
    let prepare = || {
        monitor.set_stage("finding each robot's way");
        let plane = |(slot, &robot): (usize, &usize)| {
            Ok(Plane::new(lattice, slot, team.workspace(), team.wall_radius(robot), geodesics.cost_to_go(robot)?))
        };
        let planes = robots.iter().enumerate().map(plane).collect::<Result<Vec<_>, Stop>>()?;
        monitor.set_stage("listing neighbours");
        Ok((planes, Diagram::new(lattice, |bytes| monitor.check(0, bytes + geodesics.bytes()))?))
    };
    let (planes, diagram) = match prepare() {
        Ok(prepared) => prepared,
        Err(stop) => return Searched::stopped(stop),
    };
    monitor.set_stage("searching the lattice");
    let (radius, neighbours) = (lattice.connection_radius(), diagram.neighbours());
    let mut search = Search {
        geodesics,
        robots,
        goal,
        monitor,
        diagram: &diagram,
        radius,
        band: first_band(neighbours) * weight * radius,
        planes,
        fan: Fan::new(&diagram.moves),
        successors: Successors::new(&diagram, weight * radius),
        tree: Tree::new(&vec![0; robots.len()], weight == 1.0),
        expanded: 0,
    };
    let state = |search: &Search, name: &[u32]| -> Vec<f64> {
        search.planes.iter().zip(name).flat_map(|(plane, &point)| plane.position(point).to_array()).collect()
    };
    let result = search.run().map(|()| search.tree.path(goal, |name| state(&search, name)));
    Searched { result, neighbours, expanded: search.expanded, generated: search.tree.len() }
}

/// The range of keys in a vertex's first batch of successors, in weighted connection radii.
fn first_band(neighbours: f64) -> f64 {
    let tune = |name: &str, default: f64| std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default);
    tune("BAND", 4.0) / neighbours.powf(tune("POWER", 0.4))
}

struct Search<'a> {
    geodesics: &'a Geodesics<'a>,
    robots: &'a [usize],
    goal: &'a [f64],
    monitor: &'a Monitor,
    diagram: &'a Diagram,
    radius: f64,
    band: f64,
    planes: Vec<Plane<'a>>,
    fan: Fan<'a>,
    successors: Successors<'a>,
    tree: Tree,
    expanded: usize,
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        let (mut name, mut positions) = (Vec::new(), Vec::new());
        let (mut check_at, mut other_bytes) = (0, 0);
        while let Some((vertex, key, visits)) = self.tree.pop() {
            if self.monitor.effort() >= check_at {
                check_at = self.monitor.effort() + CHECK_EVERY;
                other_bytes = self.trim_caches();
                self.monitor.check(self.tree.len(), self.tree.bytes() + other_bytes)?;
            }
            name.clear();
            name.extend_from_slice(self.tree.name(vertex));
            positions.clear();
            for (plane, &point) in self.planes.iter_mut().zip(&name) {
                self.monitor.spend(plane.prepare(point, &mut self.fan));
                positions.push(plane.position(point));
            }
            if visits == 0 {
                self.expanded += 1;
                self.try_goal(vertex, &positions);
            }
            self.find_neighbours(&positions);
            self.expand(vertex, &name, f64::from(key), visits, other_bytes)?;
        }
        Ok(())
    }

    /// Keeps the planes' caches to a quarter of the memory limit. Returns the bytes outside the tree.
    fn trim_caches(&mut self) -> usize {
        let share = self.monitor.byte_limit() / 4 / self.planes.len();
        self.planes.iter_mut().for_each(|plane| plane.trim(share));
        self.planes.iter().map(Plane::bytes).sum::<usize>() + 2 * self.diagram.bytes() + self.geodesics.bytes()
    }

    fn try_goal(&mut self, vertex: u32, positions: &[DVec2]) {
        let (team, robots) = (self.geodesics.team(), self.robots);
        let target = |slot| position(self.goal, slot);
        let distance =
            positions.iter().enumerate().map(|(slot, at)| at.distance_squared(target(slot))).sum::<f64>().sqrt();
        if distance <= self.radius * (1.0 + 1e-10) + team.workspace().bounds().rounding_error() {
            let misses = |i: usize, j: usize| {
                stay_apart(positions[i] - positions[j], target(i) - target(j), team.separation(robots[i], robots[j]))
            };
            let arrives = |i: usize| team.can_move(robots[i], positions[i], target(i)) && (0..i).all(|j| misses(i, j));
            self.tree.offer_goal(vertex, distance, || (0..robots.len()).all(arrives));
        }
    }

    fn find_neighbours(&mut self, positions: &[DVec2]) {
        // Two moves within one joint offset close a gap by at most √2 times its length.
        let closing = (2.0 * self.fan.longest()).min(std::f64::consts::SQRT_2 * self.radius) * (1.0 + 1e-6);
        for (slot, neighbours) in self.successors.neighbours.iter_mut().enumerate() {
            let neighbour = |other: usize| Neighbour {
                slot: other,
                offset: positions[slot] - positions[other],
                apart: self.geodesics.team().separation(self.robots[slot], self.robots[other]),
            };
            neighbours.clear();
            neighbours.extend(
                (0..slot).map(neighbour).filter(|near| near.offset.length_squared() < (near.apart + closing).powi(2)),
            );
        }
    }

    /// Offers the next batches of successors, for as long as `vertex` stays the best in the open list.
    fn expand(&mut self, vertex: u32, name: &[u32], key: f64, visits: u8, other_bytes: usize) -> Result<(), Stop> {
        let moves = self.diagram.moves.len();
        let steps: Vec<&[Step]> =
            self.planes.iter().zip(name).map(|(plane, &point)| plane.steps(point, moves)).collect();
        let best = self.successors.survey(&steps, self.tree.cost(vertex));
        self.monitor.spend(20 + self.diagram.bytes() / 64);
        let proceed = |tree: &Tree, effort| {
            self.monitor.spend(effort);
            self.monitor.check(tree.len(), tree.bytes() + other_bytes)
        };
        let mut next_key = if visits == 0 { best } else { key };
        let mut band = self.band * 2f64.powi(visits.into());
        while next_key < self.tree.cost_to_beat() {
            let offered = self.successors.offer(&steps, &mut self.tree, vertex, next_key + band, &proceed)?;
            self.monitor.spend(offered.effort);
            (next_key, band) = (offered.next_key, 2.0 * band);
            if next_key.is_finite() && next_key >= f64::from(self.tree.least_key()) {
                self.tree.postpone(vertex, round_down(next_key));
                break;
            }
        }
        Ok(())
    }
}
