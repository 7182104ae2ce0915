//! Placing robots at random on a map, where each can reach its goal.

use glam::DVec2;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::Import;
use super::movingai::DEFAULT_RADIUS;
use crate::Scenario;
use crate::collision::Workspace;
use crate::geometry::{Grid, Shape};
use crate::scenario::Disc;
use crate::text::{count, tidy};

const MAX_PLACES: f64 = 1e6;
/// Away from a grid's cells, a robot is placed where it has this many of its radius to spare, and can come and go.
const SPARE: f64 = 0.2;

/// Adds the discs that `options` ask for, all in the largest region that is joined up. With `cell`, they stand at the centres of cells that wide.
/// If there are any `floors`, they stand on those.
pub(super) fn add_robots(
    world: &mut Scenario,
    options: &Import,
    cell: Option<f64>,
    floors: &[Shape],
) -> Result<(), String> {
    let (robots, radius) = (options.robots.unwrap_or(0), options.radius.unwrap_or(DEFAULT_RADIUS));
    let (bounds, body) = (world.bounds(), if cell.is_some() { radius } else { (1.0 + SPARE) * radius });
    let coarsest = (bounds.size().element_product() / MAX_PLACES).sqrt().max(bounds.size().max_element() / MAX_PLACES);
    // Places are an odd number of cells apart, so that each is at the centre of a cell.
    let side =
        cell.map_or(radius.max(coarsest), |cell| cell * (2.0 * (coarsest / cell / 2.0 - 0.5).ceil().max(0.0) + 1.0));
    let (grid, workspace) = (
        Grid::new(&bounds, side),
        Workspace::new(bounds, &world.environment().barriers(), body.min(bounds.size().max_element())),
    );
    let on_floors = Workspace::new(bounds, floors, 0.0);
    let (mut is_seen, mut largest) = (vec![false; grid.len()], Vec::new());
    for first in 0..grid.len() {
        if std::mem::replace(&mut is_seen[first], true) || !workspace.is_disc_free(grid.center(first), body) {
            continue;
        }
        let (mut region, mut next) = (vec![first], 0);
        while let Some(&here) = region.get(next) {
            let column = here % grid.columns;
            let sideways = [(column > 0).then(|| here - 1), (column + 1 < grid.columns).then_some(here + 1)];
            let vertical = [here.checked_sub(grid.columns), Some(here + grid.columns)];
            for other in sideways.into_iter().chain(vertical).flatten() {
                let is_reachable = || workspace.is_sweep_free(grid.center(here), grid.center(other), body);
                if is_seen.get(other) == Some(&false) && is_reachable() {
                    is_seen[other] = true;
                    region.push(other);
                }
            }
            next += 1;
        }
        region.retain(|&place| floors.is_empty() || on_floors.polygon_at(grid.center(place)).is_some());
        largest = std::cmp::max_by_key(region, largest, Vec::len);
    }

    let mut rng = Pcg64::seed_from_u64(options.seed);
    let [starts, goals] = [|disc: &Disc| disc.start, |disc: &Disc| disc.goal].map(|end: fn(&Disc) -> [f64; 2]| {
        let mut taken: Vec<(DVec2, f64)> = world.discs().iter().map(|disc| (end(disc).into(), disc.radius)).collect();
        largest.shuffle(&mut rng);
        for at in largest.iter().map(|&place| grid.center(place).map(tidy)) {
            let is_clear = |&(other, size): &(DVec2, f64)| at.distance(other) >= body + size;
            if taken.len() < world.robot_count() + robots && taken.iter().all(is_clear) {
                taken.push((at, body));
            }
        }
        taken.split_off(world.robot_count())
    });
    let placed = starts.len().min(goals.len());
    if placed < robots {
        let placed = count(placed, "robot");
        return Err(format!("there is room for only {placed} of radius {radius}; ask for fewer or smaller ones"));
    }
    let disc = |((start, _), (goal, _)): ((DVec2, _), (DVec2, _))| Disc::new(radius, start.into(), goal.into());
    world.robots_mut().extend(starts.into_iter().zip(goals).map(disc).map(Into::into));
    Ok(())
}
