//! The trajectories of robots in the plane that keep in step along a joint path.

use glam::DVec2;

use super::profile::Profile;
use super::trajectory::RobotTrajectory;

/// How fast a robot may go, and how quickly its velocity may change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) max_speed: f64,
    pub(crate) max_acceleration: Option<f64>,
}

/// Each motion of `path` is as quick as the slowest robot in it allows. It is from rest to rest if one that moves has an acceleration limit.
pub(crate) fn in_step(path: &[Vec<f64>], limits: &[Limits]) -> Vec<RobotTrajectory> {
    let mut trajectories: Vec<RobotTrajectory> = path[0].chunks(2).map(RobotTrajectory::at_rest).collect();
    let mut now = 0.0;
    for pair in path.windows(2) {
        let ends = |robot: usize| [0, 1].map(|end| DVec2::from_slice(&pair[end][2 * robot..]));
        let (cruise, inertia) =
            limits.iter().enumerate().fold((0.0f64, 0.0f64), |(cruise, inertia), (robot, limits)| {
                let way = ends(robot)[0].distance(ends(robot)[1]);
                (
                    cruise.max(way / limits.max_speed),
                    inertia.max(limits.max_acceleration.map_or(0.0, |limit| way / limit)),
                )
            });
        let profile @ Profile { duration, ramp } = Profile::new(cruise, inertia);
        for (robot, trajectory) in
            trajectories.iter_mut().enumerate().filter(|&(robot, _)| ends(robot)[0] != ends(robot)[1])
        {
            let [from, to] = ends(robot);
            let velocity = (to - from) * profile.top_rate();
            if trajectory.duration() < now || ramp > 0.0 {
                trajectory.stop();
                trajectory.push(now, from.as_ref(), &[0.0; 2]);
            }
            trajectory.push(now + ramp, (from + velocity * (ramp / 2.0)).as_ref(), velocity.as_ref());
            if duration > 2.0 * ramp {
                trajectory.push(now + (duration - ramp), (to - velocity * (ramp / 2.0)).as_ref(), velocity.as_ref());
            }
            if ramp > 0.0 {
                trajectory.push(now + duration, to.as_ref(), &[0.0; 2]);
            }
        }
        now += duration;
    }
    trajectories.iter_mut().for_each(RobotTrajectory::stop);
    trajectories
}
