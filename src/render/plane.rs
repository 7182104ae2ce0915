//! Robots, goals and obstacles in the plane. A world of any dimension is drawn as its section on two axes.

use std::sync::Arc;

use glam::DVec2;

use super::colour::Colour;
use super::display_list::{Instance, Mark, Outline};
use super::renderer::{CROWD, MIN_RADIUS, Renderer, line_width};
use crate::geometry::{Hyperbox, Shape, Solid};
use crate::model::Model;
use crate::scenario::ManipulationTask;

/// With no paths and no more robots than this, a dashed line joins each start to its goal.
const MAX_HINTS: usize = 16;
/// Smaller digits, in pixels, could not be read, and smaller rings would not show their dashes.
const MIN_LEGIBLE: f64 = 8.0;
/// More shadows than this would only be a blur.
const MAX_SHADOWS: usize = 300;

/// A robot's sprites are in these layers, so that no link's halo covers another link and its number stays upright.
#[derive(Clone, Copy, PartialEq)]
enum Layer {
    Halo,
    Body,
    Number,
}

/// A number, if it fits on a disc of this radius.
fn label(number: usize, at: DVec2, radius: f64, colour: Colour) -> Option<Mark> {
    let text = number.to_string();
    // Few sizes keep a font's texture small while the user zooms.
    let size = (radius * [1.15, 1.0, 0.8, 0.65][text.len().min(4) - 1]).min(22.0).floor();
    (size >= MIN_LEGIBLE).then_some(Mark::Text { text, at, size, colour, is_centred: true })
}

/// A solid's section on two `axes`, through all the coordinates between these `depths` on each of the others. With no depths, it
/// is the solid's shadow.
fn section(solid: &Solid, axes: [usize; 2], depths: &[(usize, [f64; 2])]) -> Option<Shape> {
    let flat = |point: &[f64]| axes.map(|axis| point[axis]);
    match solid {
        Solid::Box { min, max } => {
            let is_cut = depths.iter().all(|&(axis, [low, high])| min[axis] <= low && high <= max[axis]);
            is_cut.then(|| Shape::Rect { min: flat(min), max: flat(max) })
        }
        Solid::Ball { center, radius } => {
            let farthest =
                |&(axis, [low, high]): &(usize, [f64; 2])| (center[axis] - low).max(high - center[axis]).powi(2);
            let square = radius * radius - depths.iter().map(farthest).sum::<f64>();
            (square > 0.0).then(|| Shape::Circle { center: flat(center), radius: square.sqrt() })
        }
    }
}

