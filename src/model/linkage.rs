//! What the arms of a world are made of, and which of their links must keep apart.

use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::geometry::{Ball, Form, Object, TrueShape, wrapped};

/// A link with more spheres than this is split, so that its bounding spheres fit it.
const MAX_IN_CLUSTER: usize = 18;

/// A rigid piece of an arm, or an object that it holds.
#[derive(Debug, PartialEq)]
pub(crate) struct CoveredLink {
    pub(crate) name: String,
    /// Its true shape.
    pub(crate) objects: Vec<Object>,
    /// The same, ready to be measured.
    shapes: Vec<TrueShape>,
    /// Spheres that cover that.
    pub(crate) spheres: Vec<Ball>,
    /// Runs of `spheres`, each with a ball round it.
    pub(crate) clusters: Vec<(Ball, Range<usize>)>,
}

impl CoveredLink {
    pub(crate) fn new(name: String, objects: Vec<Object>) -> Self {
        let ball = |object: &Object| match object.form {
            Form::Sphere { radius } => vec![Ball { center: object.pose.position.into(), radius }],
            _ => object.cover(),
        };
        let (spheres, shapes) = (objects.iter().flat_map(ball).collect(), objects.iter().map(Into::into).collect());
        let mut link = Self { name, spheres, shapes, objects, clusters: Vec::new() };
        if !link.spheres.is_empty() {
            link.cluster(0..link.spheres.len());
        }
        link
    }

    fn cluster(&mut self, run: Range<usize>) {
        let spheres = &mut self.spheres[run.clone()];
        let bound = Ball::tightly_around(spheres);
        if spheres.len() <= MAX_IN_CLUSTER {
            return self.clusters.push((bound, run));
        }
        let axis = spheres
            .iter()
            .map(|sphere| (sphere.center - bound.center).abs())
            .fold(DVec3::ZERO, DVec3::max)
            .max_position();
        spheres.sort_by(|a, b| a.center[axis].total_cmp(&b.center[axis]));
        let middle = run.start + run.len() / 2;
        self.cluster(run.start..middle);
        self.cluster(middle..run.end);
    }

    pub(crate) fn shapes(&self) -> &[TrueShape] {
        &self.shapes
    }

    /// Whether its true shape [keeps a gap](TrueShape::keeps_gap) from all of `others`.
    pub(crate) fn keeps_gap(&self, frames: &[DAffine3; 2], others: &[TrueShape], gap: f64) -> bool {
        self.shapes.iter().all(|own| others.iter().all(|other| own.keeps_gap(frames, other, gap)))
    }

    /// How far its points can be from its origin.
    pub(crate) fn reach(&self) -> f64 {
        self.clusters.iter().map(|(ball, _)| ball.center.length() + ball.radius).fold(0.0, f64::max)
    }

    /// Whether its spheres are its true shape.
    pub(crate) fn is_spheres(&self) -> bool {
        self.objects.iter().all(|object| matches!(object.form, Form::Sphere { .. }))
    }
}

/// How a link moves on its parent: by `scale` times a variable, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Motion {
    /// A unit vector.
    pub(crate) axis: DVec3,
    pub(crate) is_sliding: bool,
    pub(crate) variable: usize,
    pub(crate) scale: f64,
    pub(crate) offset: f64,
}

impl Motion {
    pub(crate) fn value(&self, variable: f64) -> f64 {
        self.scale * variable + self.offset
    }

    pub(crate) fn transform(&self, variable: f64) -> DAffine3 {
        match self.is_sliding {
            true => DAffine3::from_translation(self.axis * self.value(variable)),
            false => DAffine3::from_axis_angle(self.axis, self.value(variable)),
        }
    }
}

/// A link in its place. A part comes after its parent.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub(crate) link: Arc<CoveredLink>,
    pub(crate) arm: usize,
    pub(crate) parent: Option<usize>,
    /// Where its joint is, on the parent or in the world.
    pub(crate) origin: DAffine3,
    pub(crate) motion: Option<Motion>,
    /// The nearest part at or above it that has a motion. With none, it stands still.
    pub(crate) body: Option<usize>,
    pub(crate) is_held: bool,
    /// The obstacles that it is allowed to touch.
    pub(crate) touches: Vec<usize>,
}

impl Part {
    /// What stands still is where the user has put it, and is not checked against obstacles.
    pub(crate) fn must_miss(&self, obstacle: usize) -> bool {
        self.body.is_some() && !self.touches.contains(&obstacle)
    }
}

/// One number of a state.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub(crate) name: Arc<str>,
    pub(crate) arm: usize,
    /// A joint with none turns without end.
    pub(crate) limits: Option<[f64; 2]>,
    pub(crate) max_speed: f64,
    pub(crate) max_acceleration: Option<f64>,
}

