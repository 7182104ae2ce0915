//! A playback kept from moment to moment, so that it can be watched and plotted.

use super::player::{Mode, Playback, Player};
use crate::Error;
use crate::scenario::Scenario;
use crate::sim::trajectory::Trajectory;
use crate::verify::Gap;

/// The number of slices of time for which the smallest gap is kept.
const SLICES: usize = 600;
/// Frames are skipped to keep the robots' positions within this many numbers.
const MAX_NUMBERS: usize = 4_000_000;

pub(crate) struct Recording {
    /// The smallest gap in each slice of time, in order.
    pub(crate) gaps: Vec<Gap>,
    pub(crate) playback: Playback,
    /// The times and joint states of dynamic bodies. In the exact mode, the trajectory has them.
    frames: Vec<(f64, Vec<f64>)>,
}

impl Recording {
    /// Plays `trajectory` back. `go_on` is told the share that is done; if it says no, there is no recording.
    pub(crate) fn record(
        world: &Scenario,
        trajectory: &Trajectory,
        mode: Mode,
        go_on: impl Fn(f64) -> bool,
    ) -> Result<Option<Self>, Error> {
        let mut player = Player::new(world, trajectory.clone(), mode)?;
        let is_dynamic = player.is_dynamic();
        let times = match trajectory.duration() {
            _ if is_dynamic => (0..=player.steps()).map(|step| step as f64 * player.span()[1]).collect(),
            0.0 => vec![0.0; 2],
            duration => trajectory.sample_times(duration / SLICES as f64),
        };
        let (steps, duration) = (times.len() - 1, times[times.len() - 1]);
        let stride = (steps * trajectory.models().dimension()).div_ceil(MAX_NUMBERS);
        let (mut gaps, mut frames) = (Vec::new(), Vec::from_iter(is_dynamic.then(|| (0.0, trajectory.state_at(0.0)))));
        for (step, ends) in times.windows(2).enumerate() {
            let (accelerations, is_last) = (player.accelerations(), step + 1 == steps);
            if let Some(state) = player.push(&accelerations) {
                player.sweep(&state);
                frames.extend((is_last || (step + 1) % stride == 0).then_some((ends[1], state)));
            } else {
                player.sweep_over(&trajectory.state_at(ends[1]), [ends[0], ends[1]]);
            }
            if is_last || ends[1] * SLICES as f64 >= duration * (gaps.len() as f64 + 0.99) {
                gaps.push(player.take_smallest_gap());
            }
            if !go_on((step + 1) as f64 / steps as f64) {
                return Ok(None);
            }
        }
        let smallest =
            gaps.iter().fold(&gaps[0], |least, gap| if gap.distance < least.distance { gap } else { least }).clone();
        Ok(Some(Self { gaps, playback: player.judge(smallest), frames }))
    }

    /// When the dynamic bodies have settled, if there are any.
    pub(crate) fn duration(&self) -> Option<f64> {
        self.frames.last().map(|&(time, _)| time)
    }

    /// Where the dynamic bodies were at `time`, if there are any.
    pub(crate) fn state_at(&self, time: f64) -> Option<Vec<f64>> {
        let later = self.frames.partition_point(|&(at, _)| at <= time).max(1).min(self.frames.len().checked_sub(1)?);
        let ((begins, from), (ends, to)) = (&self.frames[later - 1], &self.frames[later]);
        let share = ((time - begins) / (ends - begins)).clamp(0.0, 1.0);
        Some(from.iter().zip(to).map(|(a, b)| a + (b - a) * share).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::Tracking;
    use crate::space::position;

    fn brute_force_gap(world: &Scenario, state: &[f64]) -> f64 {
        let discs = world.discs();
        let gaps = discs.iter().enumerate().flat_map(|(robot, disc)| {
            let at = position(state, robot);
            let walls = world.obstacles().iter().map(move |shape| shape.signed_distance(at));
            let others = (0..robot).map(move |other| at.distance(position(state, other)) - discs[other].radius);
            walls.chain(others).chain([world.bounds().inset_of(at)]).map(|distance| distance - disc.radius)
        });
        gaps.fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn each_gap_is_the_true_one_and_the_least_is_the_verdicts() {
        for name in ["narrow_room", "forest_6"] {
            let world = Scenario::open(name).unwrap();
            let plan = crate::sim::plan(&world).unwrap();
            let trajectory = plan.trajectory().unwrap();
            for mode in [Mode::Exact, Mode::Dynamic(Tracking::default())] {
                let recording = Recording::record(&world, trajectory, mode, |_| true).unwrap().unwrap();
                assert!((500..=SLICES + 1).contains(&recording.gaps.len()), "{}", recording.gaps.len());
                for gap in &recording.gaps {
                    let state = recording.state_at(gap.time).unwrap_or_else(|| trajectory.state_at(gap.time));
                    assert!((gap.distance - brute_force_gap(&world, &state)).abs() < 1e-7, "{name}: {gap:?}");
                }
                let whole = crate::sim::play_back(&world, trajectory.waypoints(), mode).unwrap();
                assert!((recording.playback.smallest_gap.distance - whole.smallest_gap.distance).abs() < 1e-9);
                assert_eq!(recording.playback.fault, whole.fault);
            }
        }
    }
}
