//! Robots and obstacles in three dimensions. Obstacles are sprites too, since a robot goes both before and behind them.

use glam::{DAffine3, DVec2, DVec3};

use super::colour::Colour;
use super::display_list::{Instance, Mark, Outline};
use super::projection::{Placed, Projection};
use super::renderer::Renderer;
use super::room::RoomScene;
use super::solids::{Face, silhouette};
use crate::geometry::{Ball, Form, Object};
use crate::model::Link;

/// Obstacles are painted this strongly, so that a robot shows through them,
const OBSTACLE_OPACITY: f32 = 0.5;
/// and a ghost this strongly.
const GHOST_OPACITY: f32 = 0.26;
/// What an arm holds has the colour of a robot this far down the list.
const HELD_COLOUR: usize = 4;

/// How a robot is drawn: where it is, at its goal, or where another plan has it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Present,
    Goal,
    Compared,
}

impl Renderer<'_> {
    fn lines(&self, lines: &[[DVec3; 2]]) -> impl Iterator<Item = Outline> {
        let pixel = self.projector();
        lines.iter().map(move |ends| Outline::Line(ends.map(&pixel).into()))
    }

    pub(super) fn floor_in_space(&self, room: &RoomScene, has_grid: bool) -> Vec<Mark> {
        let grid = self.lines(&room.grid).filter(|_| has_grid).map(|line| Mark::stroke(line, self.palette.rule, 1.0));
        grid.chain(self.lines(&room.walls).map(|line| Mark::stroke(line, self.palette.solid, 1.0))).collect()
    }

    pub(super) fn goals_in_space(&self, room: &RoomScene) -> Vec<Mark> {
        self.lines(&room.region).map(|line| Mark::dashes(line, self.palette.good, 1.3)).collect()
    }

    /// With no colour for the `edge`, each face has its own, which closes the seams.
    fn painted(&self, faces: Vec<Face>, fill: Colour, edge: Option<Colour>) -> Vec<Mark> {
        let marks = faces.into_iter().flat_map(|(face, light)| {
            let (outline, fill) = (
                Outline::Rings(vec![face.into_iter().map(|corner| self.viewport.pixel(corner)).collect()]),
                fill.lightened(light),
            );
            [Mark::Fill(outline.clone(), fill), Mark::stroke(outline, edge.unwrap_or(fill), 0.9)]
        });
        marks.collect()
    }

    fn link_colour(&self, member: usize, link: usize, role: Role) -> Colour {
        let is_wrong = match role {
            Role::Present => self.emphasis.blamed.contains(&member) || self.emphasis.faulty[0].contains(&member),
            Role::Goal => self.emphasis.faulty[1].contains(&member),
            Role::Compared => false,
        };
        let shift = if self.scene.models.members[member].links[link].is_held { HELD_COLOUR } else { 0 };
        if is_wrong { self.palette.alarm } else { self.palette.robot(self.scene.colour_number(member) + shift) }
    }

    /// The sprites are the obstacles.
    pub(super) fn sprites_in_space(&self, room: &RoomScene) -> Vec<Vec<Mark>> {
        let (solid, is_dark) = (self.palette.solid, self.palette.is_dark());
        let [glass, edge] = if is_dark { [0.0, 0.2] } else { [0.3, 0.0] }.map(|by| solid.lightened(by));
        let Some(projection) = self.projection() else { return Vec::new() };
        let sprite = |(placed, object): &(Placed, Object)| match &object.mesh {
            // Its back shows through its front, and it has many more edges.
            Some(mesh) => self.painted(
                projection.mesh_faces(mesh, &object.pose.transform()),
                glass.faded(0.6 * OBSTACLE_OPACITY),
                Some(edge.faded(0.2)),
            ),
            None => self.painted(projection.faces(placed), glass.faded(OBSTACLE_OPACITY), Some(edge.faded(0.5))),
        };
        room.obstacles.iter().map(sprite).collect()
    }

    pub(super) fn frame_in_space(&self, room: &RoomScene, state: &[f64], compared: Option<&[f64]>) -> Vec<Instance> {
        let (scene, Some(projection)) = (self.scene, self.projection()) else { return Vec::new() };
        let obstacles = room
            .obstacles
            .iter()
            .enumerate()
            .map(|(index, (placed, _))| (*placed, Instance::upright(index, DVec2::ZERO)));
        let (mut things, mut instances): (Vec<Placed>, Vec<Instance>) = obstacles.unzip();
        for (role, state) in [(Role::Present, state), (Role::Goal, &scene.goal)]
            .into_iter()
            .chain(compared.map(|state| (Role::Compared, state)))
        {
            // Objects have no goal of their own, and a link that never moves needs no ghost.
            let members = if role == Role::Goal { scene.models.robots() } else { &scene.models.members };
            for (member, model) in members.iter().enumerate() {
                let is_ghost = role != Role::Present || self.emphasis.focus.is_some_and(|focus| focus != member);
                let links = model.links.iter().zip(scene.poses(member, state)).enumerate();
                for (index, (link, pose)) in links.filter(|(_, (link, _))| role == Role::Present || !link.is_static) {
                    let colour = self.link_colour(member, index, role).lightened(scene.tint(member, index));
                    let ghost = colour.faded(GHOST_OPACITY);
                    for (placed, faces, has_edges) in solids_of(link, &pose.0, &projection) {
                        let mut marks = Vec::new();
                        if let Some((outline, _)) =
                            silhouette(&faces).filter(|_| is_ghost || self.emphasis.margin > 0.0)
                        {
                            let outline = Outline::Rings(vec![
                                outline.into_iter().map(|corner| self.viewport.pixel(corner)).collect(),
                            ]);
                            let halo = Mark::stroke(
                                outline.clone(),
                                colour.faded(GHOST_OPACITY / 2.0),
                                2.0 * self.emphasis.margin * self.viewport.scale,
                            );
                            marks.push(if is_ghost { Mark::Fill(outline, ghost) } else { halo });
                        }
                        if !is_ghost {
                            marks.extend(self.painted(faces, colour, has_edges.then(|| colour.lightened(-0.3))));
                        }
                        things.push(placed);
                        instances.push(Instance::Marks(marks));
                    }
                }
            }
        }
        projection.order(&things).into_iter().map(|thing| instances[thing].clone()).collect()
    }
}

/// The solids of a link at `pose`: for each, a convex form to order it by, its faces, and whether their edges are drawn.
fn solids_of(link: &Link, pose: &DAffine3, projection: &Projection) -> Vec<(Placed, Vec<Face>, bool)> {
    let (mut solids, mut spheres) = (Vec::new(), Vec::new());
    for object in link.objects() {
        let (form, place) = object.convex_bound();
        let placed = (form, *pose * place);
        match (&object.mesh, form) {
            (Some(mesh), _) => {
                solids.push((placed, projection.mesh_faces(mesh, &(*pose * object.pose.transform())), false))
            }
            (_, Form::Sphere { radius }) => spheres.push(Ball { center: place.translation, radius }),
            _ => solids.push((placed, projection.faces(&placed), true)),
        }
    }
    if !spheres.is_empty() {
        let widen = |[low, high]: [DVec3; 2], ball: &Ball| {
            [low.min(ball.center - ball.radius), high.max(ball.center + ball.radius)]
        };
        let [low, high] = spheres.iter().fold([DVec3::MAX, DVec3::MIN], widen);
        let placed = (Form::Box { size: (high - low).into() }, *pose * DAffine3::from_translation(low.midpoint(high)));
        solids.push((placed, projection.sphere_faces(&spheres, pose), false));
    }
    solids
}
