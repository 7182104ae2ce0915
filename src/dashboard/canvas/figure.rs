//! A planar robot that is not a plain disc, or a disc and its objects.

use std::sync::Arc;
use std::time::Instant;

use eframe::egui::{Align2, Color32, FontId};
use glam::DVec2;

use super::arms::lit;
use super::mesh::{Cached, Sketch};
use super::obstacles::{self, Obstacles};
use super::{Easel, Overlays, Scene, add_strokes, clip, marks};
use crate::Plan;
use crate::geometry::{Shape, ring_edges};
use crate::report::figure::{Figure, Piece, placed};
use crate::scenario::{Fault, Key, Part};
use crate::space::Frame;

#[derive(Default)]
pub(super) struct Figures {
    /// With the layout that it is of. A world of other robots has none.
    figure: Option<(u64, Option<Figure>)>,
    trace: Cached<(Instant, usize, Overlays)>,
    /// For the run that is shown and the one laid over it.
    paths: [(Option<Arc<Plan>>, Cached<()>); 2],
}

fn stroke(sketch: &mut Sketch, easel: &Easel, shape: &Shape, (width, is_dashed): (f32, bool), colour: Color32) {
    let mut phase = 0.0;
    for (a, b) in clip::outlines(shape, &easel.camera).iter().flat_map(|ring| ring_edges(ring)) {
        if is_dashed { sketch.dashes([a, b], width, colour, &mut phase) } else { sketch.line([a, b], width, colour) }
    }
}

/// Whether `fault` is with an object or, if there is none, with the robot at this `end`.
pub(super) fn is_about(fault: &Fault, object: Option<usize>, end: Part) -> bool {
    match object {
        Some(object) => fault.place == ["task".into(), "objects".into(), Key::Index(object)],
        None => fault.part() == Some(end),
    }
}

impl Figures {
    /// Returns whether the scene has a figure, and so has been painted.
    pub(super) fn paint(&mut self, easel: &Easel, scene: &Scene, overlays: Overlays, walls: &mut Obstacles) -> bool {
        let (world, palette) = (&*scene.version.world, easel.palette);
        self.figure.take_if(|(layout, _)| *layout != scene.version.layout);
        let (_, Some(figure)) = self.figure.get_or_insert_with(|| (scene.version.layout, Figure::of(world))) else {
            return false;
        };
        let trace = scene.trace.filter(|_| overlays.samples || overlays.roadmap || overlays.search);
        marks::floor(easel, &world.bounds(), overlays.grid && trace.is_none());
        let mut sketch = Sketch::new(&easel.painter, &easel.camera);
        if let Some(region) = figure.region.map(|region| Shape::Rect { min: region.min, max: region.max }) {
            obstacles::fill(&mut sketch, &region, &easel.camera, palette.good.gamma_multiply(0.1));
            stroke(&mut sketch, easel, &region, (1.5, true), palette.good);
        }
        easel.painter.add(sketch.mesh);
        if let Some((trace, id)) = trace {
            self.trace.paint(easel, (id, trace.len(), overlays), |sketch| {
                let first = |share: f64| trace.states().take((share * trace.len() as f64).ceil() as usize);
                add_strokes(sketch, easel, &overlays, |share| {
                    first(share)
                        .filter_map(|(layer, [from, to])| Some((layer, 0, [figure.tip(from)?, figure.tip(to)?])))
                });
            });
        }
        walls.paint(easel, scene.version);
        marks::wall(easel, &world.bounds());

        let colour_of = |piece: &Piece| lit(palette.robot(piece.colour), piece.tint);
        let replays =
            [(scene.shown, false), (scene.compared, true)].into_iter().zip(&mut self.paths).filter(|_| overlays.paths);
        for ((replay, is_dashed), (known, mesh)) in replays {
            let Some((plan, trajectory)) =
                replay.and_then(|replay| Some((&replay.run.plan, replay.run.plan.trajectory()?)))
            else {
                continue;
            };
            if !known.replace(plan.clone()).is_some_and(|known| Arc::ptr_eq(&known, plan)) {
                *mesh = Cached::default();
            }
            mesh.paint(easel, (), |sketch| {
                for (index, frame) in figure.echoes(trajectory).into_iter().filter(|_| !is_dashed) {
                    let (shape, colour) =
                        (placed(&figure.pieces[index].shape, &frame), colour_of(&figure.pieces[index]));
                    obstacles::fill(sketch, &shape, &easel.camera, colour.gamma_multiply(0.1));
                    stroke(sketch, easel, &shape, (1.0, false), colour.gamma_multiply(0.35));
                }
                for (colour, trail) in figure.trails(trajectory) {
                    let (width, colour, mut phase) =
                        (if figure.region.is_some() && colour == 0 { 1.2 } else { 2.0 }, palette.robot(colour), 0.0);
                    for ends in trail.windows(2).map(|ends| [ends[0], ends[1]]) {
                        if is_dashed {
                            sketch.dashes(ends, 0.8 * width, colour, &mut phase)
                        } else {
                            sketch.line(ends, width, colour)
                        }
                    }
                }
            });
        }
        paint_pieces(easel, scene, figure, overlays);
        marks::closest_point(easel, scene, |position| Some(easel.camera.place(DVec2::from(*position.first_chunk()?))));
        marks::problems(easel, world, scene.faults);
        marks::scale(easel);
        true
    }
}

