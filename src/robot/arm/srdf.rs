//! An SRDF: the pairs of links that need no check, the groups of joints, and the passive joints. Its named states are not read.

use std::collections::{BTreeMap, BTreeSet};

use super::tree::{Member, link_called};
use super::xml::{self, Element};
use crate::Error;
use crate::input::Source;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Srdf {
    /// Pairs of links, the earlier one first.
    disabled: BTreeSet<[usize; 2]>,
    enabled: BTreeSet<[usize; 2]>,
    /// The links that may touch anything, obstacles too, but for what is `enabled`.
    pub(super) unchecked: BTreeSet<usize>,
    /// The names of the joints in each group.
    pub(super) groups: BTreeMap<String, BTreeSet<String>>,
    pub(super) passive: BTreeSet<String>,
    /// What its virtual joint calls the world.
    pub(super) world_frame: Option<String>,
    /// The name of that joint, and whether it lets the base move.
    pub(super) virtual_joint: Option<(String, bool)>,
}

impl Srdf {
    pub(super) fn read(source: &Source, members: &[Member]) -> Result<Self, Error> {
        let document = xml::parse(source, "an SRDF")?;
        let robot = Element::root(source, &document).check_spelling(&["disable_collisions", "enable_collisions"])?;
        if let Some(link) = robot.all("link").next() {
            return Err(link.fault("this is a URDF, and an SRDF is needed here"));
        }
        // An SRDF often names links that a simplified URDF has left out. To skip them only adds checks.
        let listed = |tag| {
            let pair = |entry: Element| {
                Ok(link_called(members, entry.text("link1")?).zip(link_called(members, entry.text("link2")?)))
            };
            let pairs = robot.all(tag).map(pair).filter_map(Result::transpose);
            pairs.map(|pair| pair.map(|(a, b)| [a.min(b), a.max(b)])).collect::<Result<BTreeSet<_>, Error>>()
        };
        let (disabled, enabled) = (listed("disable_collisions")?, listed("enable_collisions")?);
        if let Some(entry) = robot.all("disable_collisions").next().filter(|_| disabled.is_empty()) {
            return Err(entry.fault("this SRDF names no pair of the URDF's links; is it for another robot?"));
        }
        let unchecked =
            robot.all("disable_default_collisions").map(|entry| Ok(link_called(members, entry.text("link")?)));
        let name = |element: Element| element.attribute("name").map(str::to_owned);
        Ok(Self {
            disabled,
            enabled,
            unchecked: unchecked.filter_map(Result::transpose).collect::<Result<_, Error>>()?,
            groups: robot
                .all("group")
                .filter_map(|group| Some((name(group)?, joints_of(group, robot, members))))
                .collect(),
            passive: robot.all("passive_joint").filter_map(name).collect(),
            world_frame: robot
                .all("virtual_joint")
                .find_map(|joint| joint.attribute("parent_frame"))
                .map(str::to_owned),
            virtual_joint: robot.all("virtual_joint").find_map(|joint| {
                Some((name(joint)?, joint.attribute("type").is_some_and(|kind| !kind.eq_ignore_ascii_case("fixed"))))
            }),
        })
    }

    pub(super) fn checks(&self, pair: &[usize; 2]) -> bool {
        let is_checked_by_default = pair.iter().all(|link| !self.unchecked.contains(link));
        !self.disabled.contains(pair) && (self.enabled.contains(pair) || is_checked_by_default)
    }
}

/// A group has the joints that it names, those of the links that it names, those along its chains, and those of its subgroups.
fn joints_of<'a>(group: Element<'a>, robot: Element<'a>, members: &[Member]) -> BTreeSet<String> {
    let (mut joints, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![group]);
    let chain = |link: Option<&str>| {
        let last = link.and_then(|link| link_called(members, link));
        std::iter::successors(last, |&member| members[member].parent).collect::<BTreeSet<usize>>()
    };
    while let Some(group) = pending.pop() {
        for entry in group.children() {
            match (entry.tag(), entry.attribute("name")) {
                ("joint", Some(name)) => joints.extend([name.to_owned()]),
                ("link", Some(name)) if link_called(members, name) == Some(0) => {
                    joints.extend(
                        robot.all("virtual_joint").filter_map(|joint| joint.attribute("name")).map(str::to_owned),
                    );
                }
                ("link", Some(name)) => {
                    joints.extend(link_called(members, name).and_then(|link| members[link].joint_name.clone()))
                }
                ("group", Some(name)) if seen.insert(name) => {
                    pending.extend(robot.all("group").filter(|other| other.attribute("name") == Some(name)));
                }
                ("chain", _) => {
                    let [base, tip] = ["base_link", "tip_link"].map(|end| chain(entry.attribute(end)));
                    joints.extend(tip.symmetric_difference(&base).filter_map(|&link| members[link].joint_name.clone()));
                }
                _ => {}
            }
        }
    }
    joints
}
