//! A lower bound on the joint length that counts the detours by which robots make way for each other.
//!
//! Cells cover all the free joint states of two or three robots, as in `cell_decomposition`. Each joint cell has a least length for a
//! path through it: from the start to the cell, and on to the goal. The search floods from the start through the cells whose length is
//! within a level, and raises the level only when it runs dry. No free path can then keep within the flooded cells, so each is as long
//! as the level. That holds at every moment, so the search may be stopped at any time.

use std::f64::consts::FRAC_1_SQRT_2;

use foldhash::fast::FixedState;
use glam::{DVec2, IVec2};
use hashbrown::{HashMap, HashSet};

use super::cell_grid::{CellGrid, ClearBox, are_joined, may_be_apart, next_door, slack};
use crate::planning::cost_to_go::{CostToGo, Geodesics};
use crate::planning::queue::{Queue, round_down};
use crate::planning::{Monitor, Stop};
use crate::space::{DiscTeam, position};

/// The first cells are this many of the smallest radius wide, which must be under √2, and each pass has this share of the last one's.
const FIRST_SIDE: f64 = 1.25;
const REFINEMENT: f64 = 0.6;
/// The most robots in a group. Their cells' numbers are packed into a word.
const MAX_GROUP: usize = 3;
const BITS: usize = u64::BITS as usize / MAX_GROUP;
/// No one search takes more than this share of the effort that is left.
const SEARCH_DIVISOR: u64 = 3;

/// What is known of a team's problem.
pub(super) struct Bottlenecks<'a> {
    pub(super) team: &'a DiscTeam,
    pub(super) ends: [&'a [f64]; 2],
    /// The robots that may be in each other's way.
    pub(super) suspects: Vec<usize>,
    /// How far each robot must travel.
    pub(super) least_lengths: Vec<f64>,
    /// Some groups, and how long each one's joint path must be.
    pub(super) of_groups: Vec<(Vec<usize>, f64)>,
}

