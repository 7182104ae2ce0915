//! The graph of hybrid A*. A vertex is a vehicle's true state and its speed, and is made when a move first leads there. Vertices
//! in one cell of a coarse grid count as one, so that the search ends.
//!
//! A move is a short arc, a turn on the spot, or a shot: a whole way to the goal that ignores what may be in the way until it is tried.

use std::cell::{Cell, RefCell};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};
use std::ops::Range;

use foldhash::fast::FixedState;
use glam::DVec2;
use hashbrown::HashMap;
use rand::RngExt;
use rand_pcg::Pcg64;

use super::arcs::Arc;
use super::cells::{Cells, Key};
use super::chassis::Chassis;
use super::goal_tree::GoalTree;
use super::shooting::Shooting;
use super::sweep::Sweep;
use crate::geometry::wrapped;
use crate::motion::{ReedsSheppPath, dubins, rest_to_rest};
use crate::planning::fleet::drive::{Drive, Piece, State};
use crate::planning::fleet::leg::Leg;
use crate::planning::fleet::roadmap::{DistanceTable, Roadmap};
use crate::planning::fleet::sipp::{Graph, Visit};

/// A search in another style has the way and the turn of its moves multiplied by factors in these ranges.
const STRETCH: [Range<f64>; 2] = [0.75..1.25, 0.55..1.15];
/// To keep right, room on that side counts as this many times as much more way, up to this many of the vehicle's sizes.
const KEEPING_RIGHT: [f64; 2] = [6.0, 2.0];
/// In haste, a state that is not in the goal tree is taken to need this many times the tree's excess.
const SHUNNING: f64 = 3.0;
/// A vehicle with an acceleration limit has at most this many speeds at its vertices.
const MAX_SPEEDS: usize = 8;
/// Besides, it has those of this many speed limits.
const MAX_ZONE_SPEEDS: usize = 3;
/// It aims at the point of its guide's path that is this many moves ahead.
const LOOKAHEAD: f64 = 3.0;
/// The heuristic counts this share of the time that it would take to turn towards there.
const TURNING_SHARE: f64 = 0.6;
/// To reverse costs this share of its time more.
const REVERSING_TOLL: f64 = 0.1;
/// Shots are tried from each vertex within this many moves and turning radii of the goal, and ever more seldom from farther off.
const SHOT_RANGE: [f64; 2] = [5.0, 3.0];
/// The goal is taken to be in sight if the guide's way there is at most this many times the straight one.
const IN_SIGHT: f64 = 1.2;
/// A vehicle that tows makes only this share of those, since each must be bent.
const TOWING_SHOTS: f64 = 0.05;
/// A shot is bent over at most this many pieces at each of its ends.
const BENT_PIECES: usize = 6;
/// The effort of making a vertex, and a car's further effort.
const EFFORT: [u64; 2] = [30, 60];
/// The cell of every vertex that a shot leads to.
const GOAL: u32 = 0;

/// What differs between one search and another for the same vehicle, so that the second may succeed where the first has not.
#[derive(Clone, Copy)]
pub(in crate::planning::fleet) struct Style {
    /// Factors on a move's way and its turn.
    stretch: [f64; 2],
    /// Whether the vehicle keeps near the wall on its right, which leaves room for others to come the other way.
    keeps_right: bool,
    /// The factor on the goal tree's excess.
    shunning: f64,
}

impl Style {
    /// With no `rng`, the moves have their usual size. A search `is_hasty` if it is to keep to the goal tree, and not look for a better way.
    pub(in crate::planning::fleet) fn new(keeps_right: bool, is_hasty: bool, rng: Option<Pcg64>) -> Self {
        let stretch = rng.map_or([1.0; 2], |mut rng| STRETCH.map(|range| rng.random_range(range)));
        Self { stretch, keeps_right, shunning: if is_hasty { SHUNNING } else { 0.0 } }
    }
}