impl Renderer<'_> {
    /// The obstacles, unless they are in three dimensions. A world of any dimension is cut through `state`; with none, only what is
    /// in the way at every depth is solid.
    pub(crate) fn obstacles(&self, state: Option<&[f64]>) -> Vec<Mark> {
        let solid = |shape: &Shape| {
            self.viewport.outline(shape).into_iter().flat_map(|outline| Mark::solid(outline, self.palette.solid))
        };
        let Some((Hyperbox { min, max, obstacles }, axes)) =
            self.world.environment().hyperbox.as_ref().zip(self.scene.axes)
        else {
            return self.world.obstacles().iter().flat_map(solid).collect();
        };
        let hidden = (0..min.len()).filter(|axis| !axes.contains(axis));
        let depths: Vec<_> =
            hidden.map(|axis| (axis, state.map_or([min[axis], max[axis]], |state| [state[axis]; 2]))).collect();
        // The more shadows there are, the fainter each is, so that together they leave the path visible.
        let faint = self.palette.solid.faded((0.6 / (obstacles.len() as f32).sqrt()).min(0.16));
        let shadows = obstacles.iter().take(if depths.is_empty() { 0 } else { MAX_SHADOWS });
        let shadows =
            shadows.filter_map(|own| Some(Mark::Fill(self.viewport.outline(&section(own, axes, &[])?)?, faint)));
        shadows
            .chain(obstacles.iter().filter_map(|own| section(own, axes, &depths)).flat_map(|shape| solid(&shape)))
            .collect()
    }

    pub(super) fn floor_in_plane(&self) -> Vec<Mark> {
        let Some(ManipulationTask::Carry(carry)) = self.world.task() else { return Vec::new() };
        let (region, colour) = (self.viewport.outline(&carry.into.shape()), self.palette.good);
        region
            .into_iter()
            .flat_map(|outline| [Mark::Fill(outline.clone(), colour.faded(0.1)), Mark::dashes(outline, colour, 1.6)])
            .collect()
    }

    /// The number that is written on a member. One robot that is not round needs none, and nor does one among objects.
    fn number(&self, member: usize) -> Option<usize> {
        let robots = self.scene.models.robots().len();
        let is_numbered = !self.world.has_task() && (robots > 1 || self.scene.ball_radius(member).is_some());
        member.checked_sub(robots).or(is_numbered.then_some(member))
    }

    /// The radius in pixels of a ball, or of the disc that any other member's number is on.
    fn radius(&self, member: usize) -> f64 {
        let of_link = || {
            (0.4 * self.scene.figures[member][0].shape.extent().size().min_element() * self.viewport.scale).min(11.0)
        };
        self.scene.ball_radius(member).map_or_else(of_link, |radius| (radius * self.viewport.scale).max(MIN_RADIUS))
    }

    /// A member's links at a joint state, as far as they are in view.
    fn outlines(&self, member: usize, state: &[f64]) -> impl Iterator<Item = Outline> {
        let posed = self.scene.figures[member].iter().zip(self.scene.poses(member, state));
        posed.filter_map(|(figure, pose)| self.viewport.outline(&figure.shape.placed(&pose)))
    }

    pub(super) fn goals_in_plane(&self, has_paths: bool) -> Vec<Mark> {
        let (Self { scene, emphasis, viewport, .. }, robots) = (self, self.scene.models.robots());
        let (mut marks, mut labels) = (Vec::new(), Vec::new());
        let has_goal =
            |&(robot, model): &(usize, &Arc<Model>)| !model.is_fixed() || emphasis.faulty[1].contains(&robot);
        for (robot, model) in robots.iter().enumerate().filter(has_goal) {
            let colour = if emphasis.faulty[1].contains(&robot) { self.palette.alarm } else { self.colour(robot) };
            let [start, goal] =
                [&scene.start, &scene.goal].map(|state| viewport.pixel(scene.poses(robot, state)[0].origin()));
            let (radius, width) = (self.radius(robot), line_width(self.radius(robot)));
            let is_picked = emphasis.focus == Some(robot) || emphasis.blamed.contains(&robot);
            let has_hint = is_picked || robots.len() <= MAX_HINTS && emphasis.blamed.is_empty();
            if has_hint && !has_paths && model.is_mobile() && !self.world.has_task() {
                let colour = if emphasis.blamed.contains(&robot) { self.palette.alarm } else { colour.faded(0.55) };
                let along = (goal - start).clamp_length_max(radius);
                marks.push(Mark::dashes(Outline::Line(vec![start + along, goal - along]), colour, 1.3));
            }
            if model.has_any_final_heading() {
                marks.push(Mark::dashes(
                    Outline::Circle { center: goal, radius: model.inner_disc().1 * viewport.scale },
                    colour,
                    1.6,
                ));
            } else if scene.ball_radius(robot).is_none() {
                marks.extend(self.outlines(robot, &scene.goal).map(|outline| Mark::dashes(outline, colour, 1.6)));
            } else {
                // The ring is a little larger than the robot, so that it shows round one that stands on it.
                let outline = Outline::Circle { center: goal, radius: radius + width };
                marks.push(Mark::Stroke { outline, colour, width, is_dashed: radius >= MIN_LEGIBLE });
                let dot = Outline::Circle { center: start, radius: 1.8 * width };
                marks.extend((has_paths && robots.len() <= CROWD).then_some(Mark::Fill(dot, colour)));
            }
            if let Some(label) = self.number(robot).and_then(|number| label(number, goal, radius, colour)) {
                labels.extend([
                    Mark::Fill(Outline::Circle { center: goal, radius: (0.75 * radius).min(15.0) }, self.palette.floor),
                    label,
                ]);
            }
        }
        marks.into_iter().chain(labels).collect()
    }

    fn is_wrong(&self, member: usize) -> bool {
        self.emphasis.blamed.contains(&member) || self.emphasis.faulty[0].contains(&member)
    }

    /// The layer, the member and the link of each sprite, in the order to draw them. A ball has one sprite for all its layers.
    fn sprite_list(&self) -> impl Iterator<Item = (Layer, usize, usize)> {
        [Layer::Halo, Layer::Body, Layer::Number].into_iter().flat_map(move |layer| {
            (0..self.scene.figures.len()).flat_map(move |member| {
                let (links, is_ball) = (self.scene.figures[member].len(), self.scene.ball_radius(member).is_some());
                let count = match layer {
                    Layer::Body => links,
                    Layer::Halo if !is_ball && (self.emphasis.margin > 0.0 || self.is_wrong(member)) => links,
                    Layer::Number if !is_ball => self.number(member).iter().len(),
                    _ => 0,
                };
                (0..count).map(move |link| (layer, member, link))
            })
        })
    }

    fn sprite(&self, (layer, member, link): (Layer, usize, usize)) -> Vec<Mark> {
        let (Self { viewport, palette, .. }, figure) = (self, &self.scene.figures[member][link]);
        let (own, radius) = (self.colour(member), self.radius(member));
        let (colour, outline) =
            (own.lightened(self.scene.tint(member, link)).over(palette.floor), viewport.local(&figure.shape));
        // A point's disc is only a marker, so a halo round it would mean nothing.
        let margin =
            Some(self.emphasis.margin * viewport.scale).filter(|&margin| margin > 0.5 && self.scene.axes.is_none());
        let (circle, halo) = (|radius: f64| Outline::Circle { center: DVec2::ZERO, radius }, own.faded(0.25));
        let number = self.number(member).and_then(|number| label(number, DVec2::ZERO, radius, colour.ink()));
        let marking = figure
            .marking
            .iter()
            .flat_map(|marking| Mark::solid(viewport.local(marking), colour.mixed(colour.ink(), 0.85)));
        match layer {
            Layer::Body if self.scene.ball_radius(member).is_some() => {
                let halo = margin.map(|margin| Mark::Fill(circle(radius + margin), halo));
                let alarm = self
                    .is_wrong(member)
                    .then(|| Mark::stroke(circle(radius + 3.0 + 2.0 * line_width(radius)), palette.alarm, 2.8));
                halo.into_iter()
                    .chain(alarm)
                    .chain([Mark::Fill(circle(radius), colour)])
                    .chain(marking)
                    .chain(number)
                    .collect()
            }
            Layer::Halo => {
                // The halos of links overlap, so they are opaque.
                let halo = margin.map(|margin| Mark::stroke(outline.clone(), halo.over(palette.floor), 2.0 * margin));
                halo.into_iter()
                    .chain(self.is_wrong(member).then(|| Mark::stroke(outline, palette.alarm, 7.0)))
                    .collect()
            }
            Layer::Body => Mark::solid(outline, colour).into_iter().chain(marking).collect(),
            Layer::Number => {
                number.into_iter().flat_map(|number| [Mark::Fill(circle(0.7 * radius), colour), number]).collect()
            }
        }
    }

    pub(super) fn sprites_in_plane(&self) -> Vec<Vec<Mark>> {
        self.sprite_list().map(|sprite| self.sprite(sprite)).collect()
    }

    pub(super) fn frame_in_plane(&self, state: &[f64], ghosts: Option<&[f64]>) -> Vec<Instance> {
        let members = 0..self.scene.figures.len();
        let poses: Vec<_> = members.clone().map(|member| self.scene.poses(member, state)).collect();
        let ghost = |member: usize, outline: Outline| {
            let colour = self.colour(member);
            [
                Mark::Fill(outline.clone(), colour.faded(0.2)),
                Mark::stroke(outline, colour, line_width(self.radius(member))),
            ]
        };
        let ghosts = ghosts.map(|state| {
            members
                .flat_map(|member| self.outlines(member, state).flat_map(move |outline| ghost(member, outline)))
                .collect()
        });
        let sprites = self.sprite_list().enumerate().map(|(index, (layer, member, link))| {
            let pose = poses[member][link];
            Instance::Sprite {
                index,
                at: self.viewport.pixel(pose.origin()),
                turn: if layer == Layer::Number { 0.0 } else { -pose.heading() },
            }
        });
        ghosts.map(Instance::Marks).into_iter().chain(sprites).collect()
    }
}