impl Bottlenecks<'_> {
    /// A length that no free path is shorter than, after up to so many `passes` on ever finer cells. It ends once it has `enough`.
    pub(super) fn tighten(&mut self, passes: i32, enough: f64, monitor: &Monitor) -> f64 {
        let alone = self.least_lengths.clone();
        for pass in 0..passes {
            let side = FIRST_SIDE * REFINEMENT.powi(pass) * self.team.subset(&self.suspects).smallest_radius();
            let has_ended = self.search_groups(side, if pass == 0 { 2 } else { MAX_GROUP }, &alone, monitor).is_err();
            if has_ended || self.bound() >= enough {
                break;
            }
        }
        self.bound()
    }

    /// Groups that have no robot in common add up as single robots do: by their squares.
    fn bound(&self) -> f64 {
        let squares = |robots: &[usize]| robots.iter().map(|&robot| self.least_lengths[robot].powi(2)).sum::<f64>();
        let mut gains: Vec<_> =
            self.of_groups.iter().map(|(group, length)| (length * length - squares(group), group)).collect();
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut sum, mut taken) = (self.least_lengths.iter().map(|length| length * length).sum::<f64>(), Vec::new());
        for (gain, group) in gains {
            if gain > 0.0 && group.iter().all(|robot| !taken.contains(robot)) {
                sum += gain;
                taken.extend(group);
            }
        }
        sum.sqrt()
    }

    /// Searches each pair of suspects, and then each pair that must make way with a third, if groups may be of that `size`. `alone` has
    /// how far each robot must travel with the others gone.
    fn search_groups(&mut self, side: f64, size: usize, alone: &[f64], monitor: &Monitor) -> Result<(), Stop> {
        let (team, suspects, [start, goal]) = (self.team, self.suspects.clone(), self.ends);
        // A disc that is smaller by half a cell's diagonal is free all the way from any free point of a cell to its middle.
        let smaller =
            team.subset(&suspects.repeat(2)).with_clearance(-side * FRAC_1_SQRT_2 * (1.0 + 1e-6) - 2.0 * slack(team));
        if smaller.smallest_radius() <= slack(team) {
            return Err(Stop::Exhausted);
        }
        let of_suspects = |state| suspects.iter().flat_map(move |&robot| position(state, robot).to_array());
        let [from, to] =
            [[goal, start], [start, goal]].map(|ends| ends.into_iter().flat_map(of_suspects).collect::<Vec<f64>>());
        let geodesics = Geodesics::new(&smaller, &from, &to, monitor);
        let cells_of = |(slot, &robot): (usize, &usize)| {
            let to_ends = [geodesics.cost_to_go(slot)?, geodesics.cost_to_go(suspects.len() + slot)?];
            let ends = self.ends.map(|end| position(end, robot));
            Ok(RobotCells::new(CellGrid::new(team, robot, 0.0, side, monitor)?, ends, to_ends))
        };
        let cells = suspects.iter().enumerate().map(cells_of).collect::<Result<Vec<_>, Stop>>()?;
        let mut flood = Flood { team, suspects: &suspects, cells, monitor };
        let mut groups: Vec<Vec<usize>> = (0..suspects.len()).flat_map(|b| (0..b).map(move |a| vec![a, b])).collect();
        let mut searched = 0;
        while let Some(slots) = groups.get(searched).cloned() {
            searched += 1;
            let robots: Vec<usize> = slots.iter().map(|&slot| suspects[slot]).collect();
            let apart = robots.iter().map(|&robot| alone[robot]).fold(0.0, f64::hypot);
            let length = flood.level(&slots, &slots, apart);
            if length > apart {
                self.of_groups.push((robots, length));
                for &slot in &slots {
                    self.least_lengths[suspects[slot]] =
                        flood.level(&slots, &[slot], self.least_lengths[suspects[slot]]);
                }
                for third in (0..suspects.len()).filter(|third| slots.len() < size && !slots.contains(third)) {
                    let mut larger = [&slots[..], &[third]].concat();
                    larger.sort_unstable();
                    groups.extend((!groups.contains(&larger)).then_some(larger));
                }
            }
            monitor.check(0, 0)?;
        }
        Ok(())
    }
}

struct Cell {
    at: IVec2,
    clear: ClearBox,
    corners: [DVec2; 2],
    /// No free point of it has a shorter way to the start, or to the goal.
    to_ends: [f64; 2],
    /// The cells that it leads to, once they are known.
    neighbours: Option<[Option<u32>; 4]>,
}

/// One robot's cells, which are made as they are reached. The start's is the first.
struct RobotCells<'a> {
    grid: CellGrid<'a>,
    ends: [DVec2; 2],
    to_ends: [CostToGo<'a>; 2],
    cells: Vec<Cell>,
    index: HashMap<IVec2, Option<u32>, FixedState>,
    goal: IVec2,
}

impl<'a> RobotCells<'a> {
    fn new(grid: CellGrid<'a>, ends: [DVec2; 2], to_ends: [CostToGo<'a>; 2]) -> Self {
        let ((first, clear), goal) = (grid.around(ends[0]), grid.cell_of(ends[1]));
        let mut cells = Self { grid, ends, to_ends, cells: Vec::new(), index: HashMap::default(), goal };
        cells.add(first, Some(clear));
        cells
    }

    fn add(&mut self, at: IVec2, clear: Option<ClearBox>) -> Option<u32> {
        let index = clear.map(|clear| {
            let corners @ [low, high] = clear.map(|corner| self.grid.point(corner));
            let to_end = |end: usize| {
                let round_obstacles = self.to_ends[end].at(low.midpoint(high)) - low.distance(high) / 2.0;
                let straight = self.ends[end].distance(self.ends[end].clamp(low, high));
                (1.0 - 1e-9) * if round_obstacles.is_finite() { straight.max(round_obstacles) } else { straight }
            };
            self.cells.push(Cell { at, clear, corners, to_ends: [to_end(0), to_end(1)], neighbours: None });
            self.cells.len() as u32 - 1
        });
        self.index.insert(at, index);
        index
    }

    fn neighbours(&mut self, cell: usize) -> [Option<u32>; 4] {
        let Cell { at, clear, neighbours, .. } = self.cells[cell];
        let neighbours = neighbours.unwrap_or_else(|| {
            next_door(at).map(|next| {
                let index = self.index.get(&next).copied().unwrap_or_else(|| self.add(next, self.grid.box_of(next)));
                index.filter(|&index| are_joined(clear, self.cells[index as usize].clear))
            })
        });
        *self.cells[cell].neighbours.insert(neighbours)
    }
}

