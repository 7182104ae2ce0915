//! Elastic-band optimisation of a whole team's path, in which robots slide along walls and make room for each other.
//!
//! Shortcuts stall where robots touch, since each can move only if another does. Here every track is a band of springs,
//! whose energy is least for the shortest joint path, and contacts push back through an augmented Lagrangian. The bands
//! may overlap things slightly on the way, so the robots are padded, and a result counts only if it checks as free.

use glam::{DMat2, DVec2};

use super::contacts::{self, Contact};
use crate::planning::{Monitor, Path, Stop};
use crate::space::{DiscTeam, Space, position};

/// The share of its radius that each robot is padded by.
const PADDING: f64 = 0.015;
/// Points on a band for each radius that the fastest robot moves.
const DENSITY: f64 = 0.7;
/// The range of a band's points: enough to bend, and few enough that a round is quick.
const MIN_POINTS: usize = 16;
const MAX_POINTS: usize = 2000;
/// The most that a point moves in a round, in radii.
const MAX_STEP: f64 = 0.4;
/// The bands have settled once all the rounds, at the present pace, would move no point this many radii.
const SETTLED: f64 = 0.8;
/// The augmented Lagrangian's penalty, relative to a spring's stiffness, and the step size of its multiplier update.
const PENALTY: f64 = 3.0;
const MULTIPLIER_RATE: f64 = 0.8;
/// The damping of the Newton step, relative to a spring's stiffness, in the first round and in the last.
const DAMPING: [f64; 2] = [0.002, 0.03];
/// After those rounds, up to this many more remove the last overlaps, each multiplying the penalty by `PENALTY_GROWTH`.
const SETTLING_ROUNDS: i32 = 32;
const PENALTY_GROWTH: f64 = 1.5;
/// For the bands' own arrays, and the waypoints that they are made from and into.
const BYTES_PER_POINT: usize = 10 * size_of::<DVec2>();
/// Caps the stiffness of a very short step, which would make the system ill-conditioned.
const MAX_SPRING: f64 = 30.0;
/// Contacts are listed within this many steps of touching, and listed again once a point has moved that far.
const CONTACT_RANGE: f64 = 1.5;
/// While the penalty is low, a contact that is noticed late does no harm, so points may move this many steps first.
const SOFT_CONTACT_RANGE: f64 = 3.5;

/// A path for `team` near `path`, pulled for `rounds`, if that comes out free. `path` need not be free,
/// but then needs a `density` of points above 1.
pub(in crate::planning) fn relax(
    team: &DiscTeam,
    path: &[Vec<f64>],
    rounds: usize,
    density: f64,
    monitor: &Monitor,
) -> Result<Option<Path>, Stop> {
    let padded = team.padded(PADDING, &[]);
    let radii = |ends: &[Vec<f64>]| {
        let moved = |robot| position(&ends[0], robot).distance(position(&ends[1], robot)) / team.wall_radius(robot);
        (0..team.len()).map(moved).fold(0.0, f64::max)
    };
    let lengths: Vec<f64> = path.windows(2).map(radii).collect();
    let len = ((density * DENSITY * lengths.iter().sum::<f64>()) as usize).clamp(MIN_POINTS, MAX_POINTS);
    monitor.check(len, len * team.len() * BYTES_PER_POINT)?;
    let widest = team.largest_radius();
    let (mut bands, radius) = (ElasticBands::new(&padded, path, &lengths, len), team.smallest_radius());
    for round in 0..rounds {
        let damping = DAMPING[0] * (DAMPING[1] / DAMPING[0]).powf(round as f64 / rounds as f64);
        if !bands.step(PENALTY, damping, MAX_STEP * radius, monitor)? {
            return Ok(None);
        } else if bands.moved * (rounds as f64) < SETTLED * radius {
            break;
        }
    }
    for round in 1..=SETTLING_ROUNDS {
        let factor = PENALTY_GROWTH.powi(round);
        if !bands.step(PENALTY * factor, DAMPING[1] * factor, MAX_STEP * radius, monitor)? {
            break;
        }
        if bands.deepest < 2.0 * PADDING * widest {
            let waypoints = bands.waypoints();
            if (team as &dyn Space).is_path_free(&waypoints) {
                return Ok(Some(waypoints));
            }
        }
    }
    Ok(None)
}

