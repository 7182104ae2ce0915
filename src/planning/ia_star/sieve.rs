//! Sifts a team's offsets by the keys that their successors would have, before any successor is looked up.

use super::graph::Step;

/// The most robots, and the most moves that each may have. Every robot's costs-to-go then fit one table of a fixed size, whose
/// look-ups need no check of their bounds.
pub(super) const MAX_ROBOTS: usize = 8;
pub(super) const MAX_MOVES: usize = 1000;
const SLOTS: usize = 8192;

#[derive(Clone, Copy)]
struct Offset {
    /// Each robot's slot in the table. The last slot holds zero, and stands for no robot.
    slots: [u16; MAX_ROBOTS],
    /// In connection radii, rounded down.
    length: f32,
}

pub(super) struct Sieve {
    robots: usize,
    offsets: Vec<Offset>,
    /// For each robot and move, the square of its cost-to-go after that move.
    to_go_sq: Box<[f32; SLOTS]>,
    /// For each robot, the greatest of those that is finite.
    farthest_sq: [f32; MAX_ROBOTS],
}

impl Sieve {
    /// Each of `offsets` has its length and each robot's move.
    pub(super) fn new<'a>(robots: usize, offsets: impl Iterator<Item = (f32, &'a [u32])>) -> Self {
        let offset = |(length, moves): (f32, &[u32])| {
            let slot =
                |robot: usize| moves.get(robot).map_or(SLOTS - 1, |&step| robot * MAX_MOVES + step as usize) as u16;
            Offset { slots: std::array::from_fn(slot), length }
        };
        Self {
            robots,
            offsets: offsets.map(offset).collect(),
            to_go_sq: Box::new([0.0; SLOTS]),
            farthest_sq: [0.0; MAX_ROBOTS],
        }
    }

    /// Takes the `steps` that one robot has from the present vertex.
    #[inline]
    pub(super) fn set_steps(&mut self, robot: usize, steps: &[Step]) {
        self.to_go_sq[robot * MAX_MOVES..].iter_mut().zip(steps).for_each(|(slot, step)| *slot = step.to_go_sq);
        // Numbers that are not negative are in the order of their bits, and the maximum of integers is the quicker to find.
        let finite =
            steps.iter().map(|step| if step.to_go_sq < f32::INFINITY { step.to_go_sq.to_bits() as i32 } else { 0 });
        self.farthest_sq[robot] = f32::from_bits(finite.fold(0, i32::max) as u32);
    }

    /// Whether every offset that misses the walls is sure to be within `room`.
    pub(super) fn passes_all(&self, room: f32) -> bool {
        self.farthest_sq.iter().sum::<f32>().sqrt() + 1.001 < room
    }

    /// Lists in `kept` those of `candidates` whose length and cost-to-go are within `room`.
    pub(super) fn sift(&self, candidates: &[(f32, u32)], room: f32, kept: &mut Vec<u32>) {
        match self.robots {
            ..=3 => self.sift_for::<3>(candidates, room, kept),
            4 => self.sift_for::<4>(candidates, room, kept),
            _ => self.sift_for::<MAX_ROBOTS>(candidates, room, kept),
        }
    }

    fn sift_for<const ROBOTS: usize>(&self, candidates: &[(f32, u32)], room: f32, kept: &mut Vec<u32>) {
        kept.resize(candidates.len(), 0);
        let (list, mut count) = (&mut kept[..], 0);
        // No branch depends on the answer, which could not be predicted.
        for &(_, number) in candidates {
            let Offset { slots, length } = &self.offsets[number as usize];
            let sum: f32 = slots[..ROBOTS].iter().map(|&slot| self.to_go_sq[usize::from(slot) % SLOTS]).sum();
            list[count] = number;
            count += usize::from(sum <= (room - length) * (room - length).abs());
        }
        kept.truncate(count);
    }
}
