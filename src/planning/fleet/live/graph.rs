//! The action dependency graph: which robot goes first wherever two ways overlap.
//!
//! A robot may not enter what another has yet to sweep, if that one comes first there. So no delay can make two collide. The order
//! is that of a plan that is free of collisions, so the robot that is farthest behind that plan can always move, and none deadlock.
//! The ways are continuous, so a robot follows another closely, and does not wait for it to end a whole move.

use std::collections::VecDeque;

use super::contact::overlap;
use super::moves::{Dependency, Move, MoveId};
use crate::geometry::Grid;

/// One robot's moves that it has not finished. The last is its stay.
#[derive(Default)]
pub(super) struct Way {
    pub(super) moves: VecDeque<Move>,
    /// The number of the first.
    pub(super) first: u32,
    pub(super) progress: f64,
}

impl Way {
    /// When the plan has the robot where it is.
    pub(super) fn time(&self) -> f64 {
        self.moves[0].time_at(self.progress)
    }

    /// When the plan has it get to a `progress` that it has not passed.
    pub(super) fn time_at(&self, progress: f64) -> f64 {
        let next = self.moves.partition_point(|own| own.until < progress).min(self.moves.len() - 1);
        self.moves[next].time_at(progress)
    }

    pub(super) fn stay(&self) -> &Move {
        &self.moves[self.moves.len() - 1]
    }
}

pub(super) struct DependencyGraph {
    pub(super) ways: Vec<Way>,
    grid: Grid,
    /// The moves that reach into each cell, and some that have been finished or dropped.
    cells: Vec<Vec<MoveId>>,
    routes: u32,
    /// The work done since this was last taken.
    pub(super) effort: u64,
}

/// The move with this `id`, unless it has been finished or dropped.
#[inline]
pub(super) fn find(ways: &[Way], id: MoveId) -> Option<&Move> {
    let way = &ways[id.robot as usize];
    way.moves.get(id.number.wrapping_sub(way.first) as usize).filter(|own| own.route == id.route)
}

impl DependencyGraph {
    pub(super) fn new(grid: Grid, robots: usize) -> Self {
        let (ways, cells) = ((0..robots).map(|_| Way::default()).collect(), vec![Vec::new(); grid.len()]);
        Self { ways, grid, cells, routes: 0, effort: 0 }
    }

    /// The moves of other robots that may overlap `own`. With an `id`, that is listed in their cells too.
    fn near(&mut self, robot: usize, own: &Move, id: Option<MoveId>) -> Vec<MoveId> {
        let (Self { grid, cells, ways, .. }, mut near) = (self, Vec::new());
        for leg in &own.legs {
            grid.all_along(leg.from, leg.at(leg.end), leg.radius, |cell| {
                let listed = &mut cells[cell];
                listed.retain(|&other| Some(other) == id || find(ways, other).is_some());
                near.extend(listed.iter().filter(|other| other.robot as usize != robot));
                listed.extend(id.filter(|_| listed.last().copied() != id));
                true
            });
        }
        near.sort_unstable();
        near.dedup();
        near
    }

    /// Adds `moves` to the way of `robot`, which has no stay, and orders them among the others by their times.
    pub(super) fn extend(&mut self, robot: usize, moves: Vec<Move>) {
        self.routes = self.routes.wrapping_add(1);
        let is_cut_short = moves.len() == 1;
        for mut own in moves {
            let way = &self.ways[robot];
            let id = MoveId {
                robot: robot as u32,
                number: way.first.wrapping_add(way.moves.len() as u32),
                route: self.routes,
            };
            own.route = id.route;
            for other_id in self.near(robot, &own, Some(id)) {
                let way = &mut self.ways[other_id.robot as usize];
                let (progress, other) =
                    (way.progress, &mut way.moves[other_id.number.wrapping_sub(way.first) as usize]);
                for legs in (0..own.legs.len())
                    .flat_map(|one| (0..other.legs.len()).map(move |another| [one, another]))
                    .collect::<Vec<_>>()
                {
                    self.effort += 10;
                    let parts = [own.part(legs[0], own.span), other.part(legs[1], [progress, other.until])];
                    let Some(is_first) = Move::comes_first((&own, parts[0]), (other, parts[1])) else { continue };
                    // A robot may always go to where it can stop, so nothing is ahead of it there.
                    let (waiting, ahead, on, legs) = match is_first || is_cut_short {
                        true => (&mut *other, &own, id, [legs[1], legs[0]]),
                        false => (&mut own, &*other, other_id, legs),
                    };
                    // A stay waits for nothing, since the move that leads to it does.
                    if !waiting.is_stay {
                        let needed = waiting.legs[legs[0]].delay_to_follow(&ahead.legs[legs[1]]);
                        let lead =
                            if ahead.is_parked() { f64::NEG_INFINITY } else { needed.min(waiting.begin - ahead.begin) };
                        waiting.waits_for.push(Dependency { on, legs: legs.map(|leg| leg as u16), lead });
                    }
                }
            }
            self.ways[robot].moves.push_back(own);
        }
    }

