//! Arms in their joint space. A vector kernel checks spheres that cover them, and where those collide the true shapes decide.

mod edge;
mod goals;
mod kernel;
mod lanes;
mod proximity;
mod sphere_model;
#[cfg(test)]
mod tests;
mod true_shapes;

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use edge::{Buffers, CheckMode, Edge};
use fearless_simd::Level;
use glam::{DAffine3, DVec3};
pub(crate) use goals::GoalSet;
use kernel::{Contact, Gaps};
use lanes::Row;
use sphere_model::SphereModel;

use crate::model::linkage::{self, Linkage, Variable};

use super::Space;
use crate::geometry::distance::between_sq;
use crate::geometry::{Form, Object, TrueShape};

/// The instruction set, or none for the scalar code, which is there to be compared with.
static LEVEL: LazyLock<Option<Level>> =
    LazyLock::new(|| std::env::var_os("CLEARWAY_SCALAR_ARMS").is_none().then(Level::new));

thread_local! {
    static BUFFERS: RefCell<(Buffers<Row>, Buffers<f32>)> = RefCell::default();
}

#[derive(Clone)]
pub(crate) struct Obstacle {
    /// For a mesh, its box.
    form: Form,
    /// From the world to that form's frame.
    inverse: DAffine3,
    shape: TrueShape,
}

impl From<&Object> for Obstacle {
    fn from(object: &Object) -> Self {
        let (form, pose) = object.convex_bound();
        Self { form, inverse: pose.inverse(), shape: object.into() }
    }
}

impl Obstacle {
    fn distance_to(&self, point: DVec3) -> f64 {
        self.form.signed_distance(self.inverse.transform_point3(point))
    }
}

pub(crate) struct ArmSpace {
    linkage: Linkage,
    obstacles: Vec<Obstacle>,
    rig: SphereModel,
    /// A joint that turns without end is sampled within a turn of its value here, so that a goal can be reached either way round.
    start: Vec<f64>,
    margin: f64,
    /// The distance between the samples of a motion. With none, motions are proved free.
    step: Option<f64>,
    level: Option<Level>,
    wraps: bool,
    /// Whether the answer must claim no proof, since this space is not all there is to the problem.
    pub(crate) bars_proofs: bool,
}

impl ArmSpace {
    pub(crate) fn new(
        linkage: Linkage,
        obstacles: Vec<Obstacle>,
        start: Vec<f64>,
        margin: f64,
        step: Option<f64>,
    ) -> Self {
        let rig = SphereModel::new(&linkage, &obstacles, margin);
        let wraps = linkage.variables.iter().any(|variable| variable.limits.is_none());
        Self { linkage, obstacles, rig, start, margin, step, level: *LEVEL, wraps, bars_proofs: false }
    }

    pub(crate) fn linkage(&self) -> &Linkage {
        &self.linkage
    }

    /// A motion that keeps this much more than the margin is never refused. One that keeps less than the margin always is.
    pub(crate) fn tolerance(&self) -> f64 {
        3.0 * self.rig.rounding
    }

    /// Whether it is all spheres among convex obstacles, with nothing left out, which is all that proofs know of.
    pub(crate) fn is_exact(&self) -> bool {
        !self.bars_proofs && self.is_spheres()
    }

    fn is_spheres(&self) -> bool {
        self.linkage.parts.iter().all(|part| part.link.is_spheres())
            && !self.obstacles.iter().any(|obstacle| obstacle.shape.is_mesh())
    }

    /// About what the check of a motion costs, in units of effort. True shapes cost more than spheres.
    pub(crate) fn motion_effort(&self) -> usize {
        4 + 10 * self.dimension() + if self.is_spheres() { 0 } else { 300 }
    }

    /// The space of the `moving` arms, which are in rising order. The others stand as in the state `standing`, or are taken away.
    pub(crate) fn with_arms(&self, moving: &[usize], standing: Option<&[f64]>) -> Self {
        let (linkage, start) = (self.linkage.with_arms(moving, standing), self.start_of(moving));
        Self {
            bars_proofs: self.bars_proofs,
            ..Self::new(linkage, self.obstacles.clone(), start, self.margin, self.step)
        }
    }

