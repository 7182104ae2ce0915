//! What a planner is given.

use std::sync::Arc;

use super::cost_to_go::Geodesics;
use super::{Draws, Monitor, Outcome, Settings, Stop};
use crate::Error;
use crate::bounds::Magnitude;
use crate::sampling::{SampleRequest, Sampler, Samples};
use crate::space::{DiscTeam, GoalSet, Space, position};
use crate::text::round_down_to_digits;
use crate::verify::Verifier;

/// The effort, some tens of seconds at most, after which a planner that could go on for ever gives up.
pub(crate) const MAX_EFFORT: u64 = 1_000_000_000;
/// A larger lattice is not listed for a planner that may need only a few of its points.
const MAX_LISTED_POINTS: f64 = 200_000.0;
const MAX_SHUFFLED_NUMBERS: f64 = 4e7;

/// A space, with a start and a goal in it.
#[derive(Clone)]
pub struct Problem {
    space: Arc<dyn Space>,
    start: Vec<f64>,
    goal: Vec<f64>,
    /// There is one if the problem is that of a world in which there can be proofs.
    pub(crate) verifier: Option<Arc<Verifier>>,
    /// If more than one goal will do, all of them. `goal` is then one that is free.
    pub(crate) goal_set: Option<Arc<GoalSet>>,
}

impl Problem {
    /// The problem of moving from `start` to `goal`.
    ///
    /// # Errors
    /// [`Error::Input`] if a state has the wrong size or is not finite, and [`Error::BadStart`] or
    /// [`Error::BadGoal`] if it is not free.
    pub fn new(space: Arc<dyn Space>, start: Vec<f64>, goal: Vec<f64>) -> Result<Self, Error> {
        let dimension = space.dimension();
        let ends = [(&start, Error::BadStart as fn(String) -> Error), (&goal, Error::BadGoal)];
        for (state, collides) in ends {
            if dimension == 0 || state.len() != dimension || !state.iter().all(|value| value.is_finite()) {
                return Err(Error::Input(format!("a state must be {dimension} finite numbers, not {state:?}")));
            }
            if !space.is_free(state) {
                return Err(collides(format!("{state:?} is not a free state")));
            }
        }
        Ok(Self { space, start, goal, verifier: None, goal_set: None })
    }

    /// The same, for ends that are known to be free but for rounding.
    pub(super) fn unchecked(space: Arc<dyn Space>, start: Vec<f64>, goal: Vec<f64>) -> Self {
        Self { space, start, goal, verifier: None, goal_set: None }
    }

    /// The same problem with just this free `goal`.
    pub(super) fn ending_at(&self, goal: Vec<f64>) -> Self {
        Self::unchecked(self.space.clone(), self.start.clone(), goal)
    }

    /// The space.
    pub fn space(&self) -> &dyn Space {
        self.space.as_ref()
    }

    /// The start state.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// The goal state.
    pub fn goal(&self) -> &[f64] {
        &self.goal
    }
}

/// Everything that a [`Planner`](super::Planner) needs for one search.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Task<'a> {
    /// The space to search.
    pub space: &'a dyn Space,
    /// The start state.
    pub start: &'a [f64],
    /// The goal state.
    pub goal: &'a [f64],
    /// The clearance δ of this search: the user's, or the one being tried if they gave none.
    pub delta: f64,
    /// The user's settings, with the values of the planner's parameters.
    pub settings: &'a Settings,
    /// The limits of the run.
    pub monitor: &'a Monitor,
    pub(super) sampler: &'a dyn Sampler,
    /// For a team of discs, each robot's distance to its goal round the obstacles.
    pub(super) geodesics: Option<&'a Geodesics<'a>>,
    pub(super) verifier: Option<&'a Verifier>,
}

