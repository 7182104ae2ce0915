//! What can be wrong with a task.

use glam::{DVec2, DVec3};

use super::{Carry, ManipulationTask, Pack};
use crate::collision::{Other, Proximity};
use crate::error::suggestion;
use crate::geometry::Object;
use crate::input::checks::{SCALE_LIMIT, UNUSABLE, object_fault, size_fault};
use crate::input::{Fault, Key};
use crate::planning::Settings;
use crate::robot::disc::Placement;
use crate::scenario::{ArmWorld, Scenario};
use crate::text::{printable, short};

const MAX_OBJECTS: usize = 100;

fn of_field(field: &str, message: String) -> Fault {
    Fault { place: vec!["task".into(), field.into()], message }
}

impl ManipulationTask {
    fn of_object(&self, object: usize, fault: &str) -> Fault {
        Fault {
            place: vec!["task".into(), "objects".into(), Key::Index(object)],
            message: format!("{} {fault}", self.label(object)),
        }
    }

    /// The faults that leave it unfit to be drawn.
    pub(in crate::scenario) fn number_faults(&self, world: &Scenario) -> Vec<Fault> {
        let (suits, robot, [min, max], least_width) = match self {
            Self::Carry(Carry { into, least_width, .. }) => (
                world.is_planar() && world.discs().len() == 1,
                "Carry is for one Disc",
                [&into.min[..], &into.max],
                least_width,
            ),
            Self::Pack(Pack { into: [min, max], least_width, .. }) => {
                (world.arm_world().is_some(), "Pack is for one Arm", [&min[..], max], least_width)
            }
        };
        if !suits || world.robot_count() != 1 {
            return vec![Fault {
                place: vec!["task".into()],
                message: format!("{robot}; change the robots, or remove the task"),
            }];
        }
        let of_width =
            size_fault("least_width", *least_width).map(|fault| of_field("least_width", format!("the task {fault}")));
        let mut found = Vec::from_iter(of_width);
        if !min.iter().chain(max).all(|value| value.abs() <= SCALE_LIMIT) {
            found.push(of_field("into", format!("`into` {UNUSABLE}")));
        } else if min.iter().zip(max).any(|(low, high)| low >= high) {
            found.push(of_field(
                "into",
                "`into` is reversed or empty; `min` must be less than `max` on each axis".to_owned(),
            ));
        }
        if !(1..=MAX_OBJECTS).contains(&self.len()) {
            found.push(of_field(
                "objects",
                format!("the task has {} objects; give from 1 to {MAX_OBJECTS}", self.len()),
            ));
            return found;
        }
        let fault = |object: usize| match self {
            Self::Carry(Carry { objects, .. })
                if !objects[object].at.iter().all(|value| value.abs() <= SCALE_LIMIT) =>
            {
                Some(UNUSABLE.to_owned())
            }
            Self::Carry(Carry { objects, .. }) => size_fault("radius", Some(objects[object].radius)),
            Self::Pack(Pack { objects, .. }) => object_fault(&objects[object]).map(str::to_owned),
        };
        found.extend((0..self.len()).filter_map(|object| Some(self.of_object(object, &fault(object)?))));
        if let Some((Self::Pack(Pack { tool, .. }), cell)) = Some(self).zip(world.arm_world())
            && cell.arms[0].model.link_names().all(|link| link != tool)
        {
            let hint = suggestion(tool, cell.arms[0].model.link_names());
            found.push(of_field("tool", format!("the arm has no link `{}`; {hint}", printable(tool))));
        }
        found
    }

    /// What is wrong with where the objects are, in a world that is otherwise sound.
    pub(in crate::scenario) fn placement_faults(&self, world: &Scenario, margin: f64) -> Vec<Fault> {
        match (self, world.arm_world()) {
            (Self::Carry(carry), _) => self.carry_faults(carry, world, margin),
            (Self::Pack(pack), Some(cell)) => self.pack_faults(pack, world, cell, margin),
            (Self::Pack(_), None) => Vec::new(),
        }
    }

