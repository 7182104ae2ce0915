//! A run as it is watched: its recording from rapier, and the cursor that moves through it.

use std::cell::OnceCell;
use std::ops::Range;

use eframe::egui::Context;
use glam::DVec2;

use super::job::Job;
use super::session::Run;
use crate::Error;
use crate::geometry::Shape;
use crate::geometry::distance::nearest_on_segment;
use crate::sim::{Counterpart, Gap, Mode, Playback, Recording, Tracking, Trajectory};
use crate::space::position;

/// A step of the cursor is this share of the whole.
const STEP: f64 = 1.0 / 200.0;

/// There is no recording if it was given up.
type Recorded = Result<Option<Recording>, Error>;

pub(super) struct Replay {
    pub(super) run: Run,
    recording: Option<(Mode, Job<Recorded>)>,
    timelines: OnceCell<Vec<Timeline>>,
}

/// When a robot arrives, and when it stands still before that.
pub(super) struct Timeline {
    pub(super) arrival: f64,
    pub(super) waits: Vec<Range<f64>>,
}

impl Replay {
    pub(super) fn new(run: Run) -> Self {
        Self { run, recording: None, timelines: OnceCell::new() }
    }

    /// One for each robot, if they are discs and have a plan.
    pub(super) fn timelines(&self) -> &[Timeline] {
        self.timelines.get_or_init(|| {
            let trajectories = self.run.plan.robot_trajectories();
            trajectories.iter().map(|own| Timeline { arrival: own.arrival(), waits: own.waits() }).collect()
        })
    }

    /// Starts a recording in `mode`, unless there is one already. Returns whether it is under way.
    pub(super) fn update(&mut self, context: &Context, mode: Mode) -> bool {
        let is_in_mode = self.recording.as_ref().is_some_and(|(recorded, _)| *recorded == mode);
        if self.run.plan.trajectory().is_some() && !is_in_mode {
            let plan = self.run.plan.clone();
            let job = Job::spawn(context, move |line| {
                let Some(trajectory) = plan.trajectory() else { return Ok(None) };
                Recording::record(plan.scenario(), trajectory, mode, |share| line.report(share))
            });
            self.recording = Some((mode, job));
        }
        self.recording.as_mut().is_some_and(|(_, job)| job.is_running())
    }

    pub(super) fn recording(&self) -> Option<&Recording> {
        self.recording.as_ref()?.1.value()?.as_ref().ok()?.as_ref()
    }

    /// Why there can be no recording.
    pub(super) fn error(&self) -> Option<&Error> {
        self.recording.as_ref()?.1.value()?.as_ref().err()
    }

    /// The share of the recording that has been recorded, while that is under way.
    pub(super) fn recorded(&self) -> Option<f64> {
        self.recording.as_ref()?.1.share()
    }

    pub(super) fn duration(&self) -> f64 {
        let planned = self.run.plan.trajectory().map_or(0.0, Trajectory::duration);
        self.recording().and_then(Recording::duration).unwrap_or(planned)
    }

    pub(super) fn state_at(&self, time: f64) -> Option<Vec<f64>> {
        let recorded = self.recording().and_then(|recording| recording.state_at(time));
        recorded.or_else(|| Some(self.run.plan.trajectory()?.state_at(time)))
    }

    /// The playback of the recording, if that was made with dynamic bodies and noise.
    pub(super) fn dynamic_playback(&self) -> Option<&Playback> {
        Some(&self.recording()?.playback).filter(|playback| playback.mode != Mode::Exact)
    }

    /// The tightest moment. In the exact mode it is the one in the verdict.
    pub(super) fn tightest(&self) -> Option<&Gap> {
        Some(&self.dynamic_playback().or(self.run.plan.playback())?.smallest_gap)
    }

    /// The gap at `time` between the two things that are closest about then, and for round robots its two ends.
    pub(super) fn gap_at(&self, time: f64) -> Option<(Gap, Option<[DVec2; 2]>)> {
        let gaps = self.tightest().into_iter().chain(&self.recording()?.gaps);
        let gap = gaps.min_by(|a, b| (a.time - time).abs().total_cmp(&(b.time - time).abs()))?;
        let (world, state) = (self.run.plan.scenario(), self.state_at(time)?);
        if !world.is_round_team() {
            return Some((gap.clone(), None));
        }
        let robots = world.models().robots();
        let (at, radius) = (position(&state, gap.robot), robots[gap.robot].reach);
        let on_walls = |shape: &Shape| {
            let points = shape.walls().into_iter().map(|wall| (nearest_on_segment(at, wall.a, wall.b), wall.radius));
            points.min_by(|a, b| (a.0.distance(at) - a.1).total_cmp(&(b.0.distance(at) - b.1)))
        };
        let (other, other_radius) = match gap.other {
            Counterpart::Robot(other) => (position(&state, other), robots[other].reach),
            Counterpart::Obstacle(index) => on_walls(&world.obstacles()[index])?,
            Counterpart::Moving(index) => {
                let obstacle = &world.moving_obstacles()[index];
                on_walls(&obstacle.placed(obstacle.position_at(time)?.into()))?
            }
            Counterpart::Keepout(index) => on_walls(world.zones()[index].shape())?,
            Counterpart::Bounds => on_walls(&world.bounds().shape())?,
        };
        let towards = (other - at).normalize_or(DVec2::X);
        let distance = if gap.time == time { gap.distance } else { at.distance(other) - radius - other_radius };
        let ends = [at + towards * radius, other - towards * other_radius];
        Some((Gap { distance, time, position: at.to_array().into(), ..gap.clone() }, Some(ends)))
    }
}

/// Where playback is, and how it moves.
pub(super) struct Cursor {
    pub(super) time: f64,
    pub(super) is_playing: bool,
    pub(super) speed: f64,
    pub(super) is_looping: bool,
    pub(super) is_dynamic: bool,
    pub(super) tracking: Tracking,
    /// The seconds for which a loop has rested at the end.
    rested: f64,
}

impl Default for Cursor {
    fn default() -> Self {
        let tracking = Tracking::default();
        Self { time: 0.0, is_playing: false, speed: 1.0, is_looping: false, is_dynamic: false, tracking, rested: 0.0 }
    }
}

impl Cursor {
    pub(super) fn mode(&self) -> Mode {
        if self.is_dynamic { Mode::Dynamic(self.tracking) } else { Mode::Exact }
    }

    /// Moves on by `seconds` of the user's time.
    pub(super) fn advance(&mut self, seconds: f64, duration: f64) {
        if self.is_playing {
            self.time = (self.time + seconds * self.speed).min(duration);
            self.rested = if self.time < duration { 0.0 } else { self.rested + seconds };
            self.is_playing = self.time < duration || (self.is_looping && duration > 0.0);
            if self.rested > 0.8 {
                self.time = 0.0;
            }
        }
    }

    pub(super) fn play_or_pause(&mut self, duration: f64) {
        self.is_playing = !self.is_playing;
        if self.is_playing && self.time >= duration {
            self.time = 0.0;
        }
    }

    pub(super) fn pause_at(&mut self, time: f64) {
        (self.time, self.is_playing) = (time, false);
    }

    pub(super) fn step(&mut self, steps: f64, duration: f64) {
        let step = crate::text::round_step((STEP * duration).max(f64::MIN_POSITIVE));
        self.pause_at((((self.time / step).round() + steps) * step).clamp(0.0, duration));
    }
}