struct Vertex {
    state: State,
    /// The direction of the move that has led here, as a twist has it, or zero.
    bearing: DVec2,
    /// Its rank among the speeds. At 0 it is at rest, as a vehicle whose speed may jump always counts.
    level: usize,
    cell: u32,
    /// This is worked out only if the search has a use for the vertex.
    time_to_go: Option<f64>,
    by: Move,
}

enum Move {
    /// With the speed limit on it.
    Arc(Arc, f64),
    /// A shot's pieces, and whether they have been made to arrive exactly.
    Shot(Vec<Piece>, bool),
}

pub(in crate::planning::fleet) struct Hybrid<'a> {
    sweep: &'a Sweep<'a>,
    chassis: &'a Chassis<'a>,
    roadmap: &'a Roadmap,
    distances: &'a DistanceTable,
    /// Where the centre of its inner disc ends.
    goal: DVec2,
    tree: Option<&'a GoalTree>,
    grid: Cells,
    speeds: Vec<f64>,
    /// Those of them that are only for the zones' speed limits.
    zone_speeds: Vec<f64>,
    style: Style,
    vertices: RefCell<Vec<Vertex>>,
    cells: RefCell<HashMap<(Key, usize, i32), u32, FixedState>>,
    /// For each vertex of the roadmap that has been asked about, the point to aim at.
    aims: RefCell<HashMap<u32, DVec2, FixedState>>,
    /// The share of a shot that has been earned by the vertices since the last.
    credit: Cell<f64>,
}