/// The search of joint cells. A robot's slot is its index in `suspects`.
struct Flood<'a> {
    team: &'a DiscTeam,
    suspects: &'a [usize],
    cells: Vec<RobotCells<'a>>,
    monitor: &'a Monitor,
}

impl Flood<'_> {
    /// A least length, no less than the `known` one, for the joint path of the `counted` robots, if all of `group` must keep apart.
    fn level(&mut self, group: &[usize], counted: &[usize], known: f64) -> f64 {
        let (monitor, mut level) = (self.monitor, known);
        // Whatever stops the search, the level holds.
        _ = monitor.within(monitor.effort_left() / SEARCH_DIVISOR, || self.raise(&mut level, group, counted));
        level
    }

    fn raise(&mut self, level: &mut f64, group: &[usize], counted: &[usize]) -> Result<(), Stop> {
        let digit = |joint: u64, member: usize| (joint >> (BITS * member)) as usize % (1 << BITS);
        let (mut found, mut seen) = (vec![0u64], HashSet::with_hasher(FixedState::default()));
        // Within the level, the cells nearest to the goal come first, which soon ends a search that has nothing to show.
        let (mut within, mut beyond, slack) = (Queue::default(), Queue::default(), slack(self.team));
        within.push(0.0, 0);
        seen.insert(0);
        for step in 1.. {
            let raised = || beyond.pop().inspect(|&(length, _)| *level = level.max(length.into()));
            let Some((_, index)) = within.pop().or_else(raised) else { break };
            let (joint, members) = (found[index as usize], || group.iter().copied().enumerate());
            if members().all(|(member, slot)| self.cells[slot].cells[digit(joint, member)].at == self.cells[slot].goal)
            {
                break;
            } else if step % 64 == 0 {
                let cells = self.cells.iter().map(|own| own.cells.len()).sum::<usize>();
                let bytes = if cells < 1 << (BITS - 1) { 48 * found.len() + 200 * cells } else { usize::MAX };
                self.monitor.charge(64 * 12 * group.len(), found.len(), bytes)?;
            }
            for (moved, slot) in members() {
                for next in self.cells[slot].neighbours(digit(joint, moved)).into_iter().flatten() {
                    let next = joint ^ (digit(joint, moved) as u64 ^ u64::from(next)) << (BITS * moved);
                    let cell = |member: usize| &self.cells[group[member]].cells[digit(next, member)];
                    let may_be_free = members().all(|(member, other)| {
                        let apart = self.team.separation(self.suspects[slot], self.suspects[other]) - slack;
                        member == moved || may_be_apart(cell(moved).corners, cell(member).corners, apart)
                    });
                    if !may_be_free || !seen.insert(next) {
                        continue;
                    }
                    let own = members().filter(|(_, slot)| counted.contains(slot));
                    let squares =
                        own.map(|(member, _)| DVec2::from(cell(member).to_ends)).map(|ways| ways * ways).sum::<DVec2>();
                    match round_down(squares.x.sqrt() + squares.y.sqrt()) {
                        length if f64::from(length) > *level => beyond.push(length, found.len() as u32),
                        _ => within.push(
                            members().map(|(member, _)| cell(member).to_ends[1] as f32).sum(),
                            found.len() as u32,
                        ),
                    }
                    found.push(next);
                }
            }
        }
        Ok(())
    }
}
