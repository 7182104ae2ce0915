//! Free goals for arms that may end anywhere in a region.

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::ArmSpace;
use crate::model::GoalRegion;
use crate::space::Space;

/// Goals are looked for in batches of this many tries.
const BATCH: usize = 24;
/// Two goals nearer than this are the same solution of the inverse kinematics.
const SAME: f64 = 1e-3;

/// A region for each arm.
#[derive(Clone, Debug)]
pub(crate) struct GoalSet(pub(crate) Vec<GoalRegion>);

impl GoalSet {
    /// If this many batches have no free goal, there is taken to be none.
    pub(crate) const BATCHES: usize = 40;

    /// The free goals among the tries of one `batch`: the preferred one, and then the nearest to the start first.
    pub(crate) fn free_goals(&self, space: &ArmSpace, batch: usize) -> Vec<Vec<f64>> {
        let mut rng = Pcg64::seed_from_u64(batch as u64);
        let mut of_arm = |(arm, region): (usize, &GoalRegion)| {
            let alone = space.with_arms(&[arm], None);
            let tries = (batch * BATCH..(batch + 1) * BATCH).filter_map(|attempt| region.sample(attempt, &mut rng));
            let mut free: Vec<Vec<f64>> = tries.filter(|state| alone.is_free(state)).collect();
            let rank = |state: &Vec<f64>| {
                if region.pose.is_none() && *state == region.preferred {
                    -1.0
                } else {
                    alone.distance(&alone.start, state)
                }
            };
            free.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
            free.dedup_by(|a, b| alone.distance(a, b) < SAME);
            free
        };
        let own: Vec<Vec<Vec<f64>>> = self.0.iter().enumerate().map(&mut of_arm).collect();
        let count = if own.iter().any(Vec::is_empty) { 0 } else { own.iter().map(Vec::len).max().unwrap_or(0) };
        let joined = |rank: usize| own.iter().flat_map(|free| &free[rank % free.len()]).copied().collect::<Vec<f64>>();
        (0..count).map(joined).filter(|goal| space.is_free(goal)).collect()
    }

    pub(crate) fn first_free_goal(&self, space: &ArmSpace) -> Option<Vec<f64>> {
        (0..Self::BATCHES).find_map(|batch| self.free_goals(space, batch).into_iter().next())
    }

    /// A state of each region, whatever it collides with, or else the arm for which none is found.
    pub(crate) fn any_goal(&self) -> Result<Vec<f64>, usize> {
        let mut rng = Pcg64::seed_from_u64(0);
        let own = self.0.iter().enumerate().map(|(arm, region)| {
            (0..Self::BATCHES * BATCH).find_map(|attempt| region.sample(attempt, &mut rng)).ok_or(arm)
        });
        own.collect::<Result<Vec<_>, _>>().map(|own| own.concat())
    }

    /// No path from the start to any goal is shorter than this.
    pub(crate) fn least_length(&self, space: &ArmSpace) -> f64 {
        let of_arm = |(arm, region): (usize, &GoalRegion)| {
            let start = &space.start[space.linkage.axes_of(arm)];
            let of_pose = region
                .pose_misses(start)
                .into_iter()
                .map(|(miss, rates)| miss / rates.into_iter().fold(0.0, f64::hypot));
            of_pose.fold(region.joint_misses(start).fold(0.0, f64::hypot), f64::max)
        };
        self.0.iter().enumerate().map(of_arm).fold(0.0, f64::hypot)
    }
}
