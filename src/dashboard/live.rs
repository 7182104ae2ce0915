//! A simulation as it is watched and steered in the window.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bevy_app::App;
use eframe::egui::Context;
use glam::DVec2;

use super::document::Version;
use crate::Error;
use crate::geometry::{Bounds, MovingObstacle};
use crate::scenario::SimulationSettings;
use crate::sim::{
    Activity, Goals, Live, LoadWorld, NewGoal, NewObstacle, RemoveObstacle, Request, Run, RunOptions, RunUntil, Stall,
    Status, Surroundings, Tracking,
};

/// The most of each frame that goes to the simulation.
const FRAME_SHARE: Duration = Duration::from_millis(12);
/// A robot that is stalled by a click stays so until it is clicked again, or for this many seconds.
const CLICKED_STALL: f64 = 3600.0;
/// A box that is dropped by a click is this many of the smallest robot's reaches across.
const BOX_SIZE: f64 = 3.0;

/// What a click on the canvas does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Poke {
    Send,
    Stall,
    Drop,
}

/// A robot, as one frame has it.
pub(super) struct Sighting {
    pub(super) position: DVec2,
    pub(super) activity: Activity,
    pub(super) goal: Option<DVec2>,
}

pub(super) struct LiveRun {
    pub(super) version: Version,
    /// They begin as the world's. A change to them starts the run again, and is not saved with the world.
    pub(super) settings: SimulationSettings,
    pub(super) is_dynamic: bool,
    pub(super) is_running: bool,
    pub(super) speed: f64,
    pub(super) poke: Poke,
    pub(super) selected: Option<usize>,
    pub(super) shows_heat: bool,
    pub(super) shows_routes: bool,
    /// The time that is shown. It is within the last step, so that motion is smooth.
    pub(super) time: f64,
    /// The time to get to, while it is paused.
    wanted: f64,
    /// The joint state at that time, and what each robot is doing.
    pub(super) state: Vec<f64>,
    pub(super) robots: Vec<Sighting>,
    /// The rest of each robot's route.
    pub(super) routes: Vec<Vec<DVec2>>,
}

