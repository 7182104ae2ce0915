//! A tree of moves that is grown backwards from a vehicle's goal, by A* towards its start.
//!
//! A shot ignores the walls, and a trailer takes a long way to line up. So some goals can be reached only by a manoeuvre that a
//! search forwards would take long to find. The tree makes such a goal a large target.

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::arcs::Arc;
use super::cells::{Cells, Key};
use super::chassis::Chassis;
use super::sweep::Sweep;
use crate::planning::fleet::drive::{Piece, State};
use crate::planning::fleet::roadmap::{DistanceTable, Roadmap};
use crate::planning::queue::Queue;

/// At the first level, the tree has at most this many nodes. Each further level has this many times more.
const NODES: [f64; 2] = [5000.0, 2.5];

pub(super) struct Node {
    pub(super) state: State,
    /// About how long it takes to the goal.
    pub(super) time: f64,
    /// The move to its parent. The goal's own node has none.
    next: Option<(Arc, usize)>,
}

pub(in crate::planning::fleet) struct GoalTree {
    cells: Cells,
    nodes: Vec<Node>,
    by_cell: HashMap<Key, usize, FixedState>,
    /// How much longer the vehicle takes to the goal than its inner disc would, on average over the nodes.
    pub(super) excess: f64,
}

impl GoalTree {
    /// A tree, if `chassis` needs one at this `level`. Its inner disc has these `distances` to its goal, from the vertex `start`.
    pub(in crate::planning::fleet) fn new(
        chassis: &Chassis,
        level: u32,
        roadmap: &Roadmap,
        distances: &DistanceTable,
        start: u32,
    ) -> Option<Self> {
        let is_needed = chassis.tows() || level > 0 && chassis.car_radius().is_some();
        (is_needed && !chassis.any_final_heading).then(|| {
            let (from_start, count) =
                (roadmap.distances(start, |edge, _| edge.length), NODES[0] * NODES[1].powi(level as i32));
            let time_by = |table: &DistanceTable, state: &State| {
                Some(roadmap.distance_at(table, chassis.center_at(state))?.0 / chassis.speeds[0].max(chassis.speeds[1]))
            };
            let whole = time_by(distances, &chassis.start).unwrap_or(0.0);
            // The tree's moves are made backwards and are not timed, so the zones judge them only once they are used.
            let mut sweep = Sweep::new(chassis, level);
            sweep.heeds_zones = false;
            let mut tree = Self::grown(&sweep, count as usize, |state| time_by(&from_start, state).unwrap_or(whole));
            let excess = |node: &Node| Some(node.time - time_by(distances, &node.state)?);
            // The map's order is not the same on all machines, and a sum depends on its order.
            let mut kept: Vec<usize> = tree.by_cell.values().copied().collect();
            kept.sort_unstable();
            tree.excess = kept.iter().filter_map(|&index| excess(&tree.nodes[index])).sum::<f64>() / kept.len() as f64;
            tree
        })
    }

    fn grown(sweep: &Sweep, count: usize, heuristic: impl Fn(&State) -> f64) -> Self {
        let (chassis, cells) = (sweep.chassis, Cells::new(sweep, [1.0; 2]));
        let (mut nodes, mut by_cell) = (vec![Node { state: chassis.goal, time: 0.0, next: None }], HashMap::default());
        let (mut queue, mut legs) = (Queue::default(), Vec::new());
        queue.push(0.0, 0);
        while let Some((_, index)) = queue.pop().filter(|_| by_cell.len() < count) {
            let Node { state, time, next } = nodes[index as usize];
            let backwards = |from: State, arc: Arc| Piece { from, duration: 1.0, twists: [-arc; 2] };
            legs.clear();
            if by_cell.contains_key(&cells.key(&state))
                || next.is_some_and(|(arc, parent)| {
                    !sweep.add_legs(&backwards(nodes[parent].state, arc), 0.0, true, &mut legs)
                })
            {
                continue;
            }
            by_cell.insert(cells.key(&state), index as usize);
            for (gear, turn) in
                chassis.gears().flat_map(|gear| [0.0, 0.5, -0.5, 1.0, -1.0].map(|share| (gear, share * cells.turn)))
            {
                let arc = Arc::new(gear * cells.step, 0.0, turn);
                let changes_gear = next.is_some_and(|(next, _)| next.x * gear < 0.0);
                let time = time
                    + cells.step / chassis.limits_on(arc)[0]
                    + if changes_gear { chassis.gear_toll() } else { 0.0 };
                let state = chassis.after(&backwards(state, arc));
                if !by_cell.contains_key(&cells.key(&state)) && chassis.has_slack(&state) {
                    queue.push((time + heuristic(&state)) as f32, nodes.len() as u32);
                    nodes.push(Node { state, time, next: Some((arc, index as usize)) });
                }
            }
        }
        Self { cells, nodes, by_cell, excess: 0.0 }
    }

    /// The node in the same cell as `state`.
    pub(super) fn near(&self, state: &State) -> Option<&Node> {
        self.by_cell.get(&self.cells.key(state)).map(|&index| &self.nodes[index])
    }

    /// The arcs from `node` to the goal.
    pub(super) fn arcs(&self, node: &Node) -> Vec<Arc> {
        std::iter::successors(node.next, |&(_, parent)| self.nodes[parent].next).map(|(arc, _)| arc).collect()
    }
}