impl<'a> Task<'a> {
    /// The samples of the user's chosen sampler.
    ///
    /// # Errors
    /// [`Error::Settings`] if the sampler does not suit the task.
    pub fn samples(&self) -> Result<Samples<'a>, Error> {
        self.samples_in(self.space, self.start, self.settings.seed)
    }

    fn samples_in<'b>(&self, space: &'b dyn Space, start: &'b [f64], seed: u64) -> Result<Samples<'b>, Error>
    where
        'a: 'b,
    {
        let request = self.settings.sample_request(space, start, self.sampled_delta());
        self.sampler.sample(&SampleRequest { seed, has_tight_end: !self.ends_are_clear(), ..request })
    }

    /// The chosen sampler's states, one at a time. A finite set comes shuffled, and a lattice too large to list at random.
    ///
    /// # Errors
    /// [`Error::Settings`] if the sampler does not suit the task, or its set is too large to shuffle.
    pub fn draws(&self) -> Result<Draws<'a>, Error> {
        self.draws_in(self.space, self.start)
    }

    /// As [`draws`](Self::draws), for another space, such as that of [one robot](Space::robot).
    ///
    /// # Errors
    /// Those of [`draws`](Self::draws).
    pub fn draws_in<'b>(&self, space: &'b dyn Space, start: &'b [f64]) -> Result<Draws<'b>, Error>
    where
        'a: 'b,
    {
        self.seeded_draws(space, start, self.settings.seed)
    }

    pub(super) fn seeded_draws<'b>(&self, space: &'b dyn Space, start: &'b [f64], seed: u64) -> Result<Draws<'b>, Error>
    where
        'a: 'b,
    {
        let (dimension, samples) = (space.dimension(), self.samples_in(space, start, seed)?);
        let stream = samples.into_short_stream(space, MAX_LISTED_POINTS, seed);
        if let Some(size) = stream.size().filter(|size| size * dimension as f64 > MAX_SHUFFLED_NUMBERS) {
            let (sampler, size) = (self.sampler.name(), Magnitude::new(size.round()));
            return Err(Error::Settings(format!(
                "{sampler} would make about {size} samples here, too many to take in a random order; \
                 ask for fewer with --samples, or try halton"
            )));
        }
        Ok(Draws::new(stream, dimension, self.monitor, Some(seed)))
    }

    /// The δ that samples are made for. It is slightly less in a space in which touching is not free.
    pub(super) fn sampled_delta(&self) -> f64 {
        self.delta - self.space.touch_slack().min(self.delta / 2.0)
    }

    /// The effort for a search that might never end. With a limit of time or samples, that is left to end it.
    pub(super) fn effort_limit(&self) -> u64 {
        if self.settings.time_limit.is_some() || self.settings.samples.is_some() { u64::MAX } else { MAX_EFFORT }
    }

    /// The outcome of a search of samples that has ended with no path and no claim.
    pub(super) fn stopped(&self, stop: Stop) -> Outcome {
        let advice = match stop {
            Stop::Cancelled => return Outcome::not_found(stop),
            _ if self.settings.planner.eq_ignore_ascii_case("auto") => "Try a larger limit, or another --seed.",
            Stop::TooLarge => {
                "With no limit given, this planner gives up after a while. Set --time-limit, or try --planner auto."
            }
            Stop::Exhausted => "Try more --samples, or --planner auto.",
            Stop::TimeLimit | Stop::MemoryLimit => "Try a larger limit, or --planner auto.",
        };
        Outcome::not_found(stop).with_advice(advice)
    }

    /// Whether the start and goal have clearance δ. If not, "no path of clearance δ" says nothing.
    pub fn ends_are_clear(&self) -> bool {
        // A δ that is within rounding of nothing cannot be told from touching.
        self.delta >= 2.0 * self.space.touch_slack()
            && end_clearance(self.space, self.start, self.goal, self.delta) >= self.delta
    }

    /// The starts and the goals of some of a team's robots.
    pub(super) fn ends_of(&self, robots: &[usize]) -> [Vec<f64>; 2] {
        [self.start, self.goal]
            .map(|state| robots.iter().flat_map(|&robot| position(state, robot).to_array()).collect())
    }

    /// The clearance of the starts and goals of `robots` with the rest of `team` gone, up to δ.
    pub(super) fn clearance_of(&self, team: &DiscTeam, robots: &[usize]) -> f64 {
        let [start, goal] = self.ends_of(robots);
        let clearance = end_clearance(&team.subset(robots), &start, &goal, self.delta);
        if clearance < self.delta { round_down_to_digits(clearance, 3) } else { clearance }
    }

    /// A length that no collision-free path is shorter than. It is infinite only if there is a proof that there is none.
    pub fn lower_bound(&self) -> f64 {
        let direct = self.space.least_length(self.start, self.goal);
        let Some(geodesics) = self.geodesics else { return direct };
        let bound = || geodesics.lower_bound(0..geodesics.team.len()).max(direct);
        match bound() {
            f64::INFINITY if self.disconnection_proof().is_none() => bound(),
            known => known,
        }
    }
}

/// The clearance that both `start` and `goal` have, up to `at_most`.
pub(super) fn end_clearance(space: &dyn Space, start: &[f64], goal: &[f64], at_most: f64) -> f64 {
    space.clearance(goal, space.clearance(start, at_most))
}
