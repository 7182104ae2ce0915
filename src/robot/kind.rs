//! The trait for a kind of robot, and a robot whose kind is not known.

use std::any::Any;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use super::composite::OwnComposite;
use super::faults::{Faults, robot_label};
use super::schema::{Reader, Schema};
use crate::geometry::{Bounds, Dimensions, Environment};
use crate::input::Mistake;
use crate::model::RobotModel;

/// A kind of robot. A value is one robot, as a world's `robots` has it.
///
/// The type's fields are its schema: derive serde's `Serialize` and `Deserialize`, with `deny_unknown_fields`. Call the fields
/// of its ends and limits `start`, `goal`, `max_speed` and `max_acceleration`, so that errors can point at them.
/// [`add_robot_kind`](crate::sim::Register::add_robot_kind) lets an app read it.
pub trait RobotKind: Schema + Clone + Debug + PartialEq + Send + Sync + 'static {
    /// What a world calls it, as in `Disc(…)`.
    const NAME: &'static str;

    /// What it is, in a few words that can stand in a sentence: `"a car"`.
    const SUMMARY: &'static str;

    /// Where it moves.
    const DIMENSIONS: Dimensions = Dimensions::Two;

    /// This robot's own name, for reports.
    fn name(&self) -> Option<&str> {
        None
    }

    /// Its start and its goal.
    fn ends(&self) -> [&[f64]; 2];

    /// The same, for the dashboard to edit.
    fn ends_mut(&mut self) -> [&mut [f64]; 2];

    /// Says what is wrong with the fields that its model is made from. Its ends and limits are checked for it.
    fn check(&self, faults: &mut Faults);

    /// Its shape and motion. This is asked only of a robot that has passed its [`check`](Self::check).
    fn model(&self, context: &Context) -> Box<dyn RobotModel>;

    // The hidden methods give the built-in kinds their fast planners and their proofs. They are not part of the API.

    /// The kind's own way to take all the robots of `context` together, if it has one for them.
    #[doc(hidden)]
    fn composite(_context: Context<'_>) -> Option<OwnComposite<'_>> {
        None
    }

    /// The [`SUMMARY`](Self::SUMMARY), or more.
    #[doc(hidden)]
    fn description(&self) -> String {
        Self::SUMMARY.to_owned()
    }

    /// Where on the floor it is fixed, if its world needs no bounds.
    #[doc(hidden)]
    fn base(&self) -> Option<[f64; 2]> {
        None
    }

    #[doc(hidden)]
    fn editable(&mut self) -> Editable<'_> {
        Editable::default()
    }
}

/// What the dashboard can change of a robot, besides its ends.
#[derive(Default)]
pub struct Editable<'a> {
    pub(crate) name: Option<&'a mut Option<String>>,
    pub(crate) radius: Option<&'a mut f64>,
    pub(crate) fixed: Option<&'a mut bool>,
    /// The top speed and the greatest acceleration.
    pub(crate) limits: Option<[&'a mut Option<f64>; 2]>,
    /// The greatest rate of turn, and whether any heading will do at the goal.
    pub(crate) turning: Option<(&'a mut Option<f64>, &'a mut bool)>,
}

impl Editable<'_> {
    pub(crate) fn is_fixed(&self) -> bool {
        self.fixed
            .as_deref()
            .is_some_and(|&is_fixed| is_fixed || self.limits.as_ref().is_some_and(|limits| *limits[0] == Some(0.0)))
    }
}

/// The methods of [`RobotKind`] for the fields that every built-in kind has, and its `radius` and `fixed` if it has them.
macro_rules! common_fields {
    (@ends) => {
        fn name(&self) -> Option<&str> {
            self.name.as_deref()
        }

        fn ends(&self) -> [&[f64]; 2] {
            [&self.start, &self.goal]
        }

        fn ends_mut(&mut self) -> [&mut [f64]; 2] {
            [&mut self.start, &mut self.goal]
        }
    };
    ($($radius:ident, $fixed:ident)?) => {
        $crate::robot::kind::common_fields!(@ends);

        fn editable(&mut self) -> $crate::robot::kind::Editable<'_> {
            $crate::robot::kind::Editable {
                name: Some(&mut self.name),
                radius: None$(.or(Some(&mut self.$radius)))?,
                fixed: None$(.or(Some(&mut self.$fixed)))?,
                limits: Some([&mut self.max_speed, &mut self.max_acceleration]),
                turning: None,
            }
        }
    };
}
pub(super) use common_fields;

/// The world that a robot is in.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) robots: &'a [AnyRobot],
}

impl<'a> Context<'a> {
    /// The world's bounds, on its first two axes.
    pub fn bounds(&self) -> Bounds {
        self.environment.bounds
    }

