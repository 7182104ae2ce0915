//! The picture of the world, and of what is planned in it.

mod camera;
mod clip;
mod marks;
mod mesh;
mod obstacles;
mod region;
mod robots;

use std::sync::Arc;
use std::time::Instant;

pub(super) use camera::Camera;
use eframe::egui::{Painter, Stroke};
use glam::DVec2;
pub(super) use marks::tag;
use mesh::{Cached, Sketch};
use obstacles::Obstacles;
use region::Region;
use robots::Emphasis;

use super::document::Version;
use super::replay::Replay;
use super::theme::Palette;
use crate::Plan;
use crate::geometry::{Shape, ring_edges};
use crate::planning::{Layer, Trace};
use crate::scenario::Fault;

/// Past this many strokes in an overlay, only every second or third is drawn.
const MOST_STROKES: usize = 24_000;

/// What to draw with.
pub(super) struct Easel {
    pub(super) painter: Painter,
    pub(super) camera: Camera,
    pub(super) palette: &'static Palette,
}

/// What the user has chosen to see.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Overlays {
    pub(super) grid: bool,
    pub(super) paths: bool,
    pub(super) margins: bool,
    pub(super) samples: bool,
    pub(super) roadmap: bool,
    pub(super) search: bool,
    /// The share of the planner's work to show, from its beginning.
    pub(super) share: f64,
    /// Whether that share is growing by itself.
    pub(super) is_spreading: bool,
    /// The one robot to pick out.
    pub(super) focus: Option<usize>,
}

impl Default for Overlays {
    fn default() -> Self {
        let (grid, paths, margins) = (true, true, true);
        Self {
            grid,
            paths,
            margins,
            samples: false,
            roadmap: false,
            search: false,
            share: 1.0,
            is_spreading: false,
            focus: None,
        }
    }
}

/// What to draw.
pub(super) struct Scene<'a> {
    pub(super) version: &'a Version,
    pub(super) faults: &'a [Fault],
    pub(super) shown: Option<&'a Replay>,
    pub(super) compared: Option<&'a Replay>,
    /// A run for the world as it was, whose paths stay faintly until there is a new one.
    pub(super) stale: Option<&'a Replay>,
    /// The planner's work, and when it began, which tells it from any other.
    pub(super) trace: Option<(&'a Trace, Instant)>,
    pub(super) time: f64,
    pub(super) is_playing: bool,
}

/// The paths of one plan.
#[derive(Default)]
struct Paths {
    plan: Option<(Arc<Plan>, Vec<Vec<DVec2>>)>,
    mesh: Cached<(Option<usize>, u32)>,
}

impl Paths {
    fn paint(&mut self, easel: &Easel, plan: &Arc<Plan>, focus: Option<usize>, opacity: f32, is_dashed: bool) {
        if !self.plan.as_ref().is_some_and(|(known, _)| Arc::ptr_eq(known, plan)) {
            *self = Self::default();
        }
        let (_, ways) =
            self.plan.get_or_insert_with(|| (plan.clone(), robots::ways(plan.solution().path().unwrap_or_default())));
        self.mesh.paint(easel, (focus, opacity.to_bits()), |sketch| {
            robots::add_paths(
                sketch,
                easel,
                plan.scenario(),
                ways,
                Emphasis { blamed: &[], focus },
                opacity,
                is_dashed,
            );
        });
    }
}

#[derive(Default)]
pub(super) struct Canvas {
    pub(super) overlays: Overlays,
    camera: Camera,
    obstacles: Obstacles,
    region: Region,
    trace: Cached<(Instant, usize, Overlays)>,
    paths: [Paths; 2],
    goals: Cached<(u64, Vec<usize>, Option<usize>, bool)>,
}

impl Canvas {
    pub(super) fn camera(&self) -> &Camera {
        &self.camera
    }

    pub(super) fn camera_mut(&mut self) -> &mut Camera {
        &mut self.camera
    }

    /// Makes ready for another world.
    pub(super) fn forget(&mut self) {
        *self = Self { overlays: Overlays { focus: None, ..self.overlays }, ..Self::default() };
    }

    #[cfg(test)]
    pub(super) fn is_busy(&self) -> bool {
        self.obstacles.is_busy() || self.region.is_busy()
    }

