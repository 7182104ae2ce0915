//! A world in three dimensions, in a view that can be orbited.

use std::sync::Arc;
use std::time::Instant;

use eframe::egui::{Align2, Color32, Pos2, Shape, Stroke, vec2};
use glam::{DVec2, DVec3};

use super::figure::is_about;
use super::mesh::Cached;
use super::{Easel, Overlays, Scene, add_strokes, marks};
use crate::Plan;
use crate::dashboard::document::Version;
use crate::geometry::Bounds;
use crate::planning::Layer;
use crate::report::colour_number;
use crate::report::diorama::{
    Diorama, GHOST_OPACITY, Item, OBSTACLE_OPACITY, Orbit, SHADING, Solid, Trails, View, lightened,
};
use crate::scenario::Part;

/// Radians for each point that the pointer is dragged.
const TURN: f64 = 0.008;

#[derive(Default)]
pub(super) struct Arms {
    /// With the layout that it is of.
    diorama: Option<(u64, Diorama)>,
    /// The direction, and the part of the picture to fit. They are kept while the world is edited.
    look: Option<(Orbit, Bounds)>,
    trails: [Option<(Arc<Plan>, Trails)>; 2],
    /// The planner's work as the tools' motions, and which and how much of it that is.
    strokes: Vec<(Layer, usize, [DVec3; 2])>,
    traced: Option<(Instant, usize)>,
    trace: Cached<(Instant, usize, Overlays, Orbit)>,
}

pub(super) fn lit(colour: Color32, by: f32) -> Color32 {
    let [red, green, blue] = lightened([colour.r(), colour.g(), colour.b()], by);
    Color32::from_rgb(red, green, blue)
}

impl Arms {
    /// Makes ready to draw `version`, and returns the part of the picture to fit, if it is in three dimensions.
    pub(super) fn prepare(&mut self, version: &Version) -> Option<Bounds> {
        self.diorama.take_if(|(layout, _)| *layout != version.layout);
        self.diorama = self.diorama.take().or_else(|| Some((version.layout, Diorama::of(&version.world)?)));
        let (_, diorama) = self.diorama.as_ref()?;
        Some(self.look.get_or_insert((diorama.home, diorama.extent)).1)
    }

    pub(super) fn orbit(&mut self, by: eframe::egui::Vec2) {
        if let Some((orbit, _)) = &mut self.look {
            *orbit = orbit.turned(-TURN * f64::from(by.x), TURN * f64::from(by.y));
        }
    }

    pub(super) fn go_home(&mut self) {
        self.look = None;
    }

    #[cfg(test)]
    pub(super) fn direction(&self) -> Option<Orbit> {
        self.look.map(|(orbit, _)| orbit)
    }

    pub(super) fn paint(&mut self, easel: &Easel, scene: &Scene, overlays: Overlays) {
        let (Some((_, diorama)), Some((orbit, _))) = (&self.diorama, self.look) else { return };
        let (Easel { painter, camera, palette }, view) = (easel, diorama.view(orbit));
        let place = |point: DVec3| camera.place(view.flat(point));
        painter.rect_filled(camera.screen, 0.0, palette.floor);
        let grid = diorama.grid.iter().filter(|_| overlays.grid).map(|ends| (ends, palette.rule));
        for (ends, colour) in grid.chain(diorama.walls.iter().map(|ends| (ends, palette.solid))) {
            painter.line_segment(ends.map(place), Stroke::new(1.0, colour));
        }
        paint_bodies(easel, scene, diorama, &view, overlays);
        diorama
            .region
            .iter()
            .for_each(|ends| _ = painter.line_segment(ends.map(place), Stroke::new(1.3, palette.good)));

        if let Some((trace, id)) = scene.trace.filter(|_| overlays.samples || overlays.roadmap || overlays.search) {
            let known =
                self.traced.replace((id, trace.len())).filter(|&(began, _)| began == id).map_or(0, |(_, known)| known);
            self.strokes.truncate(if known == 0 { 0 } else { usize::MAX });
            for (layer, ends) in trace.states().skip(known) {
                let [from, to] = ends.map(|state| diorama.tools(state));
                self.strokes.extend(from.into_iter().zip(to).enumerate().map(|(arm, ends)| (layer, arm, ends.into())));
            }
            self.trace.paint(easel, (id, trace.len(), overlays, orbit), |sketch| {
                let strokes = &self.strokes;
                let first = |share: f64| strokes.iter().take((share * strokes.len() as f64).ceil() as usize);
                add_strokes(sketch, easel, &overlays, |share| {
                    first(share).map(|&(layer, arm, ends)| (layer, arm, ends.map(|end| view.flat(end))))
                });
            });
        }
        let replays = [scene.shown, scene.compared].into_iter().zip(&mut self.trails).zip([false, true]);
        for (plan, known, is_dashed) in
            replays.filter_map(|((replay, known), is_dashed)| Some((&replay?.run.plan, known, is_dashed)))
        {
            known.take_if(|(of, _)| !Arc::ptr_eq(of, plan));
            let (_, trails) = known.get_or_insert_with(|| (plan.clone(), diorama.trails(plan.trajectory())));
            for (arm, trail) in trails
                .iter()
                .enumerate()
                .filter(|&(arm, _)| overlays.paths && overlays.focus.is_none_or(|focus| focus == arm))
            {
                let points: Vec<Pos2> = trail.iter().map(|&point| place(point)).collect();
                let stroke = Stroke::new(2.0, lit(palette.robot(arm), if palette.is_dark() { 0.5 } else { -0.3 }));
                // Dashes are counted in points, and there would be too many of them when zoomed far in.
                if is_dashed && camera.points(diorama.extent.size().x) < 2e4 {
                    painter.extend(Shape::dashed_line(&points, stroke, 6.0, 4.0));
                } else {
                    painter.line(points, stroke);
                }
            }
        }
        marks::closest_point(easel, scene, |position| Some(place(DVec3::from(*position.first_chunk()?))));
        paint_compass(easel, &view);
        marks::scale(easel);
    }
}

