//! Priority inheritance with backtracking (PIBT), with the swap rule that LaCAM uses in corridors.
//!
//! Each robot in turn takes the vertex nearest its goal, and whoever stands there must then move first. A ring of robots never moves
//! at once, so the steps can be made one after another, and need no room to spare.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::graph::{Instance, NONE, Step};

/// A vertex has no more neighbours than this that a robot will try.
const MAX_CHOICES: usize = 16;
/// A chain of robots that push each other is cut off at this length, which bounds the depth of recursion.
const MAX_CHAIN: usize = 500;
/// A corridor is followed for at most this many vertices, since it may be a ring.
const MAX_CORRIDOR: usize = 1000;

pub(super) struct Pibt<'a> {
    instance: &'a Instance<'a>,
    pub(super) rng: Pcg64,
    /// Each robot's vertex, now and after the step.
    now: Vec<u32>,
    next: Vec<u32>,
    /// Each vertex's robot, now and after the step.
    occupant: Vec<u32>,
    claimant: Vec<u32>,
}

impl<'a> Pibt<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, rng: Pcg64) -> Self {
        let (occupant, claimant) = (vec![NONE; instance.graph.len()], vec![NONE; instance.graph.len()]);
        Self { instance, rng, now: Vec::new(), next: Vec::new(), occupant, claimant }
    }

    /// The configuration after `from`, in which the `forced` steps are made and the other robots choose in this `order`.
    pub(super) fn step(
        &mut self,
        from: &[u32],
        order: &[u32],
        mut forced: impl Iterator<Item = Step>,
    ) -> Option<Vec<u32>> {
        from.clone_into(&mut self.now);
        self.next = vec![NONE; from.len()];
        (0..).zip(from).for_each(|(robot, &vertex)| self.occupant[vertex as usize] = robot);
        let is_made = forced.all(|Step { robot, to }| self.claim(robot, to))
            && order.iter().all(|&robot| {
                // A robot on a vertex that has been forced on another has to leave it.
                let is_pushed = self.claimant[from[robot as usize] as usize] != NONE;
                self.next[robot as usize] != NONE || self.choose(robot, 0) || !is_pushed
            });
        for (&now, &next) in from.iter().zip(&self.next) {
            (self.occupant[now as usize], self.claimant[now as usize]) = (NONE, NONE);
            self.claimant.get_mut(next as usize).into_iter().for_each(|claimant| *claimant = NONE);
        }
        is_made.then(|| std::mem::take(&mut self.next))
    }

    /// Gives `vertex` to `robot`, unless it is taken or that would close a ring.
    #[inline]
    fn claim(&mut self, robot: u32, vertex: u32) -> bool {
        if self.claimant[vertex as usize] != NONE {
            return false;
        }
        // In a ring, someone follows the robot, and the chain of those that follow comes back to `vertex`.
        let (mut follower, ahead) = (self.claimant[self.now[robot as usize] as usize], self.occupant[vertex as usize]);
        while follower != NONE && ahead != NONE && self.next[ahead as usize] != NONE {
            if follower == ahead {
                return false;
            }
            follower = self.claimant[self.now[follower as usize] as usize];
        }
        (self.claimant[vertex as usize], self.next[robot as usize]) = (robot, vertex);
        true
    }

    /// Finds `robot` a vertex. If there is none, it stays, and takes its own back from whoever has pushed it.
    fn choose(&mut self, robot: u32, depth: usize) -> bool {
        let (instance, here) = (self.instance, self.now[robot as usize]);
        let (mut choices, mut count, mut noise) = ([(0, NONE); MAX_CHOICES], 0, self.rng.random::<u64>());
        for &vertex in instance.graph.neighbours(here).iter().take(MAX_CHOICES - 1).chain([&here]) {
            // Of equally good vertices, an empty one is better.
            let is_taken = self.occupant[vertex as usize] != NONE;
            choices[count] = (
                u32::from(instance.hops(robot, vertex)) << 9 | u32::from(is_taken) << 8 | u32::from(noise as u8),
                vertex,
            );
            (count, noise) = (count + 1, noise.rotate_left(7));
        }
        let choices = &mut choices[..count];
        choices.sort_unstable();
        let partner = self.swap_partner(robot, choices[0].1);
        if partner.is_some() {
            choices.reverse();
        }
        for (rank, &(_, vertex)) in choices.iter().enumerate() {
            let other = self.occupant[vertex as usize];
            let must_push = other != NONE && other != robot && self.next[other as usize] == NONE;
            if must_push && depth >= MAX_CHAIN
                || !self.claim(robot, vertex)
                || must_push && !self.choose(other, depth + 1)
            {
                continue;
            }
            if let Some(partner) = partner.filter(|&partner| rank == 0 && self.next[partner as usize] == NONE) {
                self.claim(partner, here);
            }
            return true;
        }
        (self.claimant[here as usize], self.next[robot as usize]) = (robot, here);
        false
    }

    /// The robot that `robot` must change places with to go on to `best`, if it can back out and draw that one after it.
    fn swap_partner(&self, robot: u32, best: u32) -> Option<u32> {
        let here = self.now[robot as usize];
        if best == here {
            return None;
        }
        let ahead =
            Some(self.occupant[best as usize]).filter(|&other| other != NONE && self.next[other as usize] == NONE);
        let behind = || {
            let others = self.instance.graph.neighbours(here).iter().filter(|&&vertex| vertex != best);
            others
                .map(|&vertex| self.occupant[vertex as usize])
                .find(|&other| other != NONE && self.must_swap([other, robot], [here, best]))
        };
        ahead
            .filter(|&other| self.must_swap([robot, other], [here, best]))
            .or_else(behind)
            .filter(|_| self.has_junction([best, here]))
    }

    /// How many ways lead on from `vertex` for a robot that has come `from` another, and one of them. A dead end with a robot at its
    /// goal is no way.
    fn ways_on(&self, [from, vertex]: [u32; 2]) -> (usize, u32) {
        let graph = self.instance.graph;
        let is_shut = |next: u32| {
            graph.neighbours(next).len() == 1
                && self.instance.goals.get(self.occupant[next as usize] as usize) == Some(&next)
        };
        let ways = graph.neighbours(vertex).iter().filter(|&&next| next != from && !is_shut(next));
        ways.fold((0, NONE), |(count, _), &next| (count + 1, next))
    }

    /// Whether to push `pushed` along a corridor, from this `pair` of vertices on, would leave the two in the wrong order.
    fn must_swap(&self, [pusher, pushed]: [u32; 2], mut pair: [u32; 2]) -> bool {
        let gains = |robot: u32, [from, to]: [u32; 2]| self.instance.hops(robot, to) < self.instance.hops(robot, from);
        while gains(pusher, pair) {
            match self.ways_on(pair) {
                (0, _) => break,
                (1, next) => pair = [pair[1], next],
                _ => return false,
            }
        }
        gains(pushed, [pair[1], pair[0]]) && (self.instance.hops(pusher, pair[0]) == 0 || gains(pusher, pair))
    }

    /// Whether the corridor that goes on from this `pair` of vertices comes to a junction, where two robots can pass.
    fn has_junction(&self, mut pair: [u32; 2]) -> bool {
        for _ in 0..MAX_CORRIDOR {
            match self.ways_on(pair) {
                (1, next) => pair = [pair[1], next],
                (ways, _) => return ways > 1,
            }
        }
        false
    }
}
