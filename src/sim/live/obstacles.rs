//! The obstacles that come and go, and what the fleet can see of them.

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::events::{NEVER, NewObstacle, RemoveObstacle};
use super::state::Live;
use crate::geometry::{MovingObstacle, Shape};
use crate::model::{Geometry, Model};
use crate::scenario::moving_fault;

/// An unknown obstacle is expected to keep its velocity for this many steps. It is looked at afresh when half of them have passed.
const FORECAST_STEPS: f64 = 200.0;

#[derive(Resource)]
pub(crate) struct Surroundings {
    /// The world's moving obstacles and those that have been added, as they truly move.
    pub(crate) obstacles: Vec<MovingObstacle>,
    /// What the fleet expects of each: nothing, or waypoints. One that it takes to stand for good has a single one.
    beliefs: Vec<Vec<[f64; 3]>>,
    /// The links of the robots that have broken down, each with its robot.
    wrecks: Vec<(usize, Shape)>,
    has_new_wreck: bool,
    /// Messages that could not be used.
    pub(super) notes: Vec<String>,
}

impl Surroundings {
    pub(super) fn new(obstacles: &[MovingObstacle]) -> Self {
        Self {
            obstacles: obstacles.to_vec(),
            beliefs: Vec::new(),
            wrecks: Vec::new(),
            has_new_wreck: false,
            notes: Vec::new(),
        }
    }

    pub(super) fn add_wreck(&mut self, robot: usize, model: &Model, state: &[f64]) {
        let state: Vec<f64> = state.iter().copied().chain(std::iter::repeat(0.0)).take(model.axes.len()).collect();
        for (link, pose) in model.links.iter().zip(model.poses_at(&state)) {
            let shape = match link.geometry {
                Geometry::Planar(ref shape) => shape.clone(),
                Geometry::Capsule { length, radius } => {
                    Shape::Rect { min: [-radius; 2], max: [length + radius, radius] }
                }
                Geometry::Solid(_) | Geometry::Point => continue,
            };
            self.wrecks.push((robot, shape.placed(&pose)));
        }
        self.has_new_wreck = true;
    }

    /// Whether any obstacle will yet appear, move or vanish.
    pub(super) fn will_change(&self, now: f64) -> bool {
        self.obstacles.iter().any(|own| {
            own.waypoints.iter().rev().take_while(|waypoint| waypoint[0] >= now).any(|waypoint| waypoint[0] < NEVER)
        })
    }
}

/// What the fleet should expect of `obstacle` at the time `now`, if that is not what it does already.
fn new_belief(obstacle: &MovingObstacle, belief: &[[f64; 3]], now: f64, horizon: f64) -> Option<Vec<[f64; 3]>> {
    let fresh = match obstacle.stretch_at(now).filter(|_| now < obstacle.lifetime()[1]) {
        _ if obstacle.known => return (belief.last() != obstacle.waypoints.last()).then(|| obstacle.waypoints.clone()),
        None => Vec::new(),
        Some(stretch) if stretch.velocity == DVec2::ZERO => vec![[0.0, stretch.from.x, stretch.from.y]],
        Some(stretch) => {
            let at = |time: f64| [time, stretch.at(time).x, stretch.at(time).y];
            if let &[first, last] = belief
                && first == at(first[0])
                && last == at(last[0])
                && now < first[0].midpoint(last[0])
            {
                return None;
            }
            vec![at(now), at(now + horizon)]
        }
    };
    (fresh != belief).then_some(fresh)
}

/// Takes in obstacles that are added or removed, and tells the coordinator of any change in what can be seen.
pub(super) fn sense(
    mut live: ResMut<Live>,
    mut all: ResMut<Surroundings>,
    mut added: MessageReader<NewObstacle>,
    mut removed: MessageReader<RemoveObstacle>,
) {
    let (now, Surroundings { obstacles, beliefs, wrecks, has_new_wreck, notes }) = (live.now(), &mut *all);
    for NewObstacle { obstacle } in added.read() {
        let waypoints = obstacle.waypoints.iter().map(|&[time, x, y]| [(now + time).min(NEVER), x, y]).collect();
        match moving_fault(obstacle) {
            Some((_, fault)) => notes.push(format!("An obstacle was not added at {now} s: it {fault}.")),
            None => obstacles.push(MovingObstacle { waypoints, ..obstacle.clone() }),
        }
    }
    for &RemoveObstacle { index } in removed.read() {
        let Some(obstacle) = obstacles.get_mut(index) else {
            notes.push(format!("Obstacle {index} was not removed at {now} s: there is none with that number."));
            continue;
        };
        let last = obstacle.position_at(now).map(|[x, y]| [now, x, y]);
        obstacle.waypoints.retain(|waypoint| waypoint[0] < now);
        obstacle.waypoints.extend(last.filter(|_| !obstacle.waypoints.is_empty()));
    }
    beliefs.resize(obstacles.len(), Vec::new());
    let mut has_changed = std::mem::take(has_new_wreck);
    for (obstacle, belief) in obstacles.iter().zip(beliefs.iter_mut()) {
        if let Some(fresh) = new_belief(obstacle, belief, now, FORECAST_STEPS * live.step) {
            (*belief, has_changed) = (fresh, true);
        }
    }
    if has_changed {
        let (robots, seen) = (live.robots.len(), || obstacles.iter().zip(beliefs.iter()));
        let standing = seen().enumerate().filter(|(_, (_, belief))| belief.len() == 1);
        let standing = standing
            .map(|(index, (obstacle, belief))| (robots + index, obstacle.placed(DVec2::from_slice(&belief[0][1..]))));
        live.fleet().set_blockers(wrecks.iter().cloned().chain(standing).collect());
        let moving = seen().filter(|(_, belief)| belief.len() > 1);
        live.fleet().set_forecast(
            moving.map(|(obstacle, belief)| MovingObstacle::new(obstacle.shape.clone(), belief.clone())).collect(),
        );
    }
}
