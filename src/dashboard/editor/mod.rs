//! Drawing and changing a world with the pointer and the keys.

mod fields;
mod grip;
mod inspector;
mod paint;
mod snap;
mod zones;

use std::sync::Arc;

use eframe::egui::{Context, CursorIcon, Key, Modifiers, PointerButton, Response};
use glam::DVec2;
use grip::Grip;
use snap::Snap;

use super::canvas::Camera;
use super::document::Document;
use crate::Scenario;
use crate::geometry::{Bounds, Shape};
use crate::robot::AnyRobot;
use crate::scenario::{Disc, Part};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Tool {
    #[default]
    Select,
    Rectangle,
    Circle,
    Polygon,
    Hole,
    Robot,
}

impl Tool {
    pub(super) fn hint(self) -> &'static str {
        match self {
            Self::Select => "Drag to move or resize. Scroll to zoom.",
            Self::Rectangle => "Drag from one corner to the other.",
            Self::Circle => "Drag out from the centre.",
            Self::Polygon => "Click each corner, then the first again.",
            Self::Hole => "Click each corner inside an obstacle, then the first again.",
            Self::Robot => "Drag from the start to the goal.",
        }
    }
}

/// A drag that is under way.
struct Drag {
    /// The world as it was when the button went down, and where that was.
    before: Arc<Scenario>,
    from: DVec2,
    /// What is held. With nothing, the tool makes something new.
    held: Option<(Part, Grip)>,
    /// The version that the drag last made or began from. Any other has come from elsewhere, and ends it.
    version: u64,
}

#[derive(Default)]
pub(super) struct Editor {
    pub(super) selected: Option<Part>,
    /// Whether snapping is switched off.
    pub(super) is_freehand: bool,
    pub(super) tool: Tool,
    drag: Option<Drag>,
    /// The corners so far of a polygon or a hole.
    corners: Vec<DVec2>,
    hovered: Option<(Part, Grip)>,
    /// Where the next corner would go.
    pointer: Option<DVec2>,
    /// Why the last thing that the user tried did nothing.
    pub(super) error: Option<&'static str>,
}

impl Editor {
    pub(super) fn set_tool(&mut self, tool: Tool) {
        self.cancel_gesture();
        (self.tool, self.error) = (tool, None);
    }

    pub(super) fn cancel_gesture(&mut self) {
        (self.drag, self.hovered, self.corners) = Default::default();
    }

    pub(super) fn reset(&mut self) {
        *self = Self { is_freehand: self.is_freehand, ..Self::default() };
    }

    /// Lets go of whatever `world` no longer has.
    pub(super) fn check_selection(&mut self, world: &Scenario) {
        self.selected.take_if(|part| !part.is_in(world));
        self.hovered.take_if(|(part, _)| !part.is_in(world));
    }

    pub(super) fn has_removable_selection(&self) -> bool {
        self.selected.is_some_and(|part| part != Part::Bounds)
    }

    /// Deletes what is selected. A robot whose goal is deleted stays where it starts.
    pub(super) fn delete(&mut self, document: &mut Document) {
        self.cancel_gesture();
        let Some(part) = self.selected.take() else { return };
        document.edit(|world| match part {
            Part::Bounds => {}
            Part::Obstacle(index) => drop(world.environment_mut().obstacles.remove(index)),
            Part::Zone(index) => drop(world.environment_mut().zones.remove(index)),
            Part::Start(robot) => drop(world.robots_mut().remove(robot)),
            Part::Goal(robot) => {
                let [start, goal] = world.robots_mut()[robot].ends_mut();
                goal.copy_from_slice(start);
            }
        });
    }

    pub(super) fn duplicate(&mut self, document: &mut Document, camera: &Camera) {
        self.cancel_gesture();
        let (Some(part), snap) = (self.selected, Snap::new(camera, true)) else { return };
        let mut copy = part;
        let is_done = document.edit(|world| match part {
            Part::Bounds => {}
            Part::Obstacle(index) => {
                copy = Part::Obstacle(world.obstacles().len());
                let shape = world.obstacles()[index].clone();
                world.environment_mut().obstacles.push(shape);
                grip::shift(copy, world, DVec2::new(1.0, -1.0) * camera.grid_step());
            }
            Part::Zone(index) => {
                copy = Part::Zone(world.zones().len());
                world.environment_mut().zones.extend_from_within(index..=index);
                grip::shift(copy, world, DVec2::new(1.0, -1.0) * camera.grid_step());
            }
            Part::Start(robot) | Part::Goal(robot) => {
                let (mut other, width) = (world.robots()[robot].clone(), 2.0 * world.models().members[robot].reach);
                for end in other.ends_mut() {
                    end[1] = snap.number(end[1] - width - world.settings.margin - snap.step);
                }
                other.editable().name.into_iter().for_each(|name| *name = None);
                copy = Part::Start(world.robot_count());
                world.robots_mut().push(other);
            }
        });
        self.selected = Some(if is_done { copy } else { part });
    }

