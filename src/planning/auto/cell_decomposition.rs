//! Proves that there is no path, by approximate cell decomposition: if cells that cover all of the free space do not
//! join the start to the goal, nothing does.
//!
//! Each robot's plane is cut into closed square cells, and a cell is dropped only if no point of it
//! is clear of the walls. A joint cell, one for each robot, is dropped only if some pair is too close
//! at every point of it. A clear path runs through cells that are kept, and where it crosses
//! several borders at once, all the cells that meet there are kept. So it can be followed by moving one
//! robot at a time to a cell next door, and if that cannot reach the goal, there is no such path.
//!
//! A joint cell has four neighbours for each robot, and may be as wide as a robot however small the
//! clearance is. That makes this far quicker than the lattice wherever robots are blocked by more
//! than a small margin. Unlike the lattice it never gives a path, and may never decide.

use std::f64::consts::SQRT_2;

use foldhash::fast::FixedState;
use glam::DVec2;
use hashbrown::HashMap;

use super::cell_grid::{CellGrid, are_joined, may_be_apart, next_door, slack};
use crate::planning::{Monitor, Stop};
use crate::space::{DiscTeam, position};

/// For one robot. With more, the joint cells of even two would not fit in memory.
const MAX_CELLS: usize = 200_000;

/// A box round the clear points of a cell.
struct Cell {
    low: DVec2,
    high: DVec2,
    neighbours: Vec<u32>,
    /// Steps to the goal's cell.
    to_go: u32,
}

/// One robot's cells that can be reached from its goal's, which is cell 0.
struct RobotCells {
    cells: Vec<Cell>,
    start: Option<u32>,
}

/// Breadth-first search of the cells, from the goal's.
fn robot_cells(grid: &CellGrid, [start, goal]: [DVec2; 2], monitor: &Monitor) -> Result<RobotCells, Stop> {
    let (first, first_box) = grid.around(goal);
    let mut found = vec![(first, first_box, 0)];
    // For each cell that has been looked at: its box, and its index once it is reached.
    let mut known = HashMap::with_hasher(FixedState::default());
    known.insert(first, (Some(first_box), Some(0)));
    let mut cells = Vec::new();
    while let Some(&(at, [low, high], to_go)) = found.get(cells.len()) {
        if cells.len() % 16 == 15 {
            monitor.check(cells.len(), 300 * cells.len())?;
        }
        if cells.len() > MAX_CELLS {
            return Err(Stop::MemoryLimit);
        }
        let mut neighbours = Vec::new();
        for next in next_door(at) {
            let (clear, index) = known.entry(next).or_insert_with(|| (grid.box_of(next), None));
            if let Some(other) = clear.filter(|&other| are_joined([low, high], other)) {
                neighbours.push(*index.get_or_insert_with(|| {
                    found.push((next, other, to_go + 1));
                    found.len() as u32 - 1
                }));
            }
        }
        cells.push(Cell { low: grid.point(low), high: grid.point(high), neighbours, to_go });
    }
    Ok(RobotCells { cells, start: known.get(&grid.cell_of(start)).and_then(|&(_, index)| index) })
}

