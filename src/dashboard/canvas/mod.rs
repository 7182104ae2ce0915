//! The picture of the world, and of what is planned in it: the renderer's layers, kept between frames where they can be.

mod backend;
mod camera;
mod easel;
mod live;
mod marks;
mod obstacles;
mod overlays;
mod region;
mod search;

use std::sync::Arc;
use std::time::Instant;

pub(super) use camera::Camera;
use easel::Cached;
pub(super) use easel::Easel;
use eframe::egui::{Rect, Vec2};
pub(super) use marks::tag;
use obstacles::Obstacles;
use overlays::Overlays;
use region::Region;
use search::Search;

use super::document::Version;
use super::live::LiveRun;
use super::replay::Replay;
use crate::geometry::{Bounds, MovingObstacle};
use crate::input::{Fault, Key};
use crate::planning::Trace;
use crate::render::{Emphasis, EvidenceMarks, Orbit, Renderer, Scene, TrailStyle, Trails};
use crate::scenario::Part;
use crate::sim::HeatMap;
use crate::{Plan, Scenario};

/// A world in three dimensions turns this many radians for each point that the pointer is dragged.
const TURN: f64 = 0.008;

/// What to draw.
pub(super) struct Subject<'a> {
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

/// Something that is worked out from a plan, as it is seen on some axes.
struct OfPlan<T>(Option<(Arc<Plan>, [usize; 2], T)>);

impl<T> Default for OfPlan<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> OfPlan<T> {
    fn get(&mut self, plan: &Arc<Plan>, axes: [usize; 2], make: impl FnOnce() -> T) -> &mut T {
        self.0.take_if(|(known, seen_on, _)| !Arc::ptr_eq(known, plan) || *seen_on != axes);
        &mut self.0.get_or_insert_with(|| (plan.clone(), axes, make())).2
    }
}

/// What the drawing of trails depends on.
type TrailLook = (TrailStyle, Option<usize>, Option<Orbit>);
/// What that of goals does: the layout, the emphasis, the axes, the direction, and whether there are paths.
type GoalLook = (u64, Emphasis, [usize; 2], Option<Orbit>, bool);