    /// Takes the keys that mean something to the outline being drawn or to the selection.
    pub(super) fn read_keys(&mut self, context: &Context, document: &mut Document, camera: &Camera) {
        let is_pressed = |modifiers, key| context.input_mut(|input| input.consume_key(modifiers, key));
        if (self.drag.is_some() || !self.corners.is_empty()) && is_pressed(Modifiers::NONE, Key::Escape) {
            document.abandon_step();
            self.cancel_gesture();
        }
        if !self.corners.is_empty() {
            if is_pressed(Modifiers::NONE, Key::Enter) {
                self.close_outline(document);
            } else if is_pressed(Modifiers::NONE, Key::Backspace) || is_pressed(Modifiers::COMMAND, Key::Z) {
                self.corners.pop();
            }
        }
        let keys = [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown];
        for (key, way) in keys.into_iter().zip([DVec2::NEG_X, DVec2::X, DVec2::Y, DVec2::NEG_Y]) {
            if let Some(part) = self.selected.filter(|_| is_pressed(Modifiers::SHIFT, key)) {
                document.edit(|world| grip::shift(part, world, way * Snap::new(camera, !self.is_freehand).step));
            }
        }
    }

    /// Follows the pointer on the canvas. Returns whether it holds something; if not, a drag pans.
    pub(super) fn follow(&mut self, response: &Response, document: &mut Document, camera: &mut Camera) -> bool {
        let context = &response.ctx;
        let snap = Snap::new(camera, self.is_freehand == context.input(|input| input.modifiers.shift));
        let pointer = response.interact_pointer_pos().or(response.hover_pos()).map(|place| camera.world_at(place));
        self.check_selection(document.world());
        self.drag.take_if(|drag| drag.version != document.now().id);
        let under = |point: DVec2| {
            grip::at(point, document.world(), self.selected, camera).filter(|_| self.tool == Tool::Select)
        };
        let origin = context.input(|input| input.pointer.press_origin()).map(|place| camera.world_at(place));
        let taken = origin.filter(|_| response.drag_started_by(PointerButton::Primary)).map(|from| (from, under(from)));
        let under_pointer = || pointer.filter(|_| !response.dragged()).and_then(under);
        self.hovered = self.drag.as_ref().map_or_else(under_pointer, |drag| drag.held);
        self.pointer =
            pointer.filter(|_| self.tool != Tool::Select).map(|point| snap.point(point, document.world(), None));

        if let Some((from, held)) = taken {
            let held = held.filter(|&held| held != (Part::Bounds, Grip::Body));
            if held.is_some() || matches!(self.tool, Tool::Rectangle | Tool::Circle | Tool::Robot) {
                self.drag = Some(Drag { before: document.now().world.clone(), from, held, version: document.now().id });
                self.selected = held.map(|(part, _)| part);
            }
            if matches!(held, Some((Part::Bounds, _))) {
                camera.hold();
            }
        }
        if let Some(to) = pointer {
            self.drag_to(to, document, snap, camera);
            if response.clicked() {
                self.click(to, response.double_clicked(), document, snap, camera);
            }
        }
        if response.secondary_clicked()
            && let Some((part, Grip::Corner(ring, corner))) = self.hovered
        {
            let is_done = document.edit(|world| {
                part.shape_mut(world).into_iter().for_each(|shape| grip::remove_corner(shape, ring, corner))
            });
            (self.hovered, self.error) = (None, (!is_done).then_some("A polygon needs three corners."));
        }
        if response.hovered() || self.drag.is_some() {
            let idle = if self.tool == Tool::Select { CursorIcon::Default } else { CursorIcon::Crosshair };
            let grip = self.hovered.filter(|&held| held != (Part::Bounds, Grip::Body));
            context.set_cursor_icon(grip.map_or(idle, |(_, grip)| grip.cursor()));
        }
        let is_holding = self.drag.is_some();
        if !response.dragged() && self.drag.take().is_some_and(|drag| drag.held.is_none()) {
            self.tool = Tool::Select;
        }
        is_holding
    }

