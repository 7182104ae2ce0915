//! The part of a picture that shows a world in three dimensions. Obstacles are sprites too, since an arm goes both before and behind them.

use glam::{DVec2, DVec3};

use super::figure::REGION;
use super::layout::{Layout, SOLID, robot_colour as colour};
use super::mark::{Colour, Drawn, Mark, Outline};
use crate::report::diorama::{Bead, Diorama, GHOST_OPACITY, Item, OBSTACLE_OPACITY, SHADING, Solid, View};

const GRID: Colour = Colour::new(0xdde1e8);
const GLASS: Colour = Colour::new(0x8d99ad);

/// The colour of what an arm holds is that of a robot far down the list.
pub(crate) fn colour_number(bead: &Bead) -> usize {
    bead.arm + if bead.is_held { 4 } else { 0 }
}

impl Layout<'_> {
    fn solid(&self, view: &View, solid: &Solid, fill: Colour, edge: Colour) -> Vec<Mark> {
        let marks = view.faces(solid).into_iter().flat_map(|(face, light)| {
            let outline = Outline::Rings(vec![face.into_iter().map(|corner| self.pixel(corner)).collect()]);
            [Mark::Fill(outline.clone(), fill.lightened(light)), Mark::stroke(outline, edge, 0.8)]
        });
        marks.collect()
    }

    /// The sprites are the obstacles, the spheres, their ghosts at the goal, and last the tools' ways.
    pub(super) fn add_arms(&mut self, scene: &Diorama) {
        let view = scene.view(scene.home);
        let line = |points: &[DVec3]| Outline::Line(points.iter().map(|&point| self.pixel(view.flat(point))).collect());
        let disc = |bead: &Bead, shift: DVec2, share: f64| {
            let radius = bead.ball.radius * self.scale;
            Outline::Circle { center: radius * shift * DVec2::new(1.0, -1.0), radius: share * radius }
        };
        let lines = scene.grid.iter().map(|ends| Mark::stroke(line(ends), GRID, 1.0));
        let lines: Vec<Mark> =
            lines.chain(scene.walls.iter().map(|ends| Mark::stroke(line(ends), SOLID, 1.0))).collect();
        let obstacles = scene
            .obstacles
            .iter()
            .map(|obstacle| self.solid(&view, obstacle, GLASS.faded(OBSTACLE_OPACITY), SOLID.faded(0.45)));
        let beads = scene.beads(&scene.start);
        let shaded = beads.iter().map(|bead| {
            let own = colour(colour_number(bead)).lightened(bead.tint);
            SHADING.map(|(shift, share, light)| Mark::Fill(disc(bead, shift, share), own.lightened(light))).into()
        });
        let ghosts = scene.ghosts.iter().map(|bead| {
            vec![Mark::Fill(disc(bead, DVec2::ZERO, 1.0), colour(colour_number(bead)).faded(GHOST_OPACITY))]
        });
        let trails = scene.trails(self.plan.trajectory());
        let trails =
            trails.iter().enumerate().map(|(arm, trail)| Mark::stroke(line(trail), colour(arm).lightened(-0.3), 2.0));
        let region = scene.region.iter().map(|ends| Mark::Stroke {
            outline: line(ends),
            colour: REGION,
            width: 1.2,
            is_dashed: true,
        });
        self.sprites = obstacles.chain(shaded).chain(ghosts).chain([trails.chain(region).collect()]).collect();
        // The page, which hides what sticks out of the frame, stays on top.
        self.background.splice(1..1, lines);
    }

    pub(super) fn arms_at(&self, scene: &Diorama, state: Option<&[f64]>) -> Vec<Drawn> {
        let (view, state) = (scene.view(scene.home), state.unwrap_or(&scene.start));
        let (beads, props) = (
            [scene.beads(state), scene.ghosts.clone()].concat(),
            [scene.ghost_props.clone(), scene.props(state)].concat(),
        );
        let place = |item| match item {
            Item::Obstacle(index) => Drawn::upright(index, DVec2::ZERO),
            Item::Bead(index) => {
                Drawn::upright(scene.obstacles.len() + index, self.pixel(view.flat(beads[index].ball.center)))
            }
            Item::Prop(index) => {
                let own = colour(props[index].0).faded(if index < scene.ghost_props.len() {
                    2.0 * GHOST_OPACITY
                } else {
                    1.0
                });
                Drawn::Marks(self.solid(&view, &props[index], own, own.lightened(-0.3)))
            }
        };
        let order = scene.order(&view, &beads, &props);
        order.into_iter().map(place).chain([Drawn::upright(self.sprites.len() - 1, DVec2::ZERO)]).collect()
    }
}
