//! The layers of a picture, from the floor up.

use glam::{DVec2, DVec3};

use super::colour::{Colour, Palette};
use super::display_list::{Instance, Mark, Outline};
use super::projection::{Orbit, Projection};
use super::scene::Scene;
use super::trails::{TrailStyle, Trails, simplified};
use super::viewport::Viewport;
use crate::planning::Solution;
use crate::scenario::Scenario;

/// More robots than this are drawn more plainly.
pub(super) const CROWD: usize = 40;
/// A robot never shrinks below this radius in pixels.
pub(super) const MIN_RADIUS: f64 = 2.5;

/// How the robots and objects of a scene are to stand out.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Emphasis {
    /// The members that stand in the way of a plan.
    pub(super) blamed: Vec<usize>,
    /// The members that have a fault at their starts, and those that have one at their goals.
    pub(crate) faulty: [Vec<usize>; 2],
    /// The one robot to pick out.
    pub(crate) focus: Option<usize>,
    /// The width of the halos.
    pub(crate) margin: f64,
}

impl Emphasis {
    pub(crate) fn of(world: &Scenario, solution: Option<&Solution>) -> Self {
        let blamed = |solution: &Solution| {
            let object = solution.blocking_object.map(|object| world.robot_count() + object);
            solution.blocking_robots().iter().copied().chain(object).collect()
        };
        Self { blamed: solution.map(blamed).unwrap_or_default(), margin: world.settings.margin, ..Self::default() }
    }
}

/// A scene, and how it is seen. A joint state that is `None` is the start.
pub(crate) struct Renderer<'a> {
    pub(crate) world: &'a Scenario,
    pub(crate) scene: &'a Scene,
    pub(crate) viewport: Viewport,
    /// For a world in three dimensions.
    pub(crate) orbit: Option<Orbit>,
    pub(crate) palette: Palette,
    pub(crate) emphasis: &'a Emphasis,
}

/// The width of the lines that belong to a robot with this radius in pixels.
pub(super) fn line_width(radius: f64) -> f64 {
    (radius / 7.0).clamp(1.0, 2.4)
}

impl Renderer<'_> {
    pub(super) fn projection(&self) -> Option<Projection> {
        self.scene.projection(self.orbit)
    }

    /// Takes a point of the scene to its pixel.
    pub(crate) fn projector(&self) -> impl Fn(DVec3) -> DVec2 + use<> {
        let (projection, viewport) = (self.projection(), self.viewport);
        move |point| viewport.pixel(projection.map_or(point.truncate(), |projection| projection.flat(point)))
    }

    /// Whether there are so many robots that a back end may draw their lines roughly.
    pub(crate) fn is_crowded(&self) -> bool {
        self.scene.models.members.len() > 2 * CROWD
    }

    /// A member's colour. It is faint if others are picked out or to blame.
    pub(super) fn colour(&self, member: usize) -> Colour {
        let Emphasis { blamed, focus, .. } = self.emphasis;
        let is_aside = focus.map_or(!blamed.is_empty() && !blamed.contains(&member), |focus| focus != member);
        if self.scene.models.members[member].is_fixed() {
            return self.palette.solid.mixed(self.palette.floor, 0.3);
        }
        self.palette.robot(self.scene.colour_number(member)).faded(if is_aside { 0.3 } else { 1.0 })
    }

    /// The paths of a plan. They need not be of this scene's robots.
    pub(crate) fn trails(&self, Trails(trails): &Trails, style: TrailStyle) -> Vec<Mark> {
        let (pixel, is_spatial, count) = (self.projector(), self.scene.room.is_some(), trails.len());
        // In a crowd, fainter paths keep the robots visible.
        let opacity = if count > CROWD { (10.0 / count as f32).sqrt().max(0.2) } else { 1.0 };
        let opacity = opacity * if style == TrailStyle::Faint { 0.35 } else { 1.0 };
        let mut marks = Vec::new();
        for trail in trails.iter().filter(|_| style == TrailStyle::Plain) {
            let colour = self.palette.robot(trail.colour);
            for outline in trail.echoes.iter().filter_map(|shape| self.viewport.outline(shape)) {
                marks.extend([
                    Mark::Fill(outline.clone(), colour.faded(0.12)),
                    Mark::stroke(outline, colour.faded(0.4), 0.8),
                ]);
            }
        }
        for (member, trail) in trails.iter().enumerate() {
            let opacity =
                self.emphasis.focus.map_or(opacity, |focus| if focus == member { 1.0 } else { 0.3 * opacity });
            // In space a path runs over its robot, and must stand out from it.
            let contrast = if !is_spatial {
                0.0
            } else if self.palette.is_dark() {
                0.5
            } else {
                -0.3
            };
            let colour = self.palette.robot(trail.colour).lightened(contrast).faded(opacity);
            // A robot that fetches and carries goes over the same ground many times.
            let width = match self.world.has_task() && member == 0 && !is_spatial {
                true => 1.2,
                false => line_width(trail.reach * self.viewport.scale).max(if count <= 4 { 2.0 } else { 0.0 }),
            };
            let points: Vec<DVec2> = trail.points.iter().map(|&point| pixel(point)).collect();
            let line = Outline::Line(simplified(&points, if self.is_crowded() { 0.8 } else { 0.2 }));
            if style != TrailStyle::Dashed && count <= CROWD && self.scene.models.are_balls() && !self.world.has_task()
            {
                // A casing lifts a path off the search under it, and shows which of two goes over the other.
                marks.push(Mark::stroke(line.clone(), self.palette.floor.faded(0.7 * opacity), width + 3.0));
            }
            marks.push(Mark::Stroke { outline: line, colour, width, is_dashed: style == TrailStyle::Dashed });
        }
        marks
    }

    /// What goes under the obstacles.
    pub(crate) fn floor(&self, has_grid: bool) -> Vec<Mark> {
        self.scene.room.as_ref().map_or_else(|| self.floor_in_plane(), |room| self.floor_in_space(room, has_grid))
    }

    /// Where things must end. In three dimensions this goes over the robots, and otherwise under them.
    pub(crate) fn goals(&self, has_paths: bool) -> Vec<Mark> {
        self.scene.room.as_ref().map_or_else(|| self.goals_in_plane(has_paths), |room| self.goals_in_space(room))
    }

    /// The marks that a [`frame`](Self::frame) places.
    pub(crate) fn sprites(&self) -> Vec<Vec<Mark>> {
        self.scene.room.as_ref().map_or_else(|| self.sprites_in_plane(), |room| self.sprites_in_space(room))
    }

    /// The robots and objects at `state`, with ghosts of them at another.
    pub(crate) fn frame(&self, state: Option<&[f64]>, ghosts: Option<&[f64]>) -> Vec<Instance> {
        let state = state.unwrap_or(&self.scene.start);
        self.scene
            .room
            .as_ref()
            .map_or_else(|| self.frame_in_plane(state, ghosts), |room| self.frame_in_space(room, state, ghosts))
    }
}
