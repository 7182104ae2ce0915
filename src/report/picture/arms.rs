//! The part of a picture that shows arms. Obstacles are sprites too, since an arm goes both before and behind them.

use glam::{DVec2, DVec3};

use super::layout::{Layout, ROBOT_COLOURS, SOLID};
use super::mark::{Colour, Mark, Outline};
use crate::report::diorama::{Bead, Diorama, GHOST_OPACITY, Item, OBSTACLE_OPACITY, SHADING};

const GRID: Colour = Colour::new(0xdde1e8);
const GLASS: Colour = Colour::new(0x8d99ad);

/// The colour of what an arm holds is that of a robot far down the list.
pub(crate) fn colour_number(bead: &Bead) -> usize {
    bead.arm + if bead.is_held { 4 } else { 0 }
}

impl Layout<'_> {
    /// The sprites are the obstacles, the spheres, their ghosts at the goal, and last the tools' ways.
    pub(super) fn add_arms(&mut self, scene: &Diorama) {
        let view = scene.view(scene.home);
        let line = |points: &[DVec3]| Outline::Line(points.iter().map(|&point| self.pixel(view.flat(point))).collect());
        let colour = |number: usize| Colour::new(ROBOT_COLOURS[number % ROBOT_COLOURS.len()]);
        let disc = |bead: &Bead, shift: DVec2, share: f64| {
            let radius = bead.ball.radius * self.scale;
            Outline::Circle { center: radius * shift * DVec2::new(1.0, -1.0), radius: share * radius }
        };
        let lines = scene.grid.iter().map(|ends| Mark::stroke(line(ends), GRID, 1.0));
        let lines: Vec<Mark> =
            lines.chain(scene.walls.iter().map(|ends| Mark::stroke(line(ends), SOLID, 1.0))).collect();
        let obstacles = scene.obstacles.iter().map(|obstacle| {
            let marks = view.faces(obstacle).into_iter().flat_map(|(face, light)| {
                let outline = Outline::Rings(vec![face.into_iter().map(|corner| self.pixel(corner)).collect()]);
                [
                    Mark::Fill(outline.clone(), GLASS.lightened(light).faded(OBSTACLE_OPACITY)),
                    Mark::stroke(outline, SOLID.faded(0.45), 0.8),
                ]
            });
            marks.collect()
        });
        let beads = scene.beads(&scene.start);
        let shaded = beads.iter().map(|bead| {
            let own = colour(colour_number(bead)).lightened(bead.tint);
            SHADING.map(|(shift, share, light)| Mark::Fill(disc(bead, shift, share), own.lightened(light))).into()
        });
        let ghosts = scene.ghosts.iter().map(|bead| {
            vec![Mark::Fill(disc(bead, DVec2::ZERO, 1.0), colour(colour_number(bead)).faded(GHOST_OPACITY))]
        });
        let trails = scene.trails(self.plan.solution().path().unwrap_or_default());
        let trails =
            trails.iter().enumerate().map(|(arm, trail)| Mark::stroke(line(trail), colour(arm).lightened(-0.3), 2.0));
        self.sprites = obstacles.chain(shaded).chain(ghosts).chain([trails.collect()]).collect();
        // The page, which hides what sticks out of the frame, stays on top.
        self.background.splice(1..1, lines);
    }

    pub(super) fn arms_at(&self, scene: &Diorama, state: Option<&[f64]>) -> Vec<(usize, DVec2)> {
        let (view, beads) =
            (scene.view(scene.home), [scene.beads(state.unwrap_or(&scene.start)), scene.ghosts.clone()].concat());
        let place = |item| match item {
            Item::Obstacle(index) => (index, DVec2::ZERO),
            Item::Bead(index) => (scene.obstacles.len() + index, self.pixel(view.flat(beads[index].ball.center))),
        };
        scene.order(&view, &beads).into_iter().map(place).chain([(self.sprites.len() - 1, DVec2::ZERO)]).collect()
    }
}