fn paint_bodies(
    Easel { painter, camera, palette }: &Easel,
    scene: &Scene,
    diorama: &Diorama,
    view: &View,
    overlays: Overlays,
) {
    let state_of = |replay: Option<&crate::dashboard::replay::Replay>| replay?.state_at(scene.time);
    let mut beads = diorama.beads(state_of(scene.shown).as_deref().unwrap_or(&diorama.start));
    let (solid, margin) = (beads.len(), scene.version.world.settings.margin);
    beads.extend(&diorama.ghosts);
    beads.extend(state_of(scene.compared).iter().flat_map(|state| diorama.beads(state)));
    let blamed = scene.shown.map_or(&[][..], |shown| shown.run.plan.solution().blocking_robots());
    let has_fault = |part: Part| scene.faults.iter().any(|fault| fault.part() == Some(part));
    let mut props = diorama.props(state_of(scene.shown).as_deref().unwrap_or(&diorama.start));
    let solid_props = props.len();
    props.extend(&diorama.ghost_props);
    props.extend(state_of(scene.compared).iter().flat_map(|state| diorama.props(state)));
    let paint_solid = |solid: &Solid, fill: Color32, opacity: f32, edge: Color32| {
        for (face, light) in view.faces(solid) {
            let mut corners: Vec<Pos2> = face.into_iter().map(|corner| camera.place(corner)).collect();
            // A soft edge is mitred, and would shoot out of the sharp corners of a face that is seen edge on.
            let mut mesh = eframe::egui::Mesh::default();
            corners.iter().for_each(|&corner| mesh.colored_vertex(corner, lit(fill, light).gamma_multiply(opacity)));
            (2..corners.len() as u32).for_each(|corner| mesh.add_triangle(0, corner - 1, corner));
            painter.add(mesh);
            corners.extend(corners.first().copied());
            painter
                .extend(corners.windows(2).map(|ends| Shape::line_segment([ends[0], ends[1]], Stroke::new(1.0, edge))));
        }
    };
    for item in diorama.order(view, &beads, &props) {
        match item {
            Item::Obstacle(index) => {
                let [glass, edge] =
                    if palette.is_dark() { [0.0, 0.2] } else { [0.3, 0.0] }.map(|by| lit(palette.solid, by));
                paint_solid(&diorama.obstacles[index], glass, OBSTACLE_OPACITY, edge.gamma_multiply(0.55));
            }
            Item::Prop(index) => {
                let (object, is_ghost) = ((!diorama.is_of_body()).then_some(index), index >= solid_props);
                let is_wrong = scene
                    .faults
                    .iter()
                    .any(|fault| is_about(fault, object, if is_ghost { Part::Goal(0) } else { Part::Start(0) }))
                    || object.is_some()
                        && scene.shown.is_some_and(|shown| shown.run.plan.solution().blocking_object == object);
                let colour = if is_wrong { palette.alarm } else { palette.robot(props[index].0) };
                let opacity = if is_ghost { 2.0 * GHOST_OPACITY } else { 1.0 };
                paint_solid(&props[index], colour, opacity, lit(colour, -0.3).gamma_multiply(opacity));
            }
            Item::Bead(index) => {
                let (bead, is_ghost) = (&beads[index], index >= solid);
                let is_wrong = if is_ghost {
                    has_fault(Part::Goal(bead.arm))
                } else {
                    has_fault(Part::Start(bead.arm)) || blamed.contains(&bead.arm)
                };
                let colour = if is_wrong { palette.alarm } else { palette.robot(colour_number(bead)) };
                let disc = |shift: DVec2, radius: f64, colour| {
                    painter.circle_filled(
                        camera.place(view.flat(bead.ball.center) + shift * bead.ball.radius),
                        camera.points(radius),
                        colour,
                    );
                };
                if is_ghost || overlays.focus.is_some_and(|focus| focus != bead.arm) {
                    disc(
                        DVec2::ZERO,
                        bead.ball.radius,
                        lit(colour, if palette.is_dark() { 0.3 } else { 0.0 }).gamma_multiply(GHOST_OPACITY),
                    );
                    continue;
                }
                if overlays.margins && margin > 0.0 {
                    disc(DVec2::ZERO, bead.ball.radius + margin, colour.gamma_multiply(GHOST_OPACITY));
                }
                SHADING.into_iter().for_each(|(shift, share, light)| {
                    disc(shift, share * bead.ball.radius, lit(lit(colour, bead.tint), light))
                });
            }
        }
    }
}

/// The world's axes, in a corner.
fn paint_compass(Easel { painter, camera, palette }: &Easel, view: &View) {
    let origin = camera.screen.right_bottom() - vec2(52.0, 46.0);
    for (axis, name) in DVec3::AXES.into_iter().zip(["x", "y", "z"]) {
        let flat = view.flat(axis) - view.flat(DVec3::ZERO);
        let along = vec2(flat.x as f32, -flat.y as f32);
        painter.line_segment([origin, origin + 26.0 * along], Stroke::new(1.3, palette.quiet));
        painter.text(
            origin + 35.0 * along,
            Align2::CENTER_CENTER,
            name,
            eframe::egui::FontId::proportional(12.5),
            palette.quiet,
        );
    }
}