    fn drag_to(&mut self, to: DVec2, document: &mut Document, snap: Snap, camera: &Camera) {
        let Some(drag) = &mut self.drag else { return };
        let mut world = drag.before.as_ref().clone();
        let part = match drag.held {
            Some((part, grip)) => {
                grip::drag(part, grip, &mut world, [drag.from, to], snap);
                Some(part)
            }
            None => add(self.tool, &mut world, [drag.from, to], snap, camera),
        };
        if document.edit(|old| *old = world) {
            (drag.version, self.selected) = (document.now().id, part);
        }
    }

    fn click(&mut self, at: DVec2, is_double: bool, document: &mut Document, snap: Snap, camera: &Camera) {
        self.error = None;
        match self.tool {
            Tool::Select => self.selected = self.hovered.map(|(part, _)| part),
            Tool::Polygon | Tool::Hole => {
                let is_at =
                    |corner: Option<&DVec2>| corner.is_some_and(|corner| camera.points(corner.distance(at)) < 8.0);
                if is_at(self.corners.first()) || is_double && is_at(self.corners.last()) {
                    self.close_outline(document);
                } else if let Some(corner) = self.pointer.filter(|corner| self.corners.last() != Some(corner)) {
                    self.corners.push(corner);
                }
            }
            // A click makes one of an ordinary size.
            Tool::Rectangle | Tool::Circle | Tool::Robot => {
                let way =
                    camera.grid_step() * if self.tool == Tool::Rectangle { DVec2::new(2.0, -2.0) } else { DVec2::X };
                let to = if self.tool == Tool::Robot { at } else { at + way };
                document.edit(|world| self.selected = add(self.tool, world, [at, to], snap, camera));
                self.tool = Tool::Select;
            }
        }
    }

    fn close_outline(&mut self, document: &mut Document) {
        if self.corners.len() < 3 {
            return self.error = Some("An outline needs three corners.");
        }
        let corners = std::mem::take(&mut self.corners);
        let (points, world) = (corners.iter().map(|&corner| corner.into()).collect(), document.world());
        let encloses = |shape: &Shape| {
            !matches!(shape, Shape::Circle { .. }) && corners.iter().all(|&corner| shape.signed_distance(corner) <= 0.0)
        };
        let around = || Part::with_shapes(world).find(|part| part.shape(world).is_some_and(encloses));
        let Some(part) =
            (if self.tool == Tool::Hole { around() } else { Some(Part::Obstacle(world.obstacles().len())) })
        else {
            return self.error = Some("A hole must lie inside one rectangle or polygon.");
        };
        document.edit(|world| match part.shape_mut(world) {
            None => world.environment_mut().obstacles.push(Shape::Polygon { points, holes: Vec::new() }),
            Some(Shape::Polygon { holes, .. }) => holes.push(points),
            Some(shape) => {
                let outline = shape.rings().concat().into_iter().map(Into::into).collect();
                *shape = Shape::Polygon { points: outline, holes: vec![points] };
            }
        });
        (self.selected, self.tool) = (Some(part), Tool::Select);
    }
}

/// Adds what `tool` draws between two places.
fn add(tool: Tool, world: &mut Scenario, ends: [DVec2; 2], snap: Snap, camera: &Camera) -> Option<Part> {
    let [from, to] = ends.map(|end| snap.point(end, world, None));
    let shape = match tool {
        Tool::Rectangle => {
            let Bounds { min, max } = Bounds::around([from, to]);
            Shape::Rect { min, max }
        }
        Tool::Circle => Shape::Circle { center: from.into(), radius: snap.length(from.distance(ends[1])) },
        Tool::Robot => {
            // A new robot is like the last one that can be placed.
            let last = (0..world.robot_count()).rfind(|&robot| Part::Start(robot).is_in(world));
            let first = || Disc::new(camera.grid_step() / 2.0, [0.0; 2], [0.0; 2]).into();
            let mut robot: AnyRobot = last.map_or_else(first, |last| world.robots()[last].clone());
            for (end, place) in robot.ends_mut().into_iter().zip(ends) {
                snap.grid(place).write_to_slice(end);
            }
            robot.editable().name.into_iter().for_each(|name| *name = None);
            world.robots_mut().push(robot);
            return Some(Part::Start(world.robot_count() - 1));
        }
        Tool::Select | Tool::Polygon | Tool::Hole => return None,
    };
    world.environment_mut().obstacles.push(shape);
    Some(Part::Obstacle(world.obstacles().len() - 1))
}
