//! A value of a ROS message that is written as YAML.

use glam::DAffine3;
use serde_json::Value;

use crate::Error;
use crate::geometry::Pose;
use crate::text::{count, misspelling_of, printable};

/// A value in a file, and the path of keys that leads to it, such as `world.collision_objects[0]`.
#[derive(Clone)]
pub(super) struct Field<'a> {
    pub(super) origin: &'a str,
    pub(super) path: String,
    pub(super) value: &'a Value,
}

impl<'a> Field<'a> {
    pub(super) fn at(&self, keys: &str) -> Self {
        let value = keys.split('.').fold(self.value, |value, key| &value[key]);
        let dot = if self.path.is_empty() { "" } else { "." };
        Self { origin: self.origin, path: format!("{}{dot}{keys}", self.path), value }
    }

    pub(super) fn fault(&self, message: &str) -> Error {
        Error::Input(format!("{}: `{}` {message}", self.origin, self.path))
    }

    /// A list that is left out is empty.
    pub(super) fn items(&self) -> Result<Vec<Self>, Error> {
        let item = |(index, value)| Self { origin: self.origin, path: format!("{}[{index}]", self.path), value };
        match self.value {
            Value::Null => Ok(Vec::new()),
            Value::Array(items) => Ok(items.iter().enumerate().map(item).collect()),
            _ => Err(self.fault("must be a list")),
        }
    }

    pub(super) fn refuse_any(&self, why: &str) -> Result<(), Error> {
        let is_empty = self.value.is_null() || self.value == "" || self.value.as_array().is_some_and(Vec::is_empty);
        is_empty.then_some(()).ok_or_else(|| self.fault(why))
    }

    /// A misspelt list would otherwise be taken for an empty one.
    pub(super) fn check_spelling(&self, known: &[&'static str]) -> Result<(), Error> {
        let mut keys = self.value.as_object().into_iter().flat_map(|fields| fields.keys());
        let Some((key, meant)) = keys.find_map(|key| Some((key, misspelling_of(key, known, 2)?))) else {
            return Ok(());
        };
        Err(self.at(&printable(key)).fault(&format!("is not MoveIt's; did you mean `{meant}`?")))
    }

    pub(super) fn text(&self) -> Result<String, Error> {
        match self.value {
            Value::String(text) => Ok(text.clone()),
            Value::Number(number) => Ok(number.to_string()),
            _ => Err(self.fault("must be a name")),
        }
    }

    pub(super) fn number(&self) -> Result<f64, Error> {
        self.value.as_f64().ok_or_else(|| self.fault("must be a number, such as 0.5"))
    }

    /// From a list, or from the fields x, y, z and w.
    pub(super) fn numbers<const N: usize>(&self) -> Result<[f64; N], Error> {
        let named = ["x", "y", "z", "w"].iter().take(N).map(|key| self.at(key));
        let items = if self.value.is_object() { named.collect() } else { self.items()? };
        let numbers: Vec<f64> = items.iter().map(Self::number).collect::<Result<_, _>>()?;
        numbers.try_into().map_err(|_| self.fault(&format!("must be {}, with decimal points", count(N, "number"))))
    }

    /// A pose or a transform. ROS leaves an unset quaternion at zero.
    pub(super) fn transform(&self) -> Result<DAffine3, Error> {
        let is_transform = ["translation", "rotation"].iter().any(|key| self.value.get(key).is_some());
        let [position, rotation] = if is_transform { ["translation", "rotation"] } else { ["position", "orientation"] };
        if self.value.is_null() {
            return Ok(DAffine3::IDENTITY);
        }
        self.check_spelling(&["translation", "rotation", "position", "orientation"])?;
        let [position, rotation] =
            [position, rotation].map(|key| Some(self.at(key)).filter(|field| !field.value.is_null()));
        if position.is_none() && rotation.is_none() {
            return Err(self.fault("must have a `position`, an `orientation` or both"));
        }
        let position = position.map_or(Ok([0.0; 3]), |field| field.numbers())?;
        Ok(Pose::from_quaternion(position, rotation.map_or(Ok([0.0; 4]), |field| field.numbers())?)
            .unwrap_or(Pose::at(position))
            .transform())
    }

    /// One that is left out is zero, as in ROS.
    pub(super) fn number_or_zero(&self) -> Result<f64, Error> {
        if self.value.is_null() { Ok(0.0) } else { self.number() }
    }

    pub(super) fn names(&self) -> Result<Vec<String>, Error> {
        self.items()?.iter().map(Self::text).collect()
    }

    pub(super) fn flag(&self) -> Result<bool, Error> {
        let of_number = || self.value.as_u64().filter(|&number| number < 2).map(|number| number == 1);
        self.value.as_bool().or_else(of_number).ok_or_else(|| self.fault("must be true or false"))
    }

    /// The frame in its `header`.
    pub(super) fn frame_id(&self) -> &'a str {
        self.value["header"]["frame_id"].as_str().unwrap_or_default().trim_start_matches('/')
    }
}
