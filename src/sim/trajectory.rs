//! Timing: the quickest way along a joint path that keeps every robot within its limits.
//!
//! The robots stay exactly on the path that was checked. A corner of it can be taken with finite
//! acceleration only from rest, so a motion in which a robot with an acceleration limit moves
//! begins and ends at rest. Other motions run at a steady speed.

use crate::Error;
use crate::geometry::distance::between_sq;
use crate::scenario::Scenario;

/// How one motion's share of its way grows with time: it ramps up, cruises and ramps down.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Profile {
    duration: f64,
    ramp: f64,
}

impl Profile {
    /// `cruise` is the time needed at top speed; `inertia` is the way over the greatest acceleration.
    fn new(cruise: f64, inertia: f64) -> Self {
        if inertia >= cruise * cruise {
            Self { duration: 2.0 * inertia.sqrt(), ramp: inertia.sqrt() }
        } else {
            Self { duration: cruise + inertia / cruise, ramp: inertia / cruise }
        }
    }

    fn share_at(self, time: f64) -> f64 {
        let (rate, left) = ((self.duration - self.ramp).recip(), self.duration - time);
        if left <= 0.0 {
            1.0
        } else if time < self.ramp {
            rate * time * time / (2.0 * self.ramp)
        } else if left < self.ramp {
            1.0 - rate * left * left / (2.0 * self.ramp)
        } else {
            rate * (time - self.ramp / 2.0)
        }
    }

    fn time_at(self, share: f64) -> f64 {
        let cruise = self.duration - self.ramp;
        if share > 0.5 {
            self.duration - self.time_at(1.0 - share)
        } else if share * cruise < self.ramp / 2.0 {
            (2.0 * self.ramp * share * cruise).sqrt()
        } else {
            share * cruise + self.ramp / 2.0
        }
    }
}

/// A joint path in time.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    waypoints: Vec<Vec<f64>>,
    times: Vec<f64>,
    profiles: Vec<Profile>,
}

impl Trajectory {
    /// Times `path` for the robots of `world`.
    ///
    /// # Errors
    /// [`Error::Input`] if the path is empty, or a waypoint is not a state of its robots.
    pub fn new(world: &Scenario, path: &[Vec<f64>]) -> Result<Self, Error> {
        let robots = world.movers();
        let dimension = robots.last().map_or(0, |robot| robot.axes.end);
        if path.is_empty() {
            return Err(Error::Input("the path has no waypoints".to_owned()));
        }
        for (index, waypoint) in path.iter().enumerate() {
            if waypoint.len() != dimension {
                let (found, contents) = (waypoint.len(), world.contents());
                return Err(Error::Input(format!(
                    "waypoint {index} has {found} numbers, but the world ({contents}) needs {dimension}; is the plan for another world?"
                )));
            }
            if !waypoint.iter().all(|value| value.abs() <= 1e15) {
                return Err(Error::Input(format!(
                    "waypoint {index} has a number that is NaN, infinite or beyond ±1e15"
                )));
            }
        }
        let profile = |ends: &[Vec<f64>]| {
            let (mut cruise, mut inertia) = (0.0f64, 0.0f64);
            for (robot, (axes, max_speed)) in
                robots.iter().flat_map(|robot| robot.drives().map(move |drive| (robot, drive)))
            {
                let way = between_sq(&ends[0][axes.clone()], &ends[1][axes]).sqrt();
                cruise = cruise.max(way / max_speed);
                inertia = inertia.max(robot.max_acceleration.map_or(0.0, |limit| way / limit));
            }
            Profile::new(cruise, inertia)
        };
        let profiles: Vec<Profile> = path.windows(2).map(profile).collect();
        let mut times = vec![0.0];
        for profile in &profiles {
            times.push(times[times.len() - 1] + profile.duration);
        }
        Ok(Self { waypoints: path.to_vec(), times, profiles })
    }

    /// The joint waypoints, `[x0, y0, x1, y1, …]`.
    pub fn waypoints(&self) -> &[Vec<f64>] {
        &self.waypoints
    }