    /// The robots, if they are all of one kind.
    pub(crate) fn all<K: RobotKind>(&self) -> Option<Vec<&'a K>> {
        self.robots.iter().map(AnyRobot::downcast_ref).collect()
    }

    pub(crate) fn label(&self, robot: usize) -> String {
        robot_label(robot, self.robots.get(robot).and_then(AnyRobot::name))
    }

    /// What a robot's own kind finds wrong with it.
    pub(crate) fn check(&self, robot: usize) -> Faults<'a> {
        let mut faults = Faults::new(self.environment, robot, self.robots[robot].name());
        self.robots[robot].0.check(&mut faults);
        faults
    }

    /// The models of robots that have passed their checks.
    pub(crate) fn models(&self) -> impl Iterator<Item = Box<dyn RobotModel>> {
        self.robots.iter().map(|robot| robot.0.model(self))
    }

    pub(super) fn own_composite(self) -> Option<OwnComposite<'a>> {
        self.robots.first()?.0.composite(self)
    }
}

/// A kind, as a registry has it.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) dimensions: Dimensions,
    pub(crate) read: fn(&mut Reader) -> Result<AnyRobot, Mistake>,
}

impl Kind {
    pub(crate) const fn of<K: RobotKind>() -> Self {
        Self {
            name: K::NAME,
            summary: K::SUMMARY,
            dimensions: K::DIMENSIONS,
            read: |reader| K::read(reader).map(AnyRobot::from),
        }
    }
}

/// [`RobotKind`] as a trait object.
trait Erased: Any + Debug + Send + Sync {
    fn kind(&self) -> Kind;
    fn name(&self) -> Option<&str>;
    fn description(&self) -> String;
    fn ends(&self) -> [&[f64]; 2];
    fn ends_mut(&mut self) -> [&mut [f64]; 2];
    fn editable(&mut self) -> Editable<'_>;
    fn base(&self) -> Option<[f64; 2]>;
    fn check(&self, faults: &mut Faults);
    fn model(&self, context: &Context) -> Box<dyn RobotModel>;
    fn composite<'a>(&self, context: Context<'a>) -> Option<OwnComposite<'a>>;
    fn write(&self, folder: Option<&Path>) -> String;
    fn copy(&self) -> AnyRobot;
    fn equals(&self, other: &AnyRobot) -> bool;
}

#[rustfmt::skip]
impl<K: RobotKind> Erased for K {
    fn kind(&self) -> Kind { Kind::of::<K>() }
    fn name(&self) -> Option<&str> { RobotKind::name(self) }
    fn description(&self) -> String { RobotKind::description(self) }
    fn ends(&self) -> [&[f64]; 2] { RobotKind::ends(self) }
    fn ends_mut(&mut self) -> [&mut [f64]; 2] { RobotKind::ends_mut(self) }
    fn editable(&mut self) -> Editable<'_> { RobotKind::editable(self) }
    fn base(&self) -> Option<[f64; 2]> { RobotKind::base(self) }
    fn check(&self, faults: &mut Faults) { RobotKind::check(self, faults) }
    fn model(&self, context: &Context) -> Box<dyn RobotModel> { RobotKind::model(self, context) }
    fn composite<'a>(&self, context: Context<'a>) -> Option<OwnComposite<'a>> { <K as RobotKind>::composite(context) }
    fn write(&self, folder: Option<&Path>) -> String { Schema::write(self, folder) }
    fn copy(&self) -> AnyRobot { self.clone().into() }
    fn equals(&self, other: &AnyRobot) -> bool { other.downcast_ref() == Some(self) }
}

/// A robot of any kind. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct AnyRobot(Arc<dyn Erased>);

// A robot is plain data, and one that is shared is copied before it is changed.
impl UnwindSafe for AnyRobot {}
impl RefUnwindSafe for AnyRobot {}

impl<K: RobotKind> From<K> for AnyRobot {
    fn from(robot: K) -> Self {
        Self(Arc::new(robot))
    }
}

impl PartialEq for AnyRobot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.equals(other)
    }
}

impl AnyRobot {
    /// The [name of its kind](RobotKind::NAME).
    pub fn kind_name(&self) -> &'static str {
        self.kind().name
    }

    /// Its own name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.0.name()
    }

    /// Its start and its goal.
    pub fn ends(&self) -> [&[f64]; 2] {
        self.0.ends()
    }

    /// Its start and its goal, to be changed.
    pub fn ends_mut(&mut self) -> [&mut [f64]; 2] {
        self.unique().ends_mut()
    }

    /// The robot itself, if it is of the kind `K`.
    pub fn downcast_ref<K: RobotKind>(&self) -> Option<&K> {
        (self.0.as_ref() as &dyn Any).downcast_ref()
    }

    pub(crate) fn kind(&self) -> Kind {
        self.0.kind()
    }

    pub(crate) fn description(&self) -> String {
        self.0.description()
    }

    pub(crate) fn base(&self) -> Option<[f64; 2]> {
        self.0.base()
    }

    pub(crate) fn editable(&mut self) -> Editable<'_> {
        self.unique().editable()
    }

    /// The robot as an item of a world's `robots`.
    pub(crate) fn to_ron(&self, folder: Option<&Path>) -> String {
        self.kind_name().to_owned() + &self.0.write(folder)
    }

    fn unique(&mut self) -> &mut dyn Erased {
        if Arc::get_mut(&mut self.0).is_none() {
            *self = self.0.copy();
        }
        Arc::get_mut(&mut self.0).expect("a fresh copy is not shared")
    }
}