/// Whether cells of this `side` prove that `team` has no path of `clearance` between `ends`, which have it.
///
/// # Errors
/// [`Stop::MemoryLimit`] if there are too many joint cells, and whatever the monitor gives.
pub(super) fn is_disproved(
    team: &DiscTeam,
    [start, goal]: [&[f64]; 2],
    clearance: f64,
    side: f64,
    monitor: &Monitor,
) -> Result<bool, Stop> {
    monitor.set_stage("looking for a proof");
    let (robots, slack) = (team.len(), slack(team));
    let robot_cells = |robot: usize| {
        robot_cells(
            &CellGrid::new(team, robot, clearance, side, monitor)?,
            [start, goal].map(|end| position(end, robot)),
            monitor,
        )
    };
    let cells_of = (0..robots).map(robot_cells).collect::<Result<Vec<_>, _>>()?;
    let Some(mut here) = cells_of.iter().map(|robot_cells| robot_cells.start).collect::<Option<Vec<u32>>>() else {
        return Ok(true);
    };

    // A joint cell's number has its robots' cell indices as mixed-radix digits, so the goal's is 0.
    let count: f64 = cells_of.iter().map(|robot_cells| robot_cells.cells.len() as f64).product();
    if count / 8.0 > monitor.byte_limit().min(1 << 32) as f64 / 4.0 {
        return Err(Stop::MemoryLimit);
    }
    let stride = |robot: usize| cells_of[..robot].iter().map(|robot_cells| robot_cells.cells.len()).product();
    let strides: Vec<usize> = (0..robots).map(stride).collect();
    let mut is_seen = vec![0u64; count as usize / 64 + 1];
    let cell = |robot: usize, index: u32| &cells_of[robot].cells[index as usize];
    // A bucket queue by steps to go. Greedy order reaches the goal soon where there is no proof to be had.
    let mut nearest: usize = (0..robots).map(|robot| cell(robot, here[robot]).to_go as usize).sum();
    let mut open = vec![Vec::new(); nearest + 1];
    open[nearest].push(here.iter().zip(&strides).map(|(&index, stride)| index as usize * stride).sum::<usize>());
    let (mut seen, mut visited) = (1usize, 0usize);
    while nearest < open.len() {
        let Some(number) = open[nearest].pop() else {
            open[nearest] = Vec::new();
            nearest += 1;
            continue;
        };
        if number == 0 {
            return Ok(false);
        }
        visited += 1;
        if visited % 512 == 0 {
            monitor.charge(512 * 5 * robots, seen, size_of_val(&is_seen[..]) + 16 * (seen - visited))?;
        }
        for (robot, index) in here.iter_mut().enumerate() {
            *index = (number / strides[robot] % cells_of[robot].cells.len()) as u32;
        }
        let to_go = nearest;
        for (robot, &index) in here.iter().enumerate() {
            for &next in &cell(robot, index).neighbours {
                let (number, moved) =
                    (number - index as usize * strides[robot] + next as usize * strides[robot], cell(robot, next));
                let may_be_clear_of = |other: usize| {
                    let (there, apart) =
                        (cell(other, here[other]), team.separation(robot, other) + SQRT_2 * clearance - slack);
                    other == robot || may_be_apart([moved.low, moved.high], [there.low, there.high], apart)
                };
                if is_seen[number / 64] >> (number % 64) & 1 == 0 && (0..robots).all(may_be_clear_of) {
                    is_seen[number / 64] |= 1 << (number % 64);
                    let to_go = to_go + moved.to_go as usize - cell(robot, index).to_go as usize;
                    open.resize(open.len().max(to_go + 1), Vec::new());
                    open[to_go].push(number);
                    (nearest, seen) = (nearest.min(to_go), seen + 1);
                }
            }
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::{Bounds, Shape};
    use crate::planning::Settings;
    use crate::space::Space;
    use crate::testing::random_shape;

    fn disproves(team: &DiscTeam, start: &[f64], goal: &[f64], clearance: f64, side: f64) -> bool {
        is_disproved(team, [start, goal], clearance, side, &Monitor::new(&Settings::default())).unwrap()
    }

    #[test]
    fn a_corridor_is_disproved_just_when_it_is_too_narrow_to_pass_in() {
        for clearance in [0.0, 0.1] {
            let swap = |width: f64, side: f64| {
                let team = DiscTeam::new(Bounds { min: [0.0; 2], max: [6.0, width] }, &[], &[0.5, 0.5], 0.0);
                disproves(&team, &[1.0, 0.9, 5.0, 0.9], &[5.0, 0.9, 1.0, 0.9], clearance, side)
            };
            let enough = 2.0 + (2.0 + SQRT_2) * clearance;
            assert!([0.9, 0.5, 0.25, 0.11].into_iter().all(|side| !swap(enough, side)));
            assert!(swap(enough - 0.3, 0.5) && swap(enough - 0.05, 0.1));
        }
    }

    #[test]
    fn the_ends_of_a_random_clear_walk_are_never_disproved() {
        let (mut rng, bounds) = (Pcg64::seed_from_u64(10), Bounds { min: [-1.0, 2.0], max: [3.0, 4.5] });
        let (mut walks, mut proofs) = (0, 0);
        while walks < 150 {
            let shapes: Vec<Shape> = (0..3).map(|_| random_shape(&mut rng, &bounds, 0.9)).collect();
            let radii: Vec<f64> = (0..2 + walks % 2).map(|_| rng.random_range(0.2..0.45)).collect();
            let (clearance, side) = ([0.0, 0.05, 0.1][walks % 3], rng.random_range(0.2..0.8));
            // Robots that keep √2 times the clearance from everything have that clearance.
            let [team, wary] = [0.0, SQRT_2 * clearance].map(|margin| DiscTeam::new(bounds, &shapes, &radii, margin));
            let mut state =
                || (0..team.dimension()).map(|axis| rng.random_range(team.extent(axis))).collect::<Vec<f64>>();
            let mut free = (0..300).map(|_| state()).filter(|state| wary.is_free(state));
            let Some((start, anywhere)) = free.next().zip(free.next()) else { continue };
            let mut goal = start.clone();
            for _ in 0..20_000 {
                let next: Vec<f64> = goal.iter().map(|value| value + rng.random_range(-0.15..0.15)).collect();
                goal = if wary.is_motion_free(&goal, &next) { next } else { goal };
            }
            assert!(!disproves(&team, &start, &goal, clearance, side), "{shapes:?}, {radii:?}, {start:?}, {goal:?}");
            proofs += usize::from(disproves(&team, &start, &anywhere, clearance, side));
            walks += 1;
        }
        assert!(proofs > 15, "{proofs}");
    }
}