impl<'a> Hybrid<'a> {
    /// The `distances` are those of its inner disc to that disc's `goal`.
    pub(in crate::planning::fleet) fn new(
        sweep: &'a Sweep<'a>,
        roadmap: &'a Roadmap,
        distances: &'a DistanceTable,
        (goal, tree): (DVec2, Option<&'a GoalTree>),
        style: Style,
    ) -> Self {
        let (chassis, grid @ Cells { step, .. }) = (sweep.chassis, Cells::new(sweep, style.stretch));
        let (top, count) =
            (chassis.speeds[0].max(chassis.speeds[1]), if chassis.acceleration.is_finite() { MAX_SPEEDS } else { 0 });
        let mut speeds: Vec<f64> =
            (1..=count).map(|level| (2.0 * chassis.acceleration * step * level as f64).sqrt().min(top)).collect();
        speeds.extend(
            chassis
                .speeds
                .into_iter()
                .filter(|&speed| count > 0 && speed * speed <= 2.0 * chassis.acceleration * step * count as f64)
                .chain([0.0]),
        );
        let limits =
            chassis.workspace.zones().limits().into_iter().take(MAX_ZONE_SPEEDS).map(|limit| chassis.under(limit));
        let zone_speeds: Vec<f64> =
            limits.filter(|own| speeds.iter().any(|speed| speed > own) && !speeds.contains(own)).collect();
        speeds.extend(&zone_speeds);
        speeds.sort_by(f64::total_cmp);
        speeds.dedup();
        let (vertices, cells, aims, credit) = Default::default();
        let graph = Self {
            sweep,
            chassis,
            roadmap,
            distances,
            goal,
            tree,
            grid,
            speeds,
            zone_speeds,
            style,
            vertices,
            cells,
            aims,
            credit,
        };
        graph.add(chassis.start, DVec2::ZERO, 0, Move::Arc(Arc::ZERO, 0.0));
        graph
    }

    /// About how long one move takes.
    pub(in crate::planning::fleet) fn one_move(&self) -> f64 {
        self.grid.step / self.speeds.last().copied().filter(|&top| top > 0.0).unwrap_or(self.chassis.speeds[0])
    }

    /// The drive of a plan.
    pub(in crate::planning::fleet) fn drive(&self, visits: &[Visit]) -> Drive {
        let (mut pieces, mut time) = (Vec::new(), 0.0);
        for pair in visits.windows(2) {
            let (before, wait) = (pieces.len(), pair[0].departure - time);
            if self.can_wait(pair[0].vertex) && wait > 1e-9 * self.one_move() {
                pieces.push(Piece {
                    from: self.vertices.borrow()[pair[0].vertex as usize].state,
                    duration: wait,
                    twists: Default::default(),
                });
            }
            self.add_pieces(pair[0].vertex, pair[1].vertex, &mut pieces);
            time += pieces[before..].iter().map(|piece| piece.duration).sum::<f64>();
        }
        self.sweep.drive(pieces)
    }

    /// The length of the guide's way from `center`, and the point on it to aim at.
    fn guidance(&self, center: DVec2) -> (f64, DVec2) {
        let (straight, lookahead) =
            (center.distance(self.goal), (LOOKAHEAD * self.grid.step).max(1.5 * self.roadmap.pitch));
        let Some((distance, vertex)) = self.roadmap.distance_at(self.distances, center) else {
            return (2.0 * straight, self.goal);
        };
        let aim = || self.roadmap.point_ahead(self.distances, vertex, lookahead);
        match distance < lookahead.min(IN_SIGHT * straight + self.roadmap.pitch) {
            true => (straight, self.goal),
            false => (distance.max(straight), *self.aims.borrow_mut().entry(vertex).or_insert_with(aim)),
        }
    }

    /// Makes a vertex, and returns its number.
    fn add(&self, state: State, bearing: DVec2, level: usize, by: Move) -> u32 {
        let is_shot = matches!(by, Move::Shot(..));
        let direction = if level > 0 { ((bearing.to_angle() / FRAC_PI_4).round() as i32).rem_euclid(8) } else { 0 };
        let (key, mut cells) = ((self.grid.key(&state), level, direction), self.cells.borrow_mut());
        let next = cells.len() as u32 + 1;
        let (cell, time_to_go) = if is_shot { (GOAL, Some(0.0)) } else { (*cells.entry(key).or_insert(next), None) };
        self.sweep.spend(EFFORT[0] / 2);
        let mut vertices = self.vertices.borrow_mut();
        vertices.push(Vertex { state, bearing, level, cell, time_to_go, by });
        vertices.len() as u32 - 1
    }

    /// About how long the rest of the trip takes from `state`, at which it goes along `bearing` at this `speed`.
    fn estimate(&self, state: &State, bearing: DVec2, speed: f64) -> f64 {
        let (chassis, center, [forwards, backwards]) =
            (self.chassis, self.chassis.center_at(state), self.chassis.speeds);
        self.sweep.spend(EFFORT[0]);
        let (mut distance, aim) = self.guidance(center);
        if self.style.keeps_right {
            distance += (KEEPING_RIGHT[0] * self.room_on_the_right(center, aim - center)).min(distance / 2.0);
        }
        let acceleration = Some(chassis.acceleration).filter(|limit| limit.is_finite());
        // A vehicle in motion is partway through a trip that began at rest.
        let (ramp, top) = (speed / chassis.acceleration, forwards.max(backwards));
        let time_for = |way: f64, top: f64| {
            rest_to_rest(way.max(speed * ramp / 2.0) + speed * ramp / 2.0, top.max(speed), acceleration) - ramp
        };
        let last_turn = if chassis.any_final_heading || chassis.turn_rate == 0.0 {
            0.0
        } else {
            wrapped(chassis.goal[2] - state[2]).abs() / chassis.turn_rate
        };
        if chassis.turning_radius.is_none() {
            let astray = 1.0 - bearing.dot((aim - center).normalize_or(bearing));
            return (time_for(distance, top) + astray * ramp).max(last_turn);
        }
        let per_radian = TURNING_SHARE * chassis.turn_rate.recip().max(chassis.car_radius().unwrap_or(0.0) / top);
        let aside =
            if distance > self.grid.step / 2.0 { wrapped((aim - center).to_angle() - state[2]).abs() } else { 0.0 };
        let in_gear = |gear: f64, aside: f64, top: f64| {
            let against = if bearing.x * gear < 0.0 { 2.0 * ramp } else { 0.0 };
            time_for(distance, top) + per_radian * aside * (aside / FRAC_PI_2).min(1.0) + against
        };
        let reversing =
            if backwards > 0.0 { in_gear(-1.0, PI - aside, backwards) * (1.0 + REVERSING_TOLL) } else { f64::INFINITY };
        let guided = in_gear(1.0, aside, forwards).min(reversing).max(last_turn);
        let guided = match self.tree.map(|tree| (tree.near(state), tree.excess)) {
            Some((Some(node), _)) => return node.time.max(time_for(distance, top)),
            // Otherwise the search would shun the tree, whose times are not so hopeful.
            Some((None, excess)) => guided + self.style.shunning * excess,
            None => guided,
        };
        let towing = if chassis.tows() { chassis.reach() } else { 0.0 };
        let radius = chassis.turning_radius.unwrap_or(0.0).max(towing);
        if radius == 0.0 || chassis.any_final_heading || distance > 8.0 * radius {
            return guided;
        }
        self.sweep.spend(EFFORT[1]);
        let forwards_only = || dubins(state, &chassis.goal, radius).iter().map(|segment| segment.length).sum::<f64>();
        let shortest = || ReedsSheppPath::shortest(&state[..3], &chassis.goal[..3], radius).length;
        let way = if backwards == 0.0 {
            forwards_only()
        } else if backwards < forwards {
            forwards_only().min(shortest() * (forwards / backwards).sqrt())
        } else {
            shortest()
        };
        guided.max(time_for(way, top))
    }

    /// Adds the pieces of the move between two vertices, and returns whether there are any.
    fn add_pieces(&self, from: u32, to: u32, pieces: &mut Vec<Piece>) -> bool {
        let (chassis, mut vertices) = (self.chassis, self.vertices.borrow_mut());
        let (mut state, speeds) =
            (vertices[from as usize].state, [from, to].map(|vertex| self.speeds[vertices[vertex as usize].level]));
        match &mut vertices[to as usize] {
            Vertex { by: Move::Arc(arc, limit), state: end, .. } => {
                chassis.time_arc(*arc, *limit, speeds, |duration, twists| {
                    pieces.push(Piece { from: state, duration, twists });
                    // The vertex was placed by the whole arc, which rounds differently.
                    state = chassis.after(&pieces[pieces.len() - 1]);
                    *end = state;
                })
            }
            Vertex { by: Move::Shot(own, is_exact), state: end, .. } => {
                if !std::mem::replace(is_exact, true) {
                    *own = self.arriving(state, std::mem::take(own)).unwrap_or_default();
                    own.last().into_iter().for_each(|last| *end = chassis.after(last));
                }
                pieces.extend_from_slice(own);
                !own.is_empty()
            }
        }
    }

    /// A shot's `pieces`, bent as far as need be to begin at `from`, and for every number of the state to reach the goal's.
    fn arriving(&self, from: State, mut pieces: Vec<Piece>) -> Option<Vec<Piece>> {
        let (chassis, end) = (self.chassis, self.chassis.after(pieces.last()?));
        let (goal, axes) = (chassis.goal_near(&end), chassis.goal_axes());
        let bend = |pieces: &[Piece], target: State, axes: usize| {
            let halves = |piece: &Piece| {
                let (duration, middle) = (piece.duration / 2.0, piece.twist_at(piece.duration / 2.0));
                [[piece.twists[0], middle], [middle, piece.twists[1]]].map(|twists| Piece {
                    duration,
                    twists,
                    ..*piece
                })
            };
            let guess: Vec<Piece> =
                if pieces.len() > 3 { pieces.to_vec() } else { pieces.iter().flat_map(halves).collect() };
            Shooting::new(self.sweep, &guess, target, axes).solve(None)
        };
        let rounding = 8.0 * f64::EPSILON * DVec2::from_slice(&goal).length() + 1e-10 * chassis.size;
        let arrives = (0..axes).all(|axis| (end[axis] - goal[axis]).abs() * chassis.levers[axis] <= rounding);
        if pieces[0].from != from {
            // These are from the goal tree.
            pieces[0].from = from;
            let bent = match pieces.get(BENT_PIECES) {
                Some(next) => bend(&pieces[..BENT_PIECES], next.from, chassis.axes)?,
                None => return bend(&pieces, goal, axes),
            };
            pieces.splice(..BENT_PIECES, bent);
        } else if !arrives {
            // To bend them takes far longer than to see that they are well into a wall.
            let places = pieces.iter().flat_map(|piece| {
                [0.0, 0.3, 0.65].map(|share| self.chassis.center_at(&chassis.advance(piece, share * piece.duration)))
            });
            let (places, radius) = (places.collect::<Vec<_>>(), chassis.model.inner_disc().1 / 2.0);
            if !places.windows(2).all(|ends| chassis.workspace.is_sweep_free(ends[0], ends[1], radius)) {
                return None;
            }
        }
        if !arrives {
            let tail = pieces.len().saturating_sub(BENT_PIECES);
            let bent = bend(&pieces[tail..], goal, axes)?;
            pieces.splice(tail.., bent);
        }
        Some(pieces)
    }

    /// Visits the arcs of the short moves from `state`, at which the vehicle goes along `bearing` unless it `is_at_rest`.
    fn visit_arcs(&self, state: &State, bearing: DVec2, is_at_rest: bool, mut visit: impl FnMut(Arc)) {
        let (chassis, center, Cells { step, turn, .. }) = (self.chassis, self.chassis.center_at(state), self.grid);
        let mut towards = self.guidance(center).1 - center;
        if self.style.keeps_right && center + towards != self.goal {
            towards -= towards.normalize_or_zero().perp()
                * (self.room_on_the_right(center + towards, towards) - chassis.size / 8.0).max(0.0);
        }
        let can_spin = is_at_rest && chassis.car_radius().is_none() && chassis.turn_rate > 0.0;
        let can_curve = chassis.turn_rate > 0.0 && (is_at_rest || chassis.turn_acceleration.is_infinite());
        let mut spins = if can_spin { vec![turn, -turn] } else { Vec::new() };
        if chassis.turning_radius.is_none() {
            let wanted = if can_curve && !chassis.any_final_heading {
                wrapped(chassis.goal[2] - state[2]).clamp(-turn, turn)
            } else {
                0.0
            };
            let compass = (0..8).map(|eighth| DVec2::from_angle(FRAC_PI_4 * f64::from(eighth))).filter(|_| is_at_rest);
            let aimed = if is_at_rest { towards.try_normalize() } else { Some(bearing) };
            aimed.into_iter().chain(compass).for_each(|bearing| visit((bearing * step).extend(0.0)));
            let turns = [wanted, turn, -turn].into_iter().filter(|&turn| can_curve && turn.abs() > 1e-6);
            aimed.into_iter().for_each(|bearing| turns.clone().for_each(|turn| visit((bearing * step).extend(turn))));
        }
        let gears = chassis.gears().filter(|_| chassis.turning_radius.is_some());
        for gear in gears.filter(|&gear| is_at_rest || gear == bearing.x) {
            let aside = wrapped((gear * towards).to_angle() - state[2]);
            // Pure pursuit takes the arc through the point that it aims at.
            let pursuit = (2.0 * aside.sin() * step / towards.length().max(step)).clamp(-turn, turn);
            let is_new = (1e-6..0.9 * turn).contains(&pursuit.abs()) && aside.abs() < FRAC_PI_2;
            let halves = [turn / 2.0, -turn / 2.0].into_iter().filter(|_| chassis.tows() || self.style.keeps_right);
            let turns = [turn, -turn].into_iter().chain(halves).chain(is_new.then_some(pursuit)).filter(|_| can_curve);
            [0.0].into_iter().chain(turns).for_each(|turn| visit(Arc::new(gear * step, 0.0, turn)));
            spins.extend((can_spin && aside.abs() > 1e-6).then_some(aside));
        }
        spins.into_iter().for_each(|turn| visit(Arc::Z * turn));
    }

    /// How far the inner disc could go from `center` to the right of `way`, up to a limit.
    fn room_on_the_right(&self, center: DVec2, way: DVec2) -> f64 {
        let (chassis, right) = (self.chassis, -way.normalize_or_zero().perp());
        let (mut room, mut step) = (0.0, KEEPING_RIGHT[1] * chassis.size);
        for _ in 0..6 {
            step /= 2.0;
            let to = center + right * (room + step);
            room += if chassis.workspace.is_sweep_free(to, to, chassis.size + chassis.margin) { step } else { 0.0 };
        }
        self.sweep.spend(EFFORT[0]);
        room
    }

    /// Whether to shoot from `state`.
    fn is_due_a_shot(&self, state: &State) -> bool {
        let (chassis, center) = (self.chassis, self.chassis.center_at(state));
        let (distance, straight) = (self.guidance(center).0, center.distance(self.goal));
        let range =
            SHOT_RANGE[0] * self.grid.step + SHOT_RANGE[1] * chassis.turning_radius.unwrap_or(0.0).max(chassis.reach());
        let share = if self.style.keeps_right && distance > range / 2.0 {
            0.0
        } else if distance > IN_SIGHT * straight + self.grid.step {
            0.1
        } else {
            1.0
        } * (range / distance).powi(2).min(1.0)
            * if chassis.tows() { TOWING_SHOTS } else { 1.0 };
        self.credit.set(self.credit.get() - share);
        self.credit.get() < 0.0 && {
            self.credit.set(self.credit.get() + 1.0);
            true
        }
    }
}

impl Graph for Hybrid<'_> {
    fn len(&self) -> usize {
        2
    }