struct ElasticBands<'a> {
    team: &'a DiscTeam,
    /// Points in each band.
    len: usize,
    /// Every robot's first point, then every robot's second, and so on.
    points: Vec<DVec2>,
    /// The stiffness of each step's springs: the mean joint length of a step over its own.
    springs: Vec<f64>,
    contacts: Vec<Contact>,
    /// The points when the contacts were listed, and the farthest that any has moved since.
    listed: Vec<DVec2>,
    drifted: f64,
    /// The farthest that any point moved in the last step.
    moved: f64,
    /// The deepest overlap before the last step.
    deepest: f64,
    forces: Vec<DVec2>,
    stiffness: Vec<DMat2>,
}

impl<'a> ElasticBands<'a> {
    /// Spreads `len` points evenly along `path`, whose motions count for these `lengths`.
    fn new(team: &'a DiscTeam, path: &[Vec<f64>], lengths: &[f64], len: usize) -> Self {
        let piece = lengths.iter().sum::<f64>() / (len - 1) as f64;
        let mut points = vec![DVec2::ZERO; len * team.len()];
        let (mut motion, mut passed) = (0, 0.0);
        for index in 0..len {
            while motion + 1 < lengths.len() && passed + lengths[motion] < index as f64 * piece {
                (motion, passed) = (motion + 1, passed + lengths[motion]);
            }
            let share = (index as f64 * piece - passed) / lengths[motion].max(f64::MIN_POSITIVE);
            for robot in 0..team.len() {
                let (from, to) = (position(&path[motion], robot), position(&path[motion + 1], robot));
                points[index * team.len() + robot] =
                    if index + 1 == len { position(&path[path.len() - 1], robot) } else { from + (to - from) * share };
            }
        }
        let joint_step = |index: usize| {
            let (from, to) = (&points[index * team.len()..][..team.len()], &points[(index + 1) * team.len()..]);
            from.iter().zip(to).map(|(from, &to)| from.distance_squared(to)).sum::<f64>().sqrt()
        };
        let steps: Vec<f64> = (0..len - 1).map(joint_step).collect();
        let mean = steps.iter().sum::<f64>() / steps.len() as f64;
        let springs = steps.iter().map(|step| (mean / step).min(MAX_SPRING)).collect();
        let (forces, stiffness) = (vec![DVec2::ZERO; points.len()], vec![DMat2::ZERO; points.len()]);
        let (contacts, listed) = Default::default();
        Self {
            team,
            len,
            points,
            springs,
            contacts,
            listed,
            drifted: f64::INFINITY,
            moved: 0.0,
            deepest: 0.0,
            forces,
            stiffness,
        }
    }

    fn waypoints(&self) -> Path {
        let states = self.points.chunks_exact(self.team.len());
        states.map(|state| state.iter().flat_map(|point| point.to_array()).collect()).collect()
    }

    /// Moves every point by up to `farthest`, unless the contacts are too many to list. Returns whether it did.
    fn step(&mut self, penalty: f64, damping: f64, farthest: f64, monitor: &Monitor) -> Result<bool, Stop> {
        let bytes = self.points.len() * BYTES_PER_POINT + size_of_val(&self.contacts[..]) * 3 / 2;
        monitor.charge(3 * self.points.len() + self.contacts.len(), self.len, bytes)?;
        if self.drifted > farthest * if penalty > PENALTY { CONTACT_RANGE } else { SOFT_CONTACT_RANGE } {
            monitor.spend(12 * self.points.len());
            let proceed = |more| monitor.check(self.len, bytes + more);
            let listed = contacts::list(self.team, &self.points, CONTACT_RANGE * farthest, &self.contacts, proceed)?;
            let Some(contacts) = listed else { return Ok(false) };
            self.contacts = contacts;
            self.listed.clone_from(&self.points);
        }
        self.gather_forces(penalty);
        self.newton_step(damping, farthest);
        Ok(true)
    }

