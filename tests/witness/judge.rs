//! Chooses how a case is planned, and holds the answer against the witness.

use clearway::bevy_app::App;
use clearway::planning::{Objective, Outcome, Planner, Task};
use clearway::sim::{self, LoadWorld, Mode, Register, Request, Status};
use clearway::{Error, Verdict};
use rand::RngExt;
use rand_pcg::Pcg64;

use crate::plane::{corners, smallest_gap};
use crate::{Case, fleets, length, pick};

/// Lengths are compared to within this share.
const ROUNDING: f64 = 1e-7;

/// Takes every world to be impossible, and leaves it to the verifier to disagree.
struct Pessimist;

impl Planner for Pessimist {
    fn name(&self) -> &str {
        "pessimist"
    }

    fn summary(&self) -> &str {
        "Asks for a proof, whatever the world"
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        Ok(task.prove_infeasible(&[]))
    }
}

pub(crate) fn app() -> App {
    let mut app = sim::app();
    app.add_planner(Pessimist);
    app
}

pub(crate) fn choose_settings(case: &mut Case, rng: &mut Pcg64) {
    let (dimension, has_task) = (case.witness[0].len(), case.world.has_task());
    let is_heavy = case.world.obstacles().iter().any(|shape| corners(shape).len() > 1000);
    let settings = &mut case.world.settings;
    // Most worlds are decided in a millisecond. Whatever is said at a limit must be true as well.
    settings.time_limit = Some(if rng.random_ratio(1, 25) || is_heavy { 0.3 } else { 0.02 });
    settings.seed = rng.random_range(0..100);
    if has_task {
        return;
    }
    let lattice = pick(rng, &["lattice-a", "lattice-d", "lattice-z"]);
    let net = pick(rng, &["sukharev", "epsilon-net", lattice]);
    let (planner, sampler) = match rng.random_range(0..12) {
        0 | 1 => ("ia-star", lattice),
        2 if dimension <= 3 => (pick(rng, &["prm-radius", "lazy-prm", "ia-star"]), net),
        3 => ("pessimist", lattice),
        4 => ("rrt-connect", "uniform"),
        _ => ("auto", lattice),
    };
    (settings.planner, settings.sampler) = (planner.to_owned(), Some(sampler.to_owned()));
    settings.epsilon = pick(rng, &[10.0, 10.0, f64::INFINITY, 2.0, 0.5, 0.1]);
    settings.shorten = rng.random_ratio(3, 4);
    // At the witness's own clearance there may be no proof. Just over it there may.
    let own = case.clearance.max(case.size * 1e-3);
    settings.delta = pick(rng, &[None, None, Some(own), Some(own), Some(1.1 * own), Some(case.size / 2.0)]);
    // This has the bound tightened by searches of small groups.
    if planner == "auto" && dimension > 2 && rng.random_ratio(1, 2) {
        settings.values.set("improve", 0.01);
    }
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// What kind of answer the case gets, or else what is false about it.
pub(crate) fn judge(app: &mut App, case: &Case) -> Result<&'static str, String> {
    let Case { world, witness, clearance, shortest_known, .. } = case;
    let played = clearway::play_back(world, witness, Mode::Exact).map_err(|error| error.to_string())?;
    require(played.is_confirmed(), || format!("playback refutes the witness: {played:?}"))?;

    app.world_mut().write_message(LoadWorld(world.clone()));
    app.world_mut().write_message(Request::Plan);
    let plan = match sim::run_until_settled(app, |_| {}) {
        Status::Planned(plan) => plan,
        other => return Err(format!("{other:?}")),
    };
    let (solution, settings) = (plan.solution(), &world.settings);
    let least = shortest_known.min(solution.length.unwrap_or(f64::INFINITY));
    require(solution.lower_bound <= least * (1.0 + ROUNDING), || format!("a path of {least} beats the bound: {plan}"))?;
    // These would hide a false claim from the user, but not make it true.
    let advice = solution.advice.as_deref().unwrap_or_default();
    require(!advice.contains("lower bound was above"), || format!("a false bound was caught: {plan}"))?;
    let may_be_refused = settings.planner == "pessimist" || solution.delta > *clearance;
    require(may_be_refused || !advice.contains("did not pass"), || format!("a false proof was caught: {plan}"))?;

    let is_clear = solution.delta <= *clearance;
    match plan.verdict() {
        Verdict::Refuted => Err(plan.to_string()),
        Verdict::NotFound if advice.contains("did not pass") => Ok("proof refused"),
        Verdict::NotFound => Ok("undecided"),
        Verdict::Infeasible if is_clear || !solution.has_checked_proof() => Err(format!("a false proof: {plan}")),
        Verdict::Infeasible => Ok("proved for a wider delta"),
        Verdict::Solved if solution.objective != Objective::Length => fleets::judge(case, &plan).map(|()| "timed"),
        Verdict::Solved => {
            if let Some((gap, allowance)) = smallest_gap(world, solution.path().unwrap()) {
                require(gap >= settings.margin - allowance, || format!("the path has a gap of {gap}: {plan}"))?;
            }
            let most = (1.0 + settings.epsilon) * length(witness) * (1.0 + ROUNDING);
            let is_too_long = solution.is_certified() && is_clear && solution.length.unwrap() > most;
            require(!is_too_long, || format!("a false certificate, for anything over {most}: {plan}"))?;
            Ok(if solution.is_certified() { "certified" } else { "solved" })
        }
    }
}