impl Variable {
    /// The change from one value to another; for a joint that turns without end, the short way round.
    #[inline]
    pub(crate) fn change(&self, from: f64, to: f64) -> f64 {
        if self.limits.is_some() { to - from } else { wrapped(to - from) }
    }
}

/// Each arm's parts and variables follow those of the arm before.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Linkage {
    pub(crate) parts: Vec<Part>,
    pub(crate) variables: Vec<Variable>,
    /// The parts that must keep apart, the earlier one first.
    pub(crate) pairs: Vec<[usize; 2]>,
}

impl Linkage {
    pub(crate) fn arms(&self) -> usize {
        self.parts.last().map_or(0, |part| part.arm + 1)
    }

    /// Where each part is.
    pub(crate) fn poses(&self, state: &[f64]) -> Vec<DAffine3> {
        let mut poses: Vec<DAffine3> = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            let joint = part.parent.map_or(part.origin, |parent| poses[parent] * part.origin);
            poses.push(part.motion.map_or(joint, |motion| joint * motion.transform(state[motion.variable])));
        }
        poses
    }

    /// The part and those above it, up to the base.
    pub(crate) fn chain(&self, part: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(part), |&part| self.parts[part].parent)
    }

    /// Where one part is.
    pub(crate) fn pose_of(&self, part: usize, value: impl Fn(usize) -> f64) -> DAffine3 {
        self.chain(part).map(|part| &self.parts[part]).fold(DAffine3::IDENTITY, |below, part| {
            part.origin * part.motion.map_or(below, |motion| motion.transform(value(motion.variable)) * below)
        })
    }

    /// Whether the true shapes of two parts overlap or touch when the parts have these `poses`.
    pub(crate) fn overlaps(&self, [a, b]: [usize; 2], poses: &[DAffine3]) -> bool {
        !self.parts[a].link.keeps_gap(&[poses[b].inverse() * poses[a]; 2], self.parts[b].link.shapes(), 0.0)
    }

    /// The farthest that a joint slides from its zero.
    pub(crate) fn stroke(&self, motion: Motion) -> f64 {
        let limits = self.variables[motion.variable].limits.filter(|_| motion.is_sliding);
        limits.map_or(0.0, |[low, high]| motion.value(low).abs().max(motion.value(high).abs()))
    }

    /// The variables of one arm.
    pub(crate) fn axes_of(&self, arm: usize) -> Range<usize> {
        let before = |arm: usize| self.variables.partition_point(|variable| variable.arm < arm);
        before(arm)..before(arm + 1)
    }

    /// The `moving` arms, which are in rising order. The others stand as they do in the state `standing`, or with none are taken away.
    pub(crate) fn with_arms(&self, moving: &[usize], standing: Option<&[f64]>) -> Self {
        let (mut some, mut index_of, mut first_variable) = (Self::default(), vec![None; self.parts.len()], Vec::new());
        for (rank, &arm) in moving.iter().enumerate() {
            first_variable.push(some.variables.len());
            some.variables
                .extend(self.variables[self.axes_of(arm)].iter().map(|own| Variable { arm: rank, ..own.clone() }));
        }
        let poses = standing.map(|state| self.poses(state));
        // What stands comes first, as parts of the first arm that never move.
        for (index, part) in self.parts.iter().enumerate().filter(|(_, part)| !moving.contains(&part.arm)) {
            if let Some(poses) = poses.as_ref().filter(|_| !part.link.spheres.is_empty()) {
                index_of[index] = Some(some.parts.len());
                some.parts.push(Part {
                    arm: 0,
                    parent: None,
                    origin: poses[index],
                    motion: None,
                    body: None,
                    ..part.clone()
                });
            }
        }
        for (index, part) in self.parts.iter().enumerate() {
            let Some(arm) = moving.iter().position(|&arm| arm == part.arm) else { continue };
            index_of[index] = Some(some.parts.len());
            let variable = |motion: Motion| first_variable[arm] + motion.variable - self.axes_of(part.arm).start;
            let [parent, body] = [part.parent, part.body].map(|other| index_of[other?]);
            let motion = part.motion.map(|motion| Motion { variable: variable(motion), ..motion });
            some.parts.push(Part { arm, parent, body, motion, ..part.clone() });
        }
        let pairs =
            self.pairs.iter().filter_map(|&[a, b]| index_of[a].zip(index_of[b])).map(|(a, b)| [a.min(b), a.max(b)]);
        some.pairs = pairs.filter(|pair| pair.iter().any(|&part| some.parts[part].body.is_some())).collect();
        some
    }
}