    /// Drops the moves of `robot` beyond this `progress`, and its stay. They must be [replaced](Self::extend) at once.
    pub(super) fn cut(&mut self, robot: usize, progress: f64) {
        let way = &mut self.ways[robot];
        let kept = way.moves.partition_point(|own| !own.is_stay && own.span[0].max(way.progress) < progress);
        way.moves.truncate(kept);
        way.moves.back_mut().into_iter().for_each(|last| last.until = last.until.min(progress));
    }

    /// A robot that `moves` would get ahead of, at a place that it could not stop short of. `stops` has how far each robot must go.
    pub(super) fn cut_off_by(&mut self, robot: usize, moves: &[Move], stops: &[f64]) -> Option<usize> {
        moves.iter().find_map(|own| {
            let near = self.near(robot, own, None);
            self.effort += 4 * near.len() as u64;
            let is_cut_off = |id: &MoveId| {
                let reached = [self.ways[id.robot as usize].progress, stops[id.robot as usize]];
                find(&self.ways, *id).filter(|other| other.span[0] <= reached[1]).is_some_and(|other| {
                    let is_first = |one: usize, another: usize| {
                        Move::comes_first((own, own.part(one, own.span)), (other, other.part(another, reached)))
                    };
                    (0..own.legs.len())
                        .any(|one| (0..other.legs.len()).any(|another| is_first(one, another) == Some(true)))
                })
            };
            near.into_iter().find(is_cut_off).map(|id| id.robot as usize)
        })
    }

    /// Takes in that `robot` has come to this `progress`.
    pub(super) fn advance(&mut self, robot: usize, progress: f64) {
        let way = &mut self.ways[robot];
        way.progress = progress;
        while way.moves.pop_front_if(|own| !own.is_stay && own.until <= progress).is_some() {
            way.first = way.first.wrapping_add(1);
        }
    }

    /// How far `robot` may go at the time `now`, if that is less than `lookahead` on, and the robot that it must then wait for.
    /// It stops up to this `standoff` of progress short of that one's way.
    pub(super) fn limit(&mut self, robot: usize, now: f64, [lookahead, standoff]: [f64; 2]) -> (f64, Option<usize>) {
        let (progress, mut limit) = (self.ways[robot].progress, (f64::INFINITY, None));
        for index in 0..self.ways[robot].moves.len() {
            let own = &mut self.ways[robot].moves[index];
            if own.span[0] >= limit.0.min(progress + lookahead) {
                break;
            } else if own.not_before > now {
                return (own.span[0], None);
            }
            let mut waits_for = std::mem::take(&mut own.waits_for);
            let own = &self.ways[robot].moves[index];
            waits_for.retain(|&Dependency { on, legs, .. }| {
                let (Some(other), way) = (find(&self.ways, on), &self.ways[on.robot as usize]) else { return false };
                let ahead = other.part(legs[1].into(), [way.progress, other.until]);
                let Some([share, _]) = overlap(own.part(legs[0].into(), [progress, own.until]), ahead) else {
                    return false;
                };
                // It never stands off by so much that the robot that is farthest behind the plan could not move.
                let contact = own.progress_at(share);
                let room = (own.time_at(contact) - way.time()) / 2.0;
                let stop = (contact - if room > 0.0 { standoff.min(room) } else { standoff }).max(own.span[0]);
                limit = if stop < limit.0 { (stop, Some(on.robot as usize)) } else { limit };
                true
            });
            self.ways[robot].moves[index].waits_for = waits_for;
        }
        limit
    }

    /// The robots whose ways go through the stay of `robot`.
    pub(super) fn behind(&self, robot: usize) -> Vec<usize> {
        let (way, mut found) = (&self.ways[robot], Vec::new());
        let stay = MoveId {
            robot: robot as u32,
            number: way.first.wrapping_add(way.moves.len() as u32 - 1),
            route: way.stay().route,
        };
        for leg in &way.stay().legs {
            self.grid.all_along(leg.from, leg.from, leg.radius, |cell| {
                let waits = |id: &&MoveId| {
                    find(&self.ways, **id).is_some_and(|other| other.waits_for.iter().any(|own| own.on == stay))
                };
                found.extend(self.cells[cell].iter().filter(waits).map(|id| id.robot as usize));
                true
            });
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
