//! The part of a picture that shows a planar robot that is not a plain disc, or a disc and its objects.

use glam::DVec2;

use super::layout::{ALARM, Layout, PAPER, robot_colour};
use super::mark::{Colour, Drawn, Mark, Outline};
use crate::geometry::Shape;
use crate::report::figure::{Figure, Piece, placed};

pub(super) const REGION: Colour = Colour::new(0x2e9e6b);

fn colour_of(piece: &Piece) -> Colour {
    robot_colour(piece.colour).lightened(piece.tint)
}

impl Layout<'_> {
    fn outline(&self, shape: &Shape, pixel: impl Fn(DVec2) -> DVec2) -> Outline {
        match *shape {
            Shape::Circle { center, radius } => {
                Outline::Circle { center: pixel(center.into()), radius: (radius * self.scale).max(1.0) }
            }
            _ => Outline::Rings(shape.rings().into_iter().map(|ring| ring.into_iter().map(&pixel).collect()).collect()),
        }
    }

    /// The sprites are the figure's pieces.
    pub(super) fn add_figure(&mut self, figure: &Figure) {
        let in_world = |shape: &Shape| self.outline(shape, |point| self.pixel(point));
        let dashed = |outline, colour| Mark::Stroke { outline, colour, width: 1.6, is_dashed: true };
        let region = figure.region.map(|region| in_world(&Shape::Rect { min: region.min, max: region.max }));
        let region = region
            .into_iter()
            .flat_map(|outline| [Mark::Fill(outline.clone(), REGION.faded(0.1)), dashed(outline, REGION)]);
        let (region, mut marks): (Vec<Mark>, Vec<Mark>) = (region.collect(), Vec::new());
        if let Some(trajectory) = self.plan.trajectory() {
            for (index, frame) in figure.echoes(trajectory) {
                let (piece, outline) = (&figure.pieces[index], in_world(&placed(&figure.pieces[index].shape, &frame)));
                marks.extend([
                    Mark::Fill(outline.clone(), colour_of(piece).faded(0.12)),
                    Mark::stroke(outline, colour_of(piece).faded(0.4), 0.8),
                ]);
            }
            for (colour, trail) in figure.trails(trajectory) {
                let line = Outline::Line(trail.into_iter().map(|point| self.pixel(point)).collect());
                marks.push(Mark::stroke(
                    line,
                    robot_colour(colour).faded(0.7),
                    if figure.region.is_some() && colour == 0 { 1.0 } else { 2.0 },
                ));
            }
        }
        marks.extend(
            figure
                .pieces
                .iter()
                .zip(&figure.goal)
                .map(|(piece, frame)| dashed(in_world(&placed(&piece.shape, frame)), robot_colour(piece.colour))),
        );
        let sprite = |piece: &Piece| {
            let own = |shape: &Shape| self.outline(shape, |point| point * DVec2::new(self.scale, -self.scale));
            let (margin, solution) = (self.plan.scenario().settings.margin * self.scale, self.plan.solution());
            let is_blamed = if piece.object.is_some() {
                piece.object == solution.blocking_object
            } else {
                !solution.blocking_robots().is_empty()
            };
            let label = |object: usize| {
                let size = (piece.shape.extent().size().x * self.scale * 0.55).min(20.0);
                (size >= 7.0).then(|| Mark::Text {
                    text: object.to_string(),
                    at: DVec2::Y * 0.35 * size,
                    size,
                    colour: PAPER,
                    is_centred: true,
                })
            };
            let marks = [
                (margin > 0.0).then(|| Mark::stroke(own(&piece.shape), colour_of(piece).faded(0.22), 2.0 * margin)),
                is_blamed.then(|| Mark::stroke(own(&piece.shape), ALARM, 8.0)),
                Some(Mark::Fill(own(&piece.shape), colour_of(piece))),
                piece.marking.as_ref().map(|marking| Mark::Fill(own(marking), PAPER.faded(0.85))),
                piece.object.and_then(label),
            ];
            marks.into_iter().flatten().collect()
        };
        self.sprites = figure.pieces.iter().map(sprite).collect();
        self.background.extend(marks);
        // The region is part of the floor.
        self.background.splice(1..1, region);
    }

    pub(super) fn figure_at(&self, figure: &Figure, state: Option<&[f64]>) -> Vec<Drawn> {
        let frames = figure.frames(state.unwrap_or(&figure.start)).into_iter().enumerate();
        frames.map(|(index, frame)| Drawn::Sprite { index, at: self.pixel(frame.origin), turn: -frame.angle }).collect()
    }
}
