//! `clearway check`: validating a world, playing back a saved plan, and verifying a saved proof.

use std::sync::atomic::Ordering;

use bevy_app::App;

use super::arguments::CheckArguments;
use super::output::{FAILURE, NOT_FOUND, SUCCESS, print, print_error};
use super::terminal;
use crate::Error;
use crate::report::saved::{Motion, Saved, SavedPlan, SavedProof};
use crate::report::{json, proof, verdict};
use crate::scenario::Scenario;
use crate::sim::{self, Mode, Playback, Request, Tracking};
use crate::verify::{Flaw, Rules};

pub(super) fn run(app: &mut App, arguments: &CheckArguments) -> Result<u8, Error> {
    let mut world = arguments.map.open(&arguments.world, &[], app.world().resource())?;
    world.settings.margin = arguments.margin.unwrap_or(world.settings.margin);
    arguments.map.nudge(&mut world)?;
    let (playback, warnings) = if let Some(file) = &arguments.plan {
        world.validate()?;
        let SavedPlan { motion, timing_fault, warnings } = match Saved::read(file, &world)? {
            Saved::Plan(plan) => plan,
            Saved::Proof(proof) => return verify(arguments, &world, proof),
        };
        let request = match motion {
            Motion::Path(path) => Request::PlayBack(path, mode(arguments)),
            Motion::Trajectories(own) => Request::PlayBackTrajectories(own, mode(arguments)),
        };
        let Some(mut playback) = sim::play_back_in(app, &world, request, terminal::monitor())? else {
            print_error("Playback was cancelled.");
            return Ok(NOT_FOUND);
        };
        playback.fault = playback.fault.or(timing_fault);
        (Some(playback), warnings)
    } else {
        world.refuse(sim::faults_in(&world, app.world().resource(), app.world().resource()))?;
        (None, Vec::from_iter(sim::refusal(&world, app.world().resource()).map(|fault| fault.message)))
    };
    let lines = verdict::of_check(&world, playback.as_ref(), &warnings);
    let json = || json::of_check(&world, playback.as_ref(), lines.join(" "));
    print(&if arguments.json { json() } else { lines.join("\n") })?;
    Ok(if playback.as_ref().is_none_or(Playback::is_confirmed) { SUCCESS } else { FAILURE })
}

fn verify(arguments: &CheckArguments, world: &Scenario, SavedProof { case, margin }: SavedProof) -> Result<u8, Error> {
    if arguments.dynamic {
        return Err(Error::Settings("--dynamic plays a path back, and this file is a proof; leave it out".to_owned()));
    }
    let interrupted = terminal::interruption();
    let rules = Rules { may_grow_to: 0, proceed: &|_, _| !interrupted.load(Ordering::Relaxed) };
    let checked = case.and_then(|(claim, evidence)| match world.verifier() {
        Some(verifier) => verifier.check(claim, evidence, rules),
        None => Err(Flaw::Invalid("there are no proofs for this kind of robot".to_owned())),
    });
    if checked == Err(Flaw::Stopped) {
        print_error("The check was cancelled.");
        return Ok(NOT_FOUND);
    }
    let lines = [verdict::of_check(world, None, &[]), proof::of_check(world, &checked, margin)].concat();
    let json = || json::of_checked_proof(world, checked.as_ref().ok(), lines.join(" "));
    print(&if arguments.json { json() } else { lines.join("\n") })?;
    Ok(if checked.is_ok() { SUCCESS } else { FAILURE })
}

fn mode(arguments: &CheckArguments) -> Mode {
    let default = Tracking::default();
    let (bandwidth, seed) = (arguments.bandwidth.unwrap_or(default.bandwidth), arguments.seed.unwrap_or(default.seed));
    if arguments.dynamic { Mode::Dynamic(Tracking { noise: arguments.noise, bandwidth, seed }) } else { Mode::Exact }
}
