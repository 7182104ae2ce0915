//! Cells that are made at random: an arm from its files round an obstacle, and eight arms on a ring.

use std::f64::consts::{PI, TAU};
use std::time::Instant;

use clearway::Scenario;
use clearway::geometry::{Form, Object, Pose};
use clearway::planning::Objective;
use clearway::scenario::{Arm, ArmModel, ArmWorld};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{Result, quantile};

const CELLS: usize = 15;
const RING_RADIUS: f64 = 0.58;

/// The seconds that planning takes, and that with playback too.
fn time(cell: &ArmWorld, objective: Objective) -> Result<[f64; 2]> {
    let (mut world, began) = (Scenario::from(cell.clone()), Instant::now());
    (world.settings.objective, world.settings.time_limit) = (Some(objective), Some(5.0));
    let plan = clearway::plan(&world)?;
    Ok(if plan.is_solved() { [plan.solution().seconds, began.elapsed().as_secs_f64()] } else { [f64::INFINITY; 2] })
}

/// The median and the longest of both times, in milliseconds.
fn summary(runs: &[[f64; 2]]) -> String {
    let of = |figure: usize, share: f64| 1e3 * quantile(runs.iter().map(|run| run[figure]).collect(), share);
    format!("{:.1} | {:.1} | {:.0} | {:.0}", of(0, 0.5), of(0, 0.999), of(1, 0.5), of(1, 0.999))
}

/// Adds `arm` to `cell`, with random ends, if those are free.
fn try_add(cell: &mut ArmWorld, mut arm: Arm, rng: &mut Pcg64) {
    let limits: Vec<_> = arm.joint_limits().into_iter().map(|limits| limits.unwrap_or([-PI, PI])).collect();
    [arm.start, arm.goal] = [(); 2].map(|()| limits.iter().map(|&[low, high]| rng.random_range(low..=high)).collect());
    cell.arms.push(arm);
    if Scenario::from(cell.clone()).validate().is_err() {
        cell.arms.pop();
    }
}

/// A ball stands where the link that goes farthest would be halfway along the straight motion.
pub(crate) fn models(urdfs: &[String]) -> Result<()> {
    println!("| arm | reading, ms | planning, ms | longest | with playback, ms | longest |\n|---|---|---|---|---|---|");
    for urdf in urdfs {
        let (began, mut rng, mut runs) = (Instant::now(), Pcg64::seed_from_u64(1), Vec::new());
        let model = ArmModel::open(urdf, None)?;
        let reading = began.elapsed().as_secs_f64();
        while runs.len() < CELLS {
            let mut cell = ArmWorld::default();
            try_add(&mut cell, Arm::new(model.clone(), Vec::new(), Vec::new()), &mut rng);
            let Some(arm) = cell.arms.first() else { continue };
            // Other ends may have no path at all, as when an elbow is folded past its upper arm.
            if !Scenario::from(cell.clone()).problem()?.space().is_motion_free(&arm.start, &arm.goal) {
                continue;
            }
            let halfway: Vec<f64> = arm.start.iter().zip(&arm.goal).map(|(from, &to)| from.midpoint(to)).collect();
            let travel = |link: &str| {
                let [from, to] = [&arm.start, &arm.goal].map(|end| arm.pose_of(link, end).unwrap_or_default().position);
                (0..3).map(|axis| to[axis] - from[axis]).fold(0.0, f64::hypot).to_bits()
            };
            let fastest = model.link_names().max_by_key(|link| travel(link));
            let place = fastest.and_then(|link| arm.pose_of(link, &halfway)).ok_or("it has no link")?;
            cell.obstacles.push(Object::new(Form::Sphere { radius: 0.08 }, place));
            // Over the base, it could keep an upright shoulder from ever tipping the other way.
            if place.position[0].hypot(place.position[1]) > 0.3 && Scenario::from(cell.clone()).validate().is_ok() {
                runs.push(time(&cell, Objective::Length)?);
            }
        }
        println!("| {urdf} | {:.0} | {} |", 1e3 * reading, summary(&runs));
    }
    Ok(())
}

/// Whether each arm's goal is free while those before it are at their goals, and those after it at their starts.
fn can_end_in_turn(cell: &ArmWorld) -> Result<bool> {
    let problem = Scenario::from(cell.clone()).problem()?;
    let after = |axes: usize| [&problem.goal()[..axes], &problem.start()[axes..]].concat();
    Ok((0..problem.start().len()).step_by(cell.arms[0].start.len()).all(|axes| problem.space().is_free(&after(axes))))
}

pub(crate) fn ring() -> Result<()> {
    println!("| objective | planning, ms | longest | with playback, ms | longest |\n|---|---|---|---|---|");
    let (mut rng, mut cells) = (Pcg64::seed_from_u64(1), Vec::new());
    while cells.len() < CELLS {
        let mut cell = ArmWorld::default();
        // The first arms may leave no room for the last, so a cell is given up after a while.
        for _ in 0..400 {
            let (angle, mut arm) = (TAU * cell.arms.len() as f64 / 8.0, Arm::new(ArmModel::panda(), vec![], vec![]));
            let position = [RING_RADIUS * angle.cos(), RING_RADIUS * angle.sin(), 0.0];
            (arm.base, arm.max_acceleration) = (Pose { position, rpy: [0.0, 0.0, angle + PI] }, Some(5.0));
            try_add(&mut cell, arm, &mut rng);
            if cell.arms.len() == 8 {
                cells.extend(can_end_in_turn(&cell)?.then_some(cell));
                break;
            }
        }
    }
    for objective in [Objective::Length, Objective::Time] {
        let runs = cells.iter().map(|cell| time(cell, objective)).collect::<Result<Vec<_>>>()?;
        println!("| {objective:?} | {} |", summary(&runs));
    }
    Ok(())
}