    /// The time at each waypoint, in seconds from 0.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The time at the last waypoint.
    pub fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The joint state at `time`. Before 0 it is the start, and after the end the goal.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        let motion = self.times.partition_point(|&begins| begins <= time).max(1) - 1;
        let (from, Some(profile)) = (&self.waypoints[motion], self.profiles.get(motion)) else {
            return self.waypoints[motion].clone();
        };
        let share = profile.share_at((time - self.times[motion]).max(0.0));
        from.iter().zip(&self.waypoints[motion + 1]).map(|(a, b)| a + (b - a) * share).collect()
    }

    /// The time at which `share` of the way from waypoint `motion` to the next has been covered.
    pub(crate) fn time_at(&self, motion: usize, share: f64) -> f64 {
        self.times[motion] + self.profiles.get(motion).map_or(0.0, |profile| profile.time_at(share))
    }

    /// The times of the waypoints and the multiples of `step` between them. Straight lines between
    /// the states at these times stay on the path.
    pub(crate) fn sample_times(&self, step: f64) -> Vec<f64> {
        let mut times = vec![0.0];
        for ends in self.times.windows(2).filter(|ends| ends[1] > ends[0]) {
            // Leave out a tick that would make a very short step, whose speed rounding would spoil.
            let ticks = ((ends[0] / step + 0.1).ceil() as u64..).map(|tick| tick as f64 / step.recip());
            times.extend(ticks.take_while(|&time| time < ends[1] - 0.1 * step));
            times.push(ends[1]);
        }
        times
    }

    /// Whether the speed changes within any motion.
    pub(crate) fn has_ramps(&self) -> bool {
        self.profiles.iter().any(|profile| profile.ramp > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Bounds;
    use crate::scenario::Disc;
    use crate::space::position;

    fn world_of(robots: impl Iterator<Item = Disc>) -> Scenario {
        robots.fold(Scenario::new(Bounds { min: [0.0; 2], max: [9.0; 2] }), Scenario::with_robot)
    }

    #[test]
    fn a_straight_run_takes_the_textbook_time() {
        let world =
            world_of([Disc::new(0.5, [0.0; 2], [0.0; 2]).with_max_speed(2.0).with_max_acceleration(1.0)].into_iter());
        let path = [vec![0.0, 0.0], vec![6.0, 8.0], vec![6.0, 8.0], vec![6.0, 7.0]];
        assert_eq!(Trajectory::new(&world, &path).unwrap().times(), [0.0, 7.0, 7.0, 9.0]);
    }

    #[test]
    fn no_robot_exceeds_its_limits_and_one_of_them_binds() {
        let mut rng = Pcg64::seed_from_u64(6);
        for _ in 0..40 {
            let limits: Vec<(f64, Option<f64>)> = (0..3)
                .map(|_| (rng.random_range(0.3..3.0), rng.random_bool(0.6).then(|| rng.random_range(0.3..9.0))))
                .collect();
            let disc = |&(speed, max_acceleration)| Disc {
                max_speed: Some(speed),
                max_acceleration,
                ..Disc::new(0.1, [0.0; 2], [0.0; 2])
            };
            let path: Vec<Vec<f64>> = (0..5).map(|_| (0..6).map(|_| rng.random_range(0.0..3.0)).collect()).collect();
            let trajectory = Trajectory::new(&world_of(limits.iter().map(disc)), &path).unwrap();
            let (step, mut most_used) = (trajectory.duration() / 4000.0, 0.0f64);
            let states: Vec<Vec<f64>> = (-2..4003).map(|tick| trajectory.state_at(f64::from(tick) * step)).collect();
            for (robot, &(speed, acceleration)) in limits.iter().enumerate() {
                for three in states.windows(3) {
                    let [a, b, c] = [0, 1, 2].map(|k| position(&three[k], robot));
                    most_used = most_used.max(a.distance(b) / step / speed);
                    most_used = most_used
                        .max(acceleration.map_or(0.0, |limit| (a - 2.0 * b + c).length() / step / step / limit));
                }
            }
            assert!((most_used - 1.0).abs() < 1e-6, "{most_used}");
            for (motion, share) in [(0, 0.02), (1, 0.5), (3, 0.9)] {
                let expected = path[motion][0] + (path[motion + 1][0] - path[motion][0]) * share;
                assert!((trajectory.state_at(trajectory.time_at(motion, share))[0] - expected).abs() < 1e-9);
            }
        }
    }
}