    /// The space of two arms in which they can hit nothing but each other, if they can do that.
    pub(crate) fn between(&self, arms: [usize; 2]) -> Option<Self> {
        let mut linkage = self.linkage.with_arms(&arms, None);
        linkage.pairs.retain(|&[a, b]| linkage.parts[a].arm != linkage.parts[b].arm);
        Some(Self::new(linkage, Vec::new(), self.start_of(&arms), self.margin, None))
            .filter(|both| !both.rig.pairs.is_empty())
    }

    fn start_of(&self, arms: &[usize]) -> Vec<f64> {
        arms.iter().flat_map(|&arm| &self.start[self.linkage.axes_of(arm)]).copied().collect()
    }

    /// Adds whole turns to the waypoints, so that straight lines between them are the motions that were checked.
    pub(crate) fn unwrap(&self, path: &mut [Vec<f64>]) {
        let variables = self.linkage.variables.iter().enumerate();
        for (axis, variable) in variables.filter(|(_, variable)| variable.limits.is_none()) {
            let mut before = [path[0][axis]; 2];
            for state in path.iter_mut() {
                let [given, written] = before;
                let turns = ((written + variable.change(given, state[axis]) - state[axis]) / TAU).round();
                before = [state[axis], state[axis] + turns * TAU];
                state[axis] = before[1];
            }
        }
    }

    /// Adds the values of `state` to `points`, with a point of the unit circle for each joint that turns without end.
    /// A chord is no longer than its arc, so Euclidean distances between these are lower bounds.
    pub(crate) fn embed(&self, state: &[f64], points: &mut Vec<f64>) {
        for (&value, variable) in state.iter().zip(&self.linkage.variables) {
            match variable.limits {
                Some(_) => points.push(value),
                None => points.extend(<[f64; 2]>::from(value.sin_cos())),
            }
        }
    }

    /// Whether a motion is free at every instant, even if the space's own are only sampled.
    pub(crate) fn is_proved_free(&self, from: &[f64], to: &[f64]) -> bool {
        self.passes([from, to], CheckMode::Continuous, 0.0)
    }

    /// The same, for every motion that strays from that one by at most `strays` on each axis.
    pub(crate) fn is_tube_free(&self, from: &[f64], to: &[f64], strays: &[f64]) -> bool {
        let moves = |frame: &sphere_model::Frame| {
            let turn_or_slide = |lever: &sphere_model::Lever| {
                let motion = self.rig.frames[lever.frame].motion;
                let arm = f64::from(lever.length) + if motion.is_sliding { 0.0 } else { self.rig.thickest };
                motion.scale.abs() * strays[motion.variable] * arm
            };
            self.rig.levers[frame.levers.clone()].iter().map(turn_or_slide).sum::<f64>()
        };
        // Two links may stray towards each other.
        self.passes([from, to], CheckMode::Continuous, 2.0 * self.rig.frames.iter().map(moves).fold(0.0, f64::max))
    }

    fn edge<'a>(&'a self, ends: [&'a [f64]; 2], check_mode: CheckMode, gap: f64) -> Edge<'a> {
        let gap = |roundings: f64| (gap + roundings * self.rig.rounding) as f32;
        let (gaps, variables) = (Gaps { kept: gap(1.0), hit: gap(2.0) }, &self.linkage.variables);
        Edge { rig: &self.rig, variables, gaps, ends, check_mode, is_truly_clear: &|_, _| false }
    }

    /// Whether a motion keeps `extra` more than the margin.
    fn passes(&self, ends: [&[f64]; 2], check_mode: CheckMode, extra: f64) -> bool {
        let is_allowed = |(value, variable): (&f64, &Variable)| {
            variable.limits.map_or(value.is_finite(), |[low, high]| (low - 1e-12..=high + 1e-12).contains(value))
        };
        let gap = self.margin + extra;
        let is_truly_clear = &|contact: Contact, share: f64| self.is_truly_clear(contact, ends, share, gap);
        let edge = Edge { is_truly_clear, ..self.edge(ends, check_mode, gap) };
        ends[1].iter().zip(&self.linkage.variables).all(is_allowed)
            && BUFFERS.with_borrow_mut(|(wide, narrow)| match self.level {
                // The kernel is long, so it is compiled for few instruction sets. Eight lanes gain nothing from AVX-512.
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                Some(level) if let Some(simd) = level.as_avx2() => edge.is_free_on(simd, wide),
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                Some(level) if let Some(simd) = level.as_sse2() => edge.is_free_on(simd, wide),
                #[cfg(target_arch = "aarch64")]
                Some(level) if let Some(simd) = level.as_neon() => edge.is_free_on(simd, wide),
                _ => edge.is_free(0.0, narrow),
            })
    }
}

impl Space for ArmSpace {
    fn dimension(&self) -> usize {
        self.linkage.variables.len()
    }

