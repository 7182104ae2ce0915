//! iA*: A* on an implicit lattice, whose vertices are generated as the search reaches them.
//!
//! After Panasoff and Solovey, *Effective Sampling for Robot Motion Planning Through the Lens of
//! Lattices*, Algorithm 2. `general` searches any space; `team` searches the same graph for discs,
//! robot by robot. The variant with global neighbours is in `roadmap::implicit`.

mod bands;
mod full_expansion;
mod general;
mod graph;
mod greedy_dives;
mod lattice_heuristic;
mod partial_expansion;
mod projection;
mod result;
mod sieve;
mod team;
mod tree;

pub(super) use team::{SearchOptions, search_team};

use super::proof::ExhaustedSearch;
use super::roadmap::{self, GlobalSearch, RADIUS, rule};
use super::task::end_clearance;
use super::{Outcome, Planner, Stop, Task};
use crate::Error;
use crate::parameters::Parameter;
use crate::sampling::{Lattice, Samples};
use crate::space::Space;

const WEIGHT: Parameter = Parameter::number(
    "weight",
    "Above 1, trades length for speed; at 1, the path is the shortest on the lattice",
    1.0,
    1.0..=1000.0,
);

const MAX_NEIGHBOURS: Parameter = Parameter::integer(
    "max_neighbours",
    "Stop at once if each lattice point has more neighbours than this",
    100_000_000,
    1..=1_000_000_000_000_000,
);

fn neighbours() -> Parameter {
    let help =
        "local: by a lattice's offsets. global: from a list of any sampler's samples. auto: local where it can be";
    Parameter::choice("neighbours", help, &["auto", "local", "global"])
}

/// The `ia-star` planner: the shortest path on a lattice or among other samples, or a proof that there is none.
#[derive(Clone, Copy, Debug, Default)]
pub struct IaStar;

impl Planner for IaStar {
    fn name(&self) -> &str {
        "ia-star"
    }

    fn summary(&self) -> &str {
        "A* on the joint lattice: its shortest path, or a proof. For up to about six robots"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![WEIGHT, neighbours(), MAX_NEIGHBOURS, RADIUS, rule()]
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        let (values, samples) = (&task.settings.values, task.samples()?);
        let (weight, most) = (values.number(&WEIGHT), values.number(&MAX_NEIGHBOURS));
        let is_lattice_radius = values.number(&RADIUS) == 0.0 && values.text(&rule()) != "prm-star";
        let lattice = match (samples, values.text(&neighbours())) {
            (Samples::Lattice(lattice), "auto" | "local") if is_lattice_radius => lattice,
            (_, "local") => {
                return Err(Error::Settings(format!(
                    "local neighbours need a lattice with its own radius and no count, rotation or offset, and {} \
                     as it is set is not one; try neighbours=global",
                    task.sampler.name()
                )));
            }
            _ => return roadmap::plan(task, false, &mut GlobalSearch::new(task, weight)),
        };
        if let Some(proof) = task.disconnection_proof() {
            return Ok(proof);
        }
        if let Some(advice) = too_large(task.space, &lattice, most) {
            return Ok(Outcome::not_found(Stop::TooLarge).with_advice(advice));
        }
        let searched = match task.geodesics {
            Some(geodesics) => {
                let robots: Vec<usize> = (0..geodesics.team.len()).collect();
                search_team(geodesics, &robots, &lattice, SearchOptions { weight, cost_bound: f64::INFINITY })
            }
            None => general::search(task, &lattice, weight),
        };
        let is_complete =
            task.space.supports_guarantee() && lattice.is_complete_for(task.sampled_delta(), task.settings.epsilon);
        let outcome = match searched.result {
            Ok(Some(path)) if is_complete && weight == 1.0 && task.ends_are_clear() => Outcome::certified_path(path),
            Ok(Some(path)) => Outcome::path(path),
            Ok(None) if is_complete && task.ends_are_clear() => {
                task.exhausted(ExhaustedSearch::Lattice(&lattice, searched.generated))
            }
            Ok(None) if is_complete => without_clear_ends(task),
            Ok(None) => Outcome::not_found(Stop::Exhausted),
            Err(stop @ (Stop::TimeLimit | Stop::MemoryLimit)) => Outcome::not_found(stop)
                .with_advice("Try --planner auto, a larger weight (--set weight=3), or a larger --delta or limit."),
            Err(stop) => Outcome::not_found(stop),
        };
        Ok(outcome
            .refinable_if(true)
            .with_stat("neighbours", searched.neighbours)
            .with_stat("expanded", searched.expanded as f64)
            .with_stat("generated", searched.generated as f64))
    }
}

/// Why `lattice` is not worth searching, if it is not.
pub(super) fn too_large(space: &dyn Space, lattice: &Lattice, most_neighbours: f64) -> Option<String> {
    let digits = lattice.log10_estimated_neighbours();
    if digits > most_neighbours.log10() {
        let (dimension, count) = (lattice.dimension(), format!("{:.1}e{}", 10f64.powf(digits.fract()), digits.floor()));
        Some(format!(
            "In {dimension} dimensions each lattice point has about {count} neighbours, and max_neighbours is \
             {most_neighbours:e}. Try --planner auto, which plans robots apart, or a larger --epsilon."
        ))
    } else if !coordinates_fit(lattice, &space.widths()) {
        Some("The lattice would be billions of points across. Try a larger --delta.".to_owned())
    } else {
        None
    }
}

/// Whether an `i32` holds the integer coordinates, and their sum, of every point in a box with these sides.
pub(super) fn coordinates_fit(lattice: &Lattice, widths: &[f64]) -> bool {
    lattice.integer_spans(widths).iter().sum::<f64>() <= f64::from(i32::MAX / 2)
}

/// The outcome of a complete search that found no path, and proves nothing because the start or the goal lacks clearance δ.
fn without_clear_ends(task: &Task) -> Outcome {
    let clearance = end_clearance(task.space, task.start, task.goal, task.delta);
    Outcome::not_found(Stop::Exhausted).with_advice(if task.space.as_arms().is_some_and(|arms| !arms.is_exact()) {
        "There are proofs only for arms of spheres with one goal, among simple shapes. Try a smaller --delta."
            .to_owned()
    } else if clearance > 0.0 {
        let enough = crate::text::round_down_to_digits(clearance, 3);
        format!("The start or the goal has less clearance than delta. Try --delta {enough}.")
    } else {
        "A robot touches something at its start or goal. Try a smaller --delta.".to_owned()
    })
}