    fn ends(&self) -> [u32; 2] {
        [0, u32::MAX]
    }

    fn is_goal(&self, vertex: u32) -> bool {
        self.cell(vertex) == GOAL || vertex == 0 && self.chassis.is_idle()
    }

    fn cell(&self, vertex: u32) -> u32 {
        self.vertices.borrow()[vertex as usize].cell
    }

    fn position(&self, vertex: u32) -> DVec2 {
        self.vertices.borrow().get(vertex as usize).map_or(self.goal, |vertex| self.chassis.center_at(&vertex.state))
    }

    fn standing(&self, vertex: u32, _: f64, legs: &mut Vec<Leg>) {
        Sweep::standing(self.chassis, &self.vertices.borrow()[vertex as usize].state, [0.0; 2], legs);
    }

    fn can_wait(&self, vertex: u32) -> bool {
        self.vertices.borrow()[vertex as usize].level == 0
    }

    fn time_to_go(&self, vertex: u32) -> f64 {
        let Vertex { state, bearing, level, time_to_go, .. } = &mut self.vertices.borrow_mut()[vertex as usize];
        *time_to_go.get_or_insert_with(|| self.estimate(state, *bearing, self.speeds[*level]))
    }

    fn take_effort(&self) -> u64 {
        self.sweep.effort.take()
    }