fn paint_pieces(easel: &Easel, scene: &Scene, figure: &Figure, overlays: Overlays) {
    let (Easel { painter, camera, palette }, mut sketch) = (easel, Sketch::new(&easel.painter, &easel.camera));
    let at = |frames: Vec<Frame>| {
        figure.pieces.iter().zip(frames).map(|(piece, frame)| (piece, placed(&piece.shape, &frame), frame))
    };
    let has_fault = |piece: &Piece, end: Part| scene.faults.iter().any(|fault| is_about(fault, piece.object, end));
    for (piece, shape, _) in at(figure.goal.clone()) {
        stroke(
            &mut sketch,
            easel,
            &shape,
            (1.6, true),
            if has_fault(piece, Part::Goal(0)) { palette.alarm } else { palette.robot(piece.colour) },
        );
    }
    for (piece, shape, _) in scene
        .compared
        .and_then(|other| other.state_at(scene.time))
        .into_iter()
        .flat_map(|state| at(figure.frames(&state)))
    {
        stroke(&mut sketch, easel, &shape, (2.0, false), palette.robot(piece.colour));
    }
    let (solution, margin) = (scene.shown.map(|shown| shown.run.plan.solution()), scene.version.world.settings.margin);
    let frames = figure
        .frames(&scene.shown.and_then(|shown| shown.state_at(scene.time)).unwrap_or_else(|| figure.start.clone()));
    // A halo is made of parts that overlap, so it is opaque, and goes under everything.
    for (piece, shape, _) in at(frames.clone()).filter(|_| overlays.margins && camera.points(margin) > 0.5) {
        let colour = palette.floor.blend(palette.robot(piece.colour).gamma_multiply(0.25));
        for wall in shape.walls() {
            obstacles::fill(
                &mut sketch,
                &Shape::Circle { center: wall.a.into(), radius: wall.radius + margin },
                camera,
                colour,
            );
            let aside = (wall.b - wall.a).normalize_or_zero().perp() * margin;
            let points = [wall.a + aside, wall.b + aside, wall.b - aside, wall.a - aside].map(Into::into).into();
            obstacles::fill(&mut sketch, &Shape::Polygon { points, holes: Vec::new() }, camera, colour);
        }
    }
    let mut labels = Vec::new();
    for (piece, shape, frame) in at(frames) {
        let is_blamed = solution.is_some_and(|solution| match piece.object {
            Some(_) => piece.object == solution.blocking_object,
            None => !solution.blocking_robots().is_empty(),
        });
        if is_blamed || has_fault(piece, Part::Start(0)) {
            stroke(&mut sketch, easel, &shape, (7.0, false), palette.alarm);
        }
        let colour = lit(palette.robot(piece.colour), piece.tint);
        obstacles::add(&mut sketch, &shape, camera, colour);
        let ink = if colour.intensity() > 0.6 { Color32::BLACK } else { Color32::WHITE };
        piece.marking.iter().for_each(|marking| {
            obstacles::add(&mut sketch, &placed(marking, &frame), camera, colour.lerp_to_gamma(ink, 0.85))
        });
        labels.extend(piece.object.map(|object| {
            (object, frame.origin, (0.55 * camera.points(shape.extent().size().x)).min(22.0).floor(), ink)
        }));
    }
    painter.add(sketch.mesh);
    for (object, at, size, ink) in labels.into_iter().filter(|label| label.2 >= 8.0) {
        painter.text(camera.place(at), Align2::CENTER_CENTER, object, FontId::proportional(size), ink);
    }
}