/// How a live run stands.
pub(super) enum Standing<'a> {
    Planning,
    Going,
    /// It never began, or cannot go on.
    Ended(&'a Arc<Run>),
    Failed(&'a Error),
}

impl LiveRun {
    pub(super) fn new(app: &mut App, version: &Version) -> Self {
        let (settings, state) = (version.world.simulation.clone(), version.world.start());
        let mut run = Self {
            version: version.clone(),
            settings,
            is_dynamic: false,
            is_running: true,
            speed: 1.0,
            poke: Poke::Send,
            selected: None,
            shows_heat: false,
            shows_routes: version.world.robot_count() <= 40,
            time: 0.0,
            wanted: 0.0,
            state,
            robots: Vec::new(),
            routes: Vec::new(),
        };
        run.restart(app);
        run
    }

    pub(super) fn restart(&mut self, app: &mut App) {
        let mut world = self.version.world.as_ref().clone();
        world.simulation = SimulationSettings { duration: None, ..self.settings.clone() };
        let tracking = self.is_dynamic.then(|| Tracking { seed: world.settings.seed, ..Tracking::default() });
        let options = RunOptions { tracking, keeps_trajectories: true, is_open_ended: true, ..RunOptions::default() };
        (self.time, self.wanted, self.state) = (0.0, 0.0, world.start());
        (self.robots, self.routes) = Default::default();
        app.insert_resource(RunUntil(0.0));
        app.world_mut().write_message(LoadWorld(world));
        app.world_mut().write_message(Request::Simulate(options));
        app.update();
    }

    pub(super) fn standing(app: &App) -> Standing<'_> {
        match app.world().resource() {
            Status::Simulating => Standing::Going,
            Status::Simulated(run) => Standing::Ended(run),
            Status::Failed(error) => Standing::Failed(error),
            _ => Standing::Planning,
        }
    }

    /// Pauses, and makes one more step.
    pub(super) fn step(&mut self, app: &App) {
        self.is_running = false;
        if let Some(live) = app.world().get_resource::<Live>() {
            self.wanted = live.now() + if self.time + 1e-6 * live.step < live.now() { 0.0 } else { live.step };
        }
    }

    /// Whether it is planning, or has a step to make although it is paused.
    pub(super) fn is_busy(&self, app: &App) -> bool {
        match Self::standing(app) {
            Standing::Planning => true,
            Standing::Going => !self.is_running && self.time < self.wanted,
            Standing::Ended(_) | Standing::Failed(_) => false,
        }
    }

    /// Takes the run on by a frame. If the machine cannot keep up, it goes as fast as it can.
    pub(super) fn update(&mut self, app: &mut App, context: &Context) {
        if self.is_running && matches!(Self::standing(app), Standing::Going) {
            self.wanted = self.time + self.speed * f64::from(context.input(|input| input.stable_dt.min(0.1)));
        }
        let step = app.world().get_resource::<Live>().map_or(0.0, |live| live.step);
        app.insert_resource(RunUntil(self.wanted + 0.499 * step));
        let (began, is_behind) = (Instant::now(), |live: &Live| live.now() + 0.001 * step < self.wanted);
        app.update();
        while app.world().get_resource::<Live>().is_some_and(is_behind) && began.elapsed() < FRAME_SHARE {
            crate::sim::wait_for_worker(app, FRAME_SHARE / 4);
            app.update();
        }
        self.look(app);
        if self.is_busy(app) || self.is_running && matches!(Self::standing(app), Standing::Going) {
            context.request_repaint();
        }
    }

    fn look(&mut self, app: &App) {
        let (world, models) = (app.world(), self.version.world.models().robots());
        let Some(live) = world.get_resource::<Live>() else { return };
        self.time = if live.now() + 0.001 * live.step < self.wanted {
            live.now()
        } else {
            self.wanted.max(live.now() - live.step)
        };
        self.state.clear();
        for (model, motion) in models.iter().zip(&live.motions) {
            model.add_state_at(motion, self.time - (live.now() - live.step), &mut self.state);
        }
        let sighting = |(model, &entity): (&Arc<crate::model::Model>, _)| Sighting {
            position: DVec2::from_slice(model.part(&self.state)),
            activity: world.get(entity).copied().unwrap_or_default(),
            goal: world
                .get::<Goals>(entity)
                .and_then(|goals| goals.iter().next())
                .map(|goal| DVec2::from_slice(&goal.at)),
        };
        self.robots = models.iter().zip(&live.robots).map(sighting).collect();
        if let Some(coordinator) = &live.coordinator {
            let is_shown = |robot: usize| self.shows_routes || self.selected == Some(robot);
            self.routes =
                (0..models.len()).map(|robot| coordinator.way(robot).filter(|_| is_shown(robot)).collect()).collect();
        }
    }

    /// The obstacles that come and go.
    pub(super) fn obstacles<'a>(&'a self, app: &'a App) -> &'a [MovingObstacle] {
        let surroundings =
            app.world().get_resource::<Surroundings>().filter(|_| app.world().contains_resource::<Live>());
        surroundings.map_or(self.version.world.moving_obstacles(), |all| &all.obstacles)
    }

    /// Does what a click at a place asks for. A robot within `slack` of it counts as hit. Returns why it does nothing, if it does.
    pub(super) fn click(&mut self, app: &mut App, at: DVec2, slack: f64) -> Result<(), &'static str> {
        let (world, Some(live)) = (self.version.world.clone(), app.world().get_resource::<Live>()) else {
            return Ok(());
        };
        let gaps: Vec<f64> =
            world.models().robots().iter().map(|model| model.signed_distance(model.part(&self.state), at)).collect();
        let robot = (0..gaps.len()).filter(|&robot| gaps[robot] < slack).min_by(|&a, &b| gaps[a].total_cmp(&gaps[b]));
        match (self.poke, robot, self.selected) {
            (Poke::Send, Some(robot), selected) => self.selected = Some(robot).filter(|_| selected != Some(robot)),
            (Poke::Send, None, Some(robot)) if live.site.fits(robot, at.as_ref()) => {
                app.world_mut().write_message(NewGoal::new(robot, at.to_array()).urgent());
            }
            (Poke::Send, None, Some(_)) => return Err("The robot does not fit there."),
            (Poke::Send | Poke::Stall, None, _) => return Err("Click a robot."),
            (Poke::Stall, Some(robot), _) => {
                let is_stalled = self.robots.get(robot).is_some_and(|own| own.activity == Activity::Stalled);
                app.world_mut().write_message(Stall::new(robot, if is_stalled { 0.0 } else { CLICKED_STALL }));
            }
            (Poke::Drop, ..) => {
                let is_hit = |own: &MovingObstacle| {
                    own.position_at(self.time).is_some_and(|place| own.placed(place.into()).signed_distance(at) < 0.0)
                };
                let half = BOX_SIZE * world.models().least_reach().unwrap_or(1.0) / 2.0;
                let shape = Bounds::around([at - half, at + half]).shape();
                if let Some(index) = self.obstacles(app).iter().rposition(is_hit) {
                    app.world_mut().write_message(RemoveObstacle::new(index));
                } else if (0..gaps.len()).any(|robot| !live.can_stop_short_of(robot, &shape)) {
                    return Err("A robot is there, or could not stop short of it.");
                } else {
                    app.world_mut().write_message(NewObstacle::standing(shape, f64::INFINITY));
                }
            }
        }
        // A paused run makes a step, so that the click is seen to work.
        if !self.is_running && (self.poke != Poke::Send || robot.is_none()) {
            self.wanted = app.world().get_resource::<Live>().map_or(0.0, |live| live.now() + live.step);
        }
        Ok(())
    }
}
