//! The parameters that planners and samplers declare, and the values that users give them.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number, whole or not.
    Number(f64),
    /// On or off.
    Flag(bool),
    /// One of a parameter's named choices.
    Text(String),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

/// Reads the text as a number or a flag if it is one, as `--set` does.
impl From<&str> for Value {
    fn from(text: &str) -> Self {
        let number = text.parse().map(Self::Number).ok();
        number.or(text.parse().map(Self::Flag).ok()).unwrap_or_else(|| Self::Text(text.to_owned()))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.escape_debug().fmt(f),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Domain {
    Number(RangeInclusive<f64>),
    Integer(RangeInclusive<f64>),
    Flag,
    Choice(&'static [&'static str]),
}

/// A parameter of a planner or a sampler: its name, meaning, default and allowed values.
///
/// ```
/// use clearway::parameters::Parameter;
///
/// let bias = Parameter::number("goal_bias", "How often to aim at the goal", 0.05, 0.0..=1.0);
/// assert_eq!(bias.name(), "goal_bias");
/// ```
#[derive(Clone, Debug)]
pub struct Parameter {
    name: &'static str,
    help: &'static str,
    default: Value,
    domain: Domain,
}

impl Parameter {
    /// A number within `range`.
    pub const fn number(name: &'static str, help: &'static str, default: f64, range: RangeInclusive<f64>) -> Self {
        Self { name, help, default: Value::Number(default), domain: Domain::Number(range) }
    }

    /// A whole number within `range`.
    pub const fn integer(name: &'static str, help: &'static str, default: u64, range: RangeInclusive<u64>) -> Self {
        let domain = Domain::Integer(*range.start() as f64..=*range.end() as f64);
        Self { name, help, default: Value::Number(default as f64), domain }
    }

    /// `true` or `false`.
    pub const fn flag(name: &'static str, help: &'static str, default: bool) -> Self {
        Self { name, help, default: Value::Flag(default), domain: Domain::Flag }
    }

    /// One of `choices`, of which the first is the default.
    pub fn choice(name: &'static str, help: &'static str, choices: &'static [&'static str]) -> Self {
        let default = Value::Text(choices.first().copied().unwrap_or_default().to_owned());
        Self { name, help, default, domain: Domain::Choice(choices) }
    }

    /// The key that `--set` and a world's `set` use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What the parameter does, in a line.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// The value when the user gives none.
    pub fn default_value(&self) -> &Value {
        &self.default
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The allowed values, in words.
    pub(crate) fn expectation(&self) -> String {
        match &self.domain {
            Domain::Number(range) => format!("a number from {} to {}", range.start(), range.end()),
            Domain::Integer(range) => format!("a whole number from {} to {}", range.start(), range.end()),
            Domain::Flag => "true or false".to_owned(),
            Domain::Choice(choices) => format!("one of {}", choices.join(", ")),
        }
    }

    pub(crate) fn allows(&self, value: &Value) -> bool {
        match (&self.domain, value) {
            (Domain::Number(range), Value::Number(number)) => range.contains(number),
            (Domain::Integer(range), Value::Number(number)) => range.contains(number) && number.fract() == 0.0,
            (Domain::Flag, Value::Flag(_)) => true,
            (Domain::Choice(choices), Value::Text(text)) => choices.contains(&text.as_str()),
            _ => false,
        }
    }
}

/// The values that a user has given to parameters, by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(BTreeMap<String, Value>);

impl Values {
    /// Gives `value` to the parameter called `name`, replacing any that it had.
    pub fn set(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }

    /// The value given to `parameter`, or its default.
    pub fn get<'a>(&'a self, parameter: &'a Parameter) -> &'a Value {
        self.0.get(parameter.name).filter(|value| parameter.allows(value)).unwrap_or(&parameter.default)
    }

    /// The value of a [number](Parameter::number) or an [integer](Parameter::integer); NaN for others.
    pub fn number(&self, parameter: &Parameter) -> f64 {
        if let Value::Number(number) = self.get(parameter) { *number } else { f64::NAN }
    }

    /// The value of a [choice](Parameter::choice); empty for others.
    pub fn text(&self, parameter: &Parameter) -> &'static str {
        let (Domain::Choice(choices), Value::Text(text)) = (&parameter.domain, self.get(parameter)) else { return "" };
        choices.iter().find(|choice| *choice == text).copied().unwrap_or_default()
    }

    /// Whether a [flag](Parameter::flag) is on.
    pub fn flag(&self, parameter: &Parameter) -> bool {
        *self.get(parameter) == Value::Flag(true)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.0.retain(|name, _| keep(name));
    }
}
