//! What a plan is to minimise.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::error::suggestion;
use crate::text::printable;

/// What a plan is to minimise. A robot *arrives* when it reaches its goal for the last time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The length of the joint path. The robots keep in step along it.
    Length,
    /// The sum of the robots' arrival times. Each has its own trajectory.
    Time,
    /// The last arrival, and then the sum.
    Makespan,
}

impl Objective {
    pub(crate) const ALL: [Self; 3] = [Self::Length, Self::Time, Self::Makespan];

    /// What worlds and `--objective` call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Length => "length",
            Self::Time => "time",
            Self::Makespan => "makespan",
        }
    }

    /// Whether each robot has a trajectory of its own.
    pub(crate) fn is_timed(self) -> bool {
        self != Self::Length
    }

    /// The last of `arrivals` under `makespan`, and otherwise their sum.
    pub(crate) fn of_arrivals(self, arrivals: &[f64]) -> f64 {
        arrivals.iter().copied().fold(0.0, if self == Self::Makespan { f64::max } else { |sum, time| sum + time })
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Objective {
    type Err = Error;

    /// The objective with this name, in any letter case.
    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|objective| objective.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let hint = suggestion(name, Self::ALL.map(Self::name));
            Error::Settings(format!("there is no objective `{}`; {hint}", printable(name)))
        })
    }
}