    fn visit_moves(&self, vertex: u32, mut visit: impl FnMut(u32, f64, f64)) {
        let (chassis, (state, bearing, level, cell)) = (self.chassis, {
            let own = &self.vertices.borrow()[vertex as usize];
            (own.state, own.bearing, own.level, own.cell)
        });
        if cell == GOAL {
            return;
        }
        let gear_toll = chassis.gear_toll();
        let toll = |gear: f64, arc: Arc, duration: f64| match chassis.turning_radius {
            Some(_) => {
                f64::from(u8::from(gear * arc.x < 0.0)) * gear_toll
                    + f64::from(u8::from(arc.x < 0.0)) * REVERSING_TOLL * duration
            }
            None => 0.0,
        };
        let around = [DVec2::from_slice(&state); 2];
        let is_near_a_limit =
            chassis.workspace.zones().speed_near(around, 2.0 * self.grid.step, f64::INFINITY).is_finite();
        self.visit_arcs(&state, bearing, level == 0, |arc| {
            let keeps_moving =
                arc.truncate() != DVec2::ZERO && (arc.z == 0.0 || chassis.turn_acceleration.is_infinite());
            let (onwards, mut end) = (arc.truncate().try_normalize().unwrap_or(bearing), None);
            let limit = chassis.limit_along(arc, &state);
            // It may slow to any speed that it can, but speeds up only as much as it can.
            let fastest = (0..if keeps_moving { self.speeds.len() } else { 1 })
                .rfind(|&next| chassis.time_arc(arc, limit, [self.speeds[level], self.speeds[next]], |_, _| {}));
            let choices = if arc.z.abs() < self.grid.turn { 3 } else { 2 }
                + if is_near_a_limit { self.zone_speeds.len() } else { 0 };
            let slower = fastest.into_iter().flat_map(|fastest| (0..=fastest).rev());
            for next in
                slower.filter(|&next| is_near_a_limit || !self.zone_speeds.contains(&self.speeds[next])).take(choices)
            {
                let mut duration = 0.0;
                if chassis.time_arc(arc, limit, [self.speeds[level], self.speeds[next]], |own, _| duration += own) {
                    let end = *end
                        .get_or_insert_with(|| chassis.after(&Piece { from: state, duration: 1.0, twists: [arc; 2] }));
                    visit(
                        self.add(end, onwards, next, Move::Arc(arc, limit)),
                        duration,
                        toll(bearing.x, arc, duration),
                    );
                }
            }
        });
        let mut shoot = |arcs: &[Arc], state: State| {
            let goes_on = arcs[0].truncate().normalize_or_zero().abs_diff_eq(bearing, 1e-15)
                && (arcs[0].z == 0.0 || chassis.turn_acceleration.is_infinite());
            let mut pieces = Vec::new();
            self.sweep.spend(EFFORT[1]);
            if (level == 0 || goes_on) && chassis.time_arcs(arcs, state, self.speeds[level], &mut pieces) {
                let (mut gear, mut tolls) = (bearing.x, 0.0);
                for (twist, duration) in pieces.iter().map(|piece| (piece.twists[0] + piece.twists[1], piece.duration))
                {
                    (tolls, gear) = (tolls + toll(gear, twist, duration), if twist.x == 0.0 { gear } else { twist.x });
                }
                let duration = pieces.iter().map(|piece| piece.duration).sum();
                visit(self.add(chassis.goal, DVec2::ZERO, 0, Move::Shot(pieces, false)), duration, tolls);
            }
        };
        match self
            .tree
            .and_then(|tree| tree.near(&state).map(|node| (node.state, tree.arcs(node))))
            .filter(|(_, arcs)| !arcs.is_empty())
        {
            Some((mut near, arcs)) => {
                near[2] = state[2] + wrapped(near[2] - state[2]);
                shoot(&arcs, near);
            }
            None if self.is_due_a_shot(&state) => chassis.visit_ways_to_goal(&state, |arcs| shoot(arcs, state)),
            None => {}
        }
    }

    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        let (mut pieces, mut time) = (Vec::new(), 0.0);
        self.add_pieces(from, to, &mut pieces)
            && pieces.iter().all(|piece| {
                time += piece.duration;
                self.sweep.add_legs(piece, time - piece.duration, true, legs)
            })
    }
}