    pub(super) fn paint(&mut self, easel: &Easel, scene: &Scene) {
        let (world, overlays) = (&*scene.version.world, self.overlays);
        let plan = scene.shown.map(|shown| &shown.run.plan);
        let focus = overlays.focus.filter(|&robot| robot < world.discs().len());
        let emphasis = Emphasis { blamed: plan.map_or(&[], |plan| plan.solution().blocking_robots()), focus };

        let trace = scene.trace.filter(|_| overlays.samples || overlays.roadmap || overlays.search);
        // A grid would be taken for part of a roadmap.
        marks::floor(easel, &world.bounds(), overlays.grid && trace.is_none());
        self.region.paint(easel, plan, focus);
        if let Some((trace, id)) = trace {
            self.trace.paint(easel, (id, trace.len(), overlays), |sketch| add_trace(sketch, easel, trace, &overlays));
        }
        self.obstacles.paint(easel, scene.version);
        marks::wall(easel, &world.bounds());

        let has_paths =
            overlays.paths && scene.shown.or(scene.stale).is_some_and(|run| run.run.plan.trajectory().is_some());
        if overlays.paths {
            if let Some(other) = scene.compared {
                self.paths[1].paint(easel, &other.run.plan, focus, 1.0, true);
            }
            if let Some(shown) = scene.shown.or(scene.stale) {
                self.paths[0].paint(easel, &shown.run.plan, focus, if plan.is_some() { 1.0 } else { 0.35 }, false);
            }
        }
        self.goals.paint(easel, (scene.version.layout, emphasis.blamed.to_vec(), focus, has_paths), |sketch| {
            robots::add_goals(sketch, easel, world, emphasis, has_paths || plan.is_some_and(|plan| plan.is_solved()));
        });
        robots::paint_goal_labels(easel, world, emphasis);
        if let Some((other, state)) = scene.compared.and_then(|other| Some((other, other.state_at(scene.time)?))) {
            robots::paint_ghosts(easel, other.run.plan.scenario(), &state, emphasis);
        }
        let state = scene.shown.and_then(|shown| shown.state_at(scene.time));
        // The halo is the margin that the path on show was planned with.
        robots::paint(easel, plan.map_or(world, |plan| plan.scenario()), state.as_deref(), emphasis, overlays.margins);
        if let Some(shown) = scene.shown.filter(|_| !scene.is_playing)
            && let Some((gap, ends)) = shown.gap_at(scene.time)
            && (0.0 < scene.time && scene.time < shown.duration() || gap.distance < 0.0)
        {
            marks::gap(easel, world, &gap, ends);
        }
        marks::problems(easel, world, scene.faults);
        marks::scale(easel);
    }
}

/// Draws round a shape.
pub(super) fn outline(easel: &Easel, shape: &Shape, stroke: Stroke) {
    let mut sketch = Sketch::new(&easel.painter, &easel.camera);
    let rings = clip::outlines(shape, &easel.camera);
    let edges: usize = rings.iter().map(Vec::len).sum();
    // An outline of very many edges is drawn as some of them.
    let some = rings.iter().flat_map(|ring| ring_edges(ring)).step_by(edges.div_ceil(MOST_STROKES / 8).max(1));
    some.for_each(|(a, b)| sketch.line([a, b], stroke.width, stroke.color));
    easel.painter.add(sketch.mesh);
}

fn add_trace(sketch: &mut Sketch, easel: &Easel, trace: &Trace, overlays: &Overlays) {
    let (area, count) = (easel.camera.area(30.0), (overlays.share * trace.len() as f64).ceil() as usize);
    let layers =
        [(Layer::Roadmap, overlays.roadmap), (Layer::Samples, overlays.samples), (Layer::Search, overlays.search)];
    for (layer, _) in layers.into_iter().filter(|&(_, is_on)| is_on) {
        let strokes = |count: usize| {
            trace.by_robot(count).filter(move |&(of, robot, [from, to])| {
                of == layer
                    && overlays.focus.is_none_or(|focus| focus == robot)
                    && area.inset_of(from).max(area.inset_of(to)) > 0.0
            })
        };
        let all = strokes(usize::MAX).count();
        sketch.is_rough = all > MOST_STROKES / 6;
        // The more strokes there are, the fainter each is, so that their density shows.
        let strength = (2000.0 / all.clamp(1, MOST_STROKES) as f32).sqrt().clamp(0.3, 1.0);
        for (_, robot, ends) in strokes(count).step_by(all.div_ceil(MOST_STROKES).max(1)) {
            let colour = easel.palette.robot(robot).gamma_multiply(strength);
            match layer {
                Layer::Samples => sketch.dot(ends[1], 2.4, colour),
                Layer::Roadmap => sketch.line(ends, 1.0, colour.gamma_multiply(0.35)),
                Layer::Search => sketch.line(ends, 1.2, colour.gamma_multiply(0.6)),
            }
        }
    }
}