    fn extent(&self, axis: usize) -> RangeInclusive<f64> {
        let [low, high] =
            self.linkage.variables[axis].limits.unwrap_or([self.start[axis] - TAU, self.start[axis] + TAU]);
        low..=high
    }

    fn is_free(&self, state: &[f64]) -> bool {
        self.passes([state; 2], CheckMode::EndOnly, 0.0)
    }

    fn is_motion_free(&self, from: &[f64], to: &[f64]) -> bool {
        let samples = |step: f64| CheckMode::Samples((self.distance(from, to) / step) as usize + 1);
        self.passes([from, to], self.step.map_or(CheckMode::Continuous, samples), 0.0)
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        if !self.wraps {
            return between_sq(from, to).sqrt();
        }
        let changes =
            self.linkage.variables.iter().zip(from).zip(to).map(|((variable, &from), &to)| variable.change(from, to));
        changes.map(|change| change * change).sum::<f64>().sqrt()
    }

    fn interpolate(&self, from: &[f64], to: &[f64], fraction: f64, state: &mut [f64]) {
        for (((value, &from), &to), variable) in state.iter_mut().zip(from).zip(to).zip(&self.linkage.variables) {
            *value = from + variable.change(from, to) * fraction;
        }
    }

    fn supports_guarantee(&self) -> bool {
        self.step.is_none() && !self.wraps
    }

    fn is_euclidean(&self) -> bool {
        !self.wraps
    }

    fn robots(&self) -> usize {
        self.linkage.arms()
    }

    fn robot(&self, index: usize) -> Option<Box<dyn Space>> {
        (index < self.robots()).then(|| Box::new(self.with_arms(&[index], None)) as Box<dyn Space>)
    }

    /// A space that is not [exact](Self::is_exact) has none, which rules out every claim that rests on a search having missed nothing.
    fn clearance(&self, state: &[f64], at_most: f64) -> f64 {
        let limits = self.linkage.variables.iter().map(|variable| variable.limits).zip(state);
        let to_limits = limits.filter_map(|(limits, value)| limits.map(|[low, high]| (value - low).min(high - value)));
        let at_most = to_limits.fold(at_most, f64::min);
        if at_most <= 0.0 || !self.is_exact() {
            return 0.0;
        }
        // For each lever, the most that a unit step in the joint space moves a sphere, by its joint and those beyond it.
        let (mut rates, mut of_variable) = (vec![0.0; self.rig.levers.len()], vec![0.0; state.len()]);
        for frame in &self.rig.frames[1..] {
            of_variable.fill(0.0);
            for index in frame.levers.clone() {
                let lever = self.rig.levers[index];
                let motion = self.rig.frames[lever.frame].motion;
                of_variable[motion.variable] += motion.scale.abs() * f64::from(lever.length);
                rates[index] = of_variable.iter().map(|rate| rate * rate).sum::<f64>().sqrt();
            }
        }
        let needed = self.margin + self.tolerance();
        self.least(state, at_most, |gap, [a, b]| (gap - needed) / (rates[a] + rates[b] + 1e-300)).0.max(0.0)
    }
}