    fn carry_faults(&self, Carry { objects, into, .. }: &Carry, world: &Scenario, margin: f64) -> Vec<Fault> {
        let (obstacles, robot): (Vec<usize>, _) =
            ((0..world.environment().barriers().len()).collect(), &world.discs()[0]);
        let placement = Placement::new(world.environment(), &obstacles, margin);
        let fault = |(index, object): (usize, &super::CarriedObject)| {
            let is_on_goal =
                placement.is_short(DVec2::from(object.at).distance(robot.goal.into()) - object.radius - robot.radius);
            if is_on_goal && self.is_placed(index, &world.start()) {
                return Some(self.of_object(
                    index,
                    "is in the region already, so it stays where it is, on the robot's goal; move one",
                ));
            }
            if 2.0 * object.radius * (1.0 - 1e-9) > into.size().min_element() {
                return Some(
                    self.of_object(index, "is wider than the region that it must go `into`; make that larger"),
                );
            }
            let earlier = objects[..index]
                .iter()
                .enumerate()
                .map(|(other, parcel)| (self.label(other), parcel.at, parcel.radius));
            let others = earlier.chain([(format!("the start of {}", world.robot_label(0)), robot.start, robot.radius)]);
            let mut gaps = others
                .map(|(what, at, radius)| (what, DVec2::from(at).distance(object.at.into()) - radius - object.radius));
            let (what, gap) = placement
                .wall_hit(object.at.into(), object.radius)
                .or_else(|| gaps.find(|(_, gap)| placement.is_short(*gap)))?;
            Some(self.of_object(
                index,
                &match gap < 0.0 {
                    true => format!("overlaps {what} by {}; move it", short(-gap)),
                    false => format!(
                        "is {} from {what}, which is less than the margin of {}; move it, or lower the margin",
                        short(gap),
                        short(margin)
                    ),
                },
            ))
        };
        objects.iter().enumerate().filter_map(fault).collect()
    }

    fn pack_faults(&self, pack: &Pack, world: &Scenario, cell: &ArmWorld, margin: f64) -> Vec<Fault> {
        let gripper = pack.gripper(cell);
        if gripper.linkage.parts[gripper.tool].body.is_none() {
            return vec![of_field(
                "tool",
                format!("the link `{}` never moves; name the arm's hand", printable(&pack.tool)),
            )];
        }
        let state = [cell.arms[0].start.clone(), self.start()].concat();
        let space = pack.cell_at(cell, &gripper, &state, None).space(&Settings { margin, ..Settings::default() });
        let in_the_way = match space.too_near(&cell.arms[0].start) {
            Some(Proximity { other: Other::Obstacle(index), .. }) => index.checked_sub(cell.obstacles.len()),
            _ => None,
        };
        let fault = |(index, object): (usize, &Object)| {
            let (size, room) = (2.0 * object.form.half_size(), DVec3::from(pack.into[1]) - DVec3::from(pack.into[0]));
            let fits = |size: DVec3| size.cmple(room * (1.0 + 1e-9)).all();
            let obstacles = cell
                .obstacles
                .iter()
                .enumerate()
                .map(|(other, obstacle)| (world.environment().obstacle_label(other), obstacle));
            let mut others = obstacles
                .chain(pack.objects[..index].iter().enumerate().map(|(other, object)| (self.label(other), object)));
            let fault = if object.pose.transform().z_axis.z < 1.0 - 1e-12 {
                "is tilted, and only upright objects are packed; leave out its roll and pitch".to_owned()
            } else if !fits(size) && !fits(DVec3::new(size.y, size.x, size.z)) {
                "is larger than the region that it must go `into`; make that larger".to_owned()
            } else if in_the_way == Some(index) {
                "is in the way of the arm at its start; move one".to_owned()
            } else {
                format!("overlaps {}; move it", others.find(|(_, other)| object.sinks_into(other))?.0)
            };
            Some(self.of_object(index, &fault))
        };
        pack.objects.iter().enumerate().filter_map(fault).collect()
    }
}