#[derive(Default)]
pub(super) struct Canvas {
    pub(super) overlays: Overlays,
    camera: Camera,
    /// With the layout and the axes that it is of.
    scene: Option<((u64, [usize; 2]), Scene)>,
    /// In three dimensions, the direction and the part of the picture to fit. They are kept while the world is edited.
    look: Option<(Orbit, Bounds)>,
    obstacles: Obstacles,
    region: Region,
    search: Search,
    evidence: OfPlan<(EvidenceMarks, [Cached<()>; 2])>,
    /// For the run that is shown, and the one that is laid over it.
    trails: [OfPlan<(Trails, Cached<TrailLook>)>; 2],
    goals: Cached<GoalLook>,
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
        *self = Self { overlays: Overlays { focus: None, axes: [0, 1], ..self.overlays }, ..Self::default() };
    }

    #[cfg(test)]
    pub(super) fn is_busy(&self) -> bool {
        self.obstacles.is_busy() || self.region.is_busy()
    }

    /// Goes round a world in three dimensions, by a drag of this many points.
    pub(super) fn orbit(&mut self, by: Vec2) {
        if let Some((orbit, _)) = &mut self.look {
            *orbit = orbit.turned(-TURN * f64::from(by.x), TURN * f64::from(by.y));
        }
    }

    /// The direction that the world is seen from, if it is in three dimensions.
    pub(super) fn direction(&self) -> Option<Orbit> {
        self.look.map(|(orbit, _)| orbit)
    }

    #[cfg(test)]
    pub(super) fn extent(&self) -> Bounds {
        self.scene.as_ref().unwrap().1.extent
    }

    /// Shows the whole world, from its first direction.
    pub(super) fn fit(&mut self) {
        self.camera.fit();
        self.look = None;
    }

    /// Pans, if need be, to show a place in the world.
    pub(super) fn bring_into_view(&mut self, place: &[f64]) {
        if let Some((_, scene)) = self.scene.as_ref().filter(|_| !place.is_empty()) {
            self.camera.bring_into_view(scene.flat(self.direction(), scene.point(place)));
        }
    }

    /// Makes ready to draw `version` in this part of the screen.
    pub(super) fn frame(&mut self, screen: Rect, version: &Version) {
        let key = (version.layout, self.overlays.axes);
        self.scene.take_if(|(made_for, _)| *made_for != key);
        let (_, scene) = self.scene.get_or_insert_with(|| (key, Scene::new(&version.world, key.1)));
        self.look = scene.home().map(|home| self.look.unwrap_or((home, scene.extent)));
        self.camera.frame(screen, &self.look.map_or(scene.extent, |(_, extent)| extent));
    }

    /// `subject` must have the version that the canvas was last [framed](Self::frame) for.
    pub(super) fn paint(&mut self, easel: &Easel, subject: &Subject) {
        let (Some((_, scene)), overlays, orbit) = (&self.scene, self.overlays, self.direction()) else { return };
        let (world, plan) = (&*subject.version.world, subject.shown.map(|shown| &shown.run.plan));
        let [state, compared] = [subject.shown, subject.compared].map(|replay| replay?.state_at(subject.time));
        let (emphasis, axes) = (emphasis(subject, &overlays), scene.axes.unwrap_or([0, 1]));
        let renderer = Renderer {
            world,
            scene,
            viewport: easel.camera.viewport(),
            orbit,
            palette: easel.palette.of_scene(),
            emphasis: &emphasis,
        };
        let trace = subject.trace.filter(|_| overlays.samples || overlays.roadmap || overlays.search);
        let mut evidence =
            plan.map(|plan| self.evidence.get(plan, axes, || (EvidenceMarks::of(plan, axes), Default::default())));
        let paint_robots = || {
            let sprites = renderer.sprites();
            easel.paint(
                renderer
                    .frame(state.as_deref(), compared.as_deref())
                    .into_iter()
                    .flat_map(|instance| instance.marks(&sprites)),
            );
        };

        // A grid would be taken for part of a roadmap.
        marks::floor(easel, orbit.is_none().then_some(&scene.extent), overlays.grid && trace.is_none());
        easel.paint(renderer.floor(overlays.grid));
        // For round robots, the floor that their bodies can reach says more than the evidence, which is about their centres.
        self.region.paint(easel, plan.filter(|_| world.is_round_team()), emphasis.focus);
        if let Some((marks, [regions, _])) = evidence.as_deref_mut().filter(|_| !world.is_round_team()) {
            regions.paint(easel, (), |sketch| sketch.add(renderer.regions(marks)));
        }
        if orbit.is_some() {
            // In three dimensions, everything else would be hidden by the robots.
            paint_robots();
        } else if scene.axes.is_some() {
            // The section moves with the robot, so nothing is kept.
            easel.paint(renderer.obstacles(Some(&state.clone().unwrap_or_else(|| world.start()))));
        }
        trace.into_iter().for_each(|trace| self.search.paint(easel, &renderer, trace, overlays));
        if world.is_planar() {
            easel.paint(renderer.zones());
            self.obstacles.paint(easel, &renderer, subject.version);
        }
        if orbit.is_none() {
            easel.paint([renderer.places(), renderer.stations(), renderer.courses(world.moving_obstacles())].concat());
            easel.paint(renderer.visitors(world.moving_obstacles()).iter().flat_map(|own| own.marks_at(subject.time)));
            marks::wall(easel, &scene.extent);
        }

        let latest = subject
            .shown
            .map(|shown| (shown, TrailStyle::Plain))
            .or(subject.stale.map(|stale| (stale, TrailStyle::Faint)));
        let runs = [subject.compared.map(|other| (other, TrailStyle::Dashed)), latest];
        for (run, known) in runs.into_iter().zip(&mut self.trails).filter(|_| overlays.paths) {
            let Some((plan, style)) = run.map(|(replay, style)| (&replay.run.plan, style)) else { continue };
            let make =
                || plan.trajectory().map(|trajectory| Trails::new(&Scene::new(plan.scenario(), axes), trajectory));
            let (trails, drawing) = known.get(plan, axes, || (make().unwrap_or_default(), Cached::default()));
            drawing.paint(easel, (style, emphasis.focus, orbit), |sketch| {
                sketch.is_rough = renderer.is_crowded();
                sketch.add(renderer.trails(trails, style));
            });
        }
        let has_paths = latest.is_some_and(|(replay, _)| replay.run.plan.trajectory().is_some());
        self.goals.paint(easel, (subject.version.layout, emphasis.clone(), axes, orbit, has_paths), |sketch| {
            sketch.is_rough = renderer.is_crowded();
            sketch.add(renderer.goals(has_paths));
        });
        if orbit.is_none() {
            paint_robots();
        }
        if let Some(shown) = subject.shown.filter(|_| !subject.is_playing)
            && let Some((gap, ends)) = shown.gap_at(subject.time)
            && (0.0 < subject.time && subject.time < shown.duration() || gap.distance < 0.0)
        {
            marks::gap(easel, &renderer, &gap, ends);
        }
        if let Some((marks, [_, fences])) = evidence {
            fences.paint(easel, (), |sketch| sketch.add(renderer.fences(marks)));
        }
        marks::problems(easel, world, subject.faults);
        if orbit.is_some() {
            marks::compass(easel, &renderer);
        }
        marks::scale(easel);
    }

    /// Draws a simulation, whose version the canvas was last [framed](Self::frame) for.
    pub(super) fn paint_live(
        &mut self,
        easel: &Easel,
        run: &LiveRun,
        obstacles: &[MovingObstacle],
        heat: Option<&HeatMap>,
    ) {
        let Some((_, scene)) = &self.scene else { return };
        let (world, palette, emphasis) = (&*run.version.world, easel.palette.of_scene(), &Emphasis::default());
        let renderer = Renderer { world, scene, viewport: easel.camera.viewport(), orbit: None, palette, emphasis };
        marks::floor(easel, Some(&scene.extent), self.overlays.grid);
        for (area, colour) in heat.into_iter().flat_map(|heat| renderer.heat_cells(heat)) {
            easel.painter.rect_filled(easel.camera.rect(&area), 0.0, super::theme::to_egui(colour));
        }
        easel.paint(renderer.zones());
        self.obstacles.paint(easel, &renderer, &run.version);
        easel.paint([renderer.places(), renderer.stations()].concat());
        easel.paint(renderer.visitors(obstacles).iter().flat_map(|own| own.marks_at(run.time)));
        marks::wall(easel, &scene.extent);
        live::routes(easel, &renderer, run);
        let sprites = renderer.sprites();
        easel.paint(renderer.frame(Some(&run.state), None).into_iter().flat_map(|instance| instance.marks(&sprites)));
        live::activities(easel, &renderer, run, obstacles);
        marks::scale(easel);
    }
}

fn emphasis(subject: &Subject, overlays: &Overlays) -> Emphasis {
    let plan = subject.shown.map(|shown| &shown.run.plan);
    let world: &Scenario = plan.map_or(&subject.version.world, |plan| plan.scenario());
    let mut emphasis = Emphasis::of(world, plan.map(|plan| plan.solution()));
    emphasis.focus = overlays.focus.filter(|&robot| robot < world.robot_count());
    emphasis.margin *= f64::from(u8::from(overlays.margins));
    for fault in subject.faults {
        match (Part::of(fault), &fault.place[..]) {
            (Some(Part::Start(robot)), _) => emphasis.faulty[0].push(robot),
            (Some(Part::Goal(robot)), _) => emphasis.faulty[1].push(robot),
            // Only a task's objects are listed within a field of the world.
            (None, [_, Key::Field(_), Key::Index(object)]) => emphasis.faulty[0].push(world.robot_count() + object),
            _ => {}
        }
    }
    emphasis
}