    /// Gathers each point's force and stiffness from the contacts, and updates their multipliers.
    fn gather_forces(&mut self, penalty: f64) {
        self.forces.fill(DVec2::ZERO);
        self.stiffness.fill(DMat2::ZERO);
        self.deepest = 0.0;
        let robots = self.team.len();
        for contact in &mut self.contacts {
            let Some(penetration) = contact.measure(&self.points, robots) else { continue };
            let force = penetration.normal * (contact.force + penalty * penetration.depth).max(0.0);
            contact.force = (contact.force + MULTIPLIER_RATE * penalty * penetration.depth).max(0.0);
            self.deepest = self.deepest.max(penetration.depth);
            // Both robots give way at once, so each must take the contact to be twice as stiff.
            let scaled = penetration.normal * penalty * if penetration.other.is_some() { 2.0 } else { 1.0 };
            let stiffness = DMat2::from_cols(scaled * penetration.normal.x, scaled * penetration.normal.y);
            let reaction = penetration.other.map(|other| (other, -force));
            for (point, force) in [(contact.point as usize, force)].into_iter().chain(reaction) {
                for (point, share) in [(point, 1.0 - penetration.share), (point + robots, penetration.share)] {
                    self.forces[point] += force * share;
                    self.stiffness[point] += stiffness * share;
                }
            }
        }
    }

    /// One Newton step for each band: a tridiagonal system of 2 × 2 blocks. The systems are interleaved, since each row
    /// of one depends on the row before.
    fn newton_step(&mut self, damping: f64, farthest: f64) {
        let (robots, last) = (self.team.len(), self.len - 1);
        let (points, moves, inverses) = (&mut self.points, &mut self.forces, &mut self.stiffness);
        moves[..robots].fill(DVec2::ZERO);
        moves[last * robots..].fill(DVec2::ZERO);
        inverses[..robots].fill(DMat2::ZERO);
        for step in 1..last {
            let (behind, ahead) = (self.springs[step - 1], self.springs[step]);
            let own = DMat2::IDENTITY * (behind + ahead + damping);
            for at in step * robots..(step + 1) * robots {
                let pull = (points[at - robots] - points[at]) * behind + (points[at + robots] - points[at]) * ahead;
                inverses[at] = (inverses[at] + own - inverses[at - robots] * (behind * behind)).inverse();
                moves[at] = inverses[at] * (moves[at] + pull + moves[at - robots] * behind);
            }
        }
        let mut longest_sq = vec![0f64; robots];
        for step in (1..last).rev() {
            for (at, longest_sq) in (step * robots..).zip(&mut longest_sq) {
                let onward = inverses[at] * moves[at + robots] * self.springs[step];
                moves[at] += onward;
                *longest_sq = longest_sq.max(moves[at].length_squared());
            }
        }
        self.moved = longest_sq.iter().copied().fold(0.0, f64::max).sqrt().min(farthest);
        let scales: Vec<f64> = longest_sq.iter().map(|longest_sq| farthest / longest_sq.sqrt().max(farthest)).collect();
        let (steps, mut drifted_sq) = (moves.iter().zip(scales.iter().cycle()), 0f64);
        for ((point, listed), (step, scale)) in points.iter_mut().zip(&self.listed).zip(steps) {
            *point += *step * *scale;
            drifted_sq = drifted_sq.max(point.distance_squared(*listed));
        }
        self.drifted = drifted_sq.sqrt();
    }
}
