//! Cost-to-go by a reduced visibility graph, which keeps only the edges that are tangent at both ends.
//!
//! Grown by a disc's radius, an outline is a rectangle along each edge and a sector on the outside of each turn. Here each
//! sector is replaced by a polygon inscribed in it, which shrinks the obstacle. A shortest path among these convex pieces
//! bends only at a corner of one of them, and is tangent to that piece there. So every corner that no other piece is known to
//! hide is a node. Sight lines are tested with a disc small enough to fit inside the pieces, so the graph holds every edge
//! of that path.

use std::cell::RefCell;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::DVec2;

use crate::collision::Workspace;
use crate::geometry::Shape;
use crate::planning::Stop;
use crate::planning::queue::{Queue, bits, round_down};

/// The widest angle between two vertices of an inscribed polygon.
const STEP: f64 = PI / 6.0;
/// An angle may come out a billionth over [`STEP`], so that a right angle has three sides however it is rounded. The disc that
/// tests sight lines is this share smaller still, or it would not pass along such a side.
const SIGHT_MARGIN: f64 = 1e-7;
/// Building the graph takes time quadratic in this.
const MAX_NODES: usize = 8000;
/// Every corner is tried as a node, hidden or not. With more walls than this, that alone would overrun a time limit.
const MAX_WALLS: usize = 4 * MAX_NODES;
/// Corners in a line, as on a comb, all see each other, and each such edge is tested against most of the walls. So the
/// edges, times the walls, stay under this: at worst about a second's work.
const MAX_EDGES_BY_WALLS: usize = 2_000_000_000;
/// A path's bends are moved this much farther out than the circumscribed polygon's corners, so that the path is free.
const BEND_MARGIN: f64 = 1.004;

thread_local! {
    /// Scratch space in which `first_bend` ranks the nodes.
    static CANDIDATES: RefCell<Vec<(f64, usize)>> = RefCell::default();
}

/// Is told now and then how many bytes are in use. Its error ends the work.
pub(super) type Proceed<'a> = &'a dyn Fn(usize) -> Result<(), Stop>;

/// A corner of a piece, and the unit directions of the sides that meet at it.
#[derive(Clone, Copy)]
struct Node {
    at: DVec2,
    incoming: DVec2,
    outgoing: DVec2,
    outwards: DVec2,
}

pub(super) struct VisibilityGraph {
    workspace: Arc<Workspace>,
    radius: f64,
    sight_radius: f64,
    /// How far sideways rounding can put a node.
    slack: f64,
    nodes: Vec<Node>,
    edges: Vec<Vec<(u32, f32)>>,
}

/// What rounding can put into a distance from shapes that reach far beyond the bounds. An edge along an axis loses nothing.
pub(super) fn shape_rounding_error(shapes: &[Shape]) -> f64 {
    let extents = shapes.iter().filter(|shape| !matches!(shape, Shape::Rect { .. })).map(Shape::extent);
    16.0 * f64::EPSILON
        * extents.map(|extent| extent.low().abs().max(extent.high().abs()).max_element()).fold(0.0, f64::max)
}

impl VisibilityGraph {
    /// The graph for discs of at least `radius`, or `None` if it would be too large.
    pub(super) fn new(workspace: &Arc<Workspace>, radius: f64, proceed: Proceed) -> Result<Option<Self>, Stop> {
        let slack = 4.0 * workspace.bounds().rounding_error() + shape_rounding_error(workspace.shapes());
        let sight_radius = radius * (STEP / 2.0).cos() * (1.0 - SIGHT_MARGIN) - slack;
        if sight_radius <= 0.0 || workspace.wall_count() > MAX_WALLS {
            return Ok(None);
        }
        let (nodes, edges) = Default::default();
        let mut map = Self { workspace: workspace.clone(), radius, sight_radius, slack, nodes, edges };
        if !workspace.shapes().iter().all(|shape| map.add_nodes(shape, radius)) {
            return Ok(None);
        }
        map.edges = vec![Vec::new(); map.nodes.len()];
        let mut count = 0;
        for (index, node) in map.nodes.iter().enumerate() {
            if index % 16 == 15 {
                proceed(4 * count * size_of::<(u32, f32)>())?;
            }
            if count * workspace.wall_count() > MAX_EDGES_BY_WALLS {
                return Ok(None);
            }
            for (other_index, other) in map.nodes[..index].iter().enumerate() {
                let along = other.at - node.at;
                if map.is_tangent(node, along) & map.is_tangent(other, along) && map.sees(node.at, other.at) {
                    let length = round_down(along.length());
                    map.edges[index].push((other_index as u32, length));
                    map.edges[other_index].push((index as u32, length));
                    count += 1;
                }
            }
        }
        Ok(Some(map))
    }

    /// Adds the nodes round one shape, unless that makes too many.
    fn add_nodes(&mut self, shape: &Shape, radius: f64) -> bool {
        if let Shape::Circle { center, radius: own } = *shape {
            // The sides may cut no deeper into the circle than those at a corner do.
            let half_step = ((own + radius * (STEP / 2.0).cos()) / (own + radius)).acos();
            let sides = (PI / half_step).ceil();
            return sides <= MAX_NODES as f64
                && self.add_arc(center.into(), own + radius, DVec2::X, TAU, sides as usize);
        }
        shape.rings().iter().all(|ring| {
            let corner = |index: usize| ring[index % ring.len()];
            (1..=ring.len()).all(|index| self.add_corner([index - 1, index, index + 1].map(corner), radius))
        })
    }

    /// Adds the nodes round the middle one of three corners of an outline.
    fn add_corner(&mut self, [before, corner, after]: [DVec2; 3], radius: f64) -> bool {
        // The sector is on the outside of the turn, whichever side is solid. Make it a left turn.
        let is_left = (corner - before).perp_dot(after - corner) >= 0.0;
        let edges = if is_left { [corner - before, after - corner] } else { [corner - after, before - corner] };
        let [incoming, outgoing] = edges.map(|edge| edge.normalize_or(DVec2::X));
        let turn = incoming.perp_dot(outgoing).abs().atan2(incoming.dot(outgoing));
        if turn == 0.0 {
            return true;
        }
        // On the inside of the turn, each edge's rectangle has a corner that lies this far along the other edge. If that
        // edge is shorter, its rectangle does not hide the corner.
        let overhang = radius * turn.sin() * (1.0 + 1e-9);
        if edges[1].length() < overhang {
            let outwards = incoming.perp();
            self.add_node(Node { at: corner + outwards * radius, incoming: outwards, outgoing: -incoming, outwards });
        }
        if edges[0].length() < overhang {
            let outwards = outgoing.perp();
            self.add_node(Node { at: corner + outwards * radius, incoming: -outgoing, outgoing: -outwards, outwards });
        }
        self.add_arc(corner, radius, -incoming.perp(), turn, (turn / STEP - 1e-9).ceil().max(1.0) as usize)
    }

    fn add_node(&mut self, node: Node) {
        if self.workspace.is_disc_free(node.at, self.sight_radius) {
            self.nodes.push(node);
        }
    }

    /// Adds the free vertices of `sides` chords of the arc that runs anticlockwise from `first`.
    fn add_arc(&mut self, center: DVec2, radius: f64, first: DVec2, angle: f64, sides: usize) -> bool {
        let is_circle = angle == TAU;
        let half = DVec2::from_angle(angle / sides as f64 / 2.0);
        let back = DVec2::new(half.x, -half.y);
        for vertex in 0..sides + usize::from(!is_circle) {
            let outwards = DVec2::from_angle(angle * vertex as f64 / sides as f64).rotate(first);
            let (at, tangent) = (center + outwards * radius, outwards.perp());
            let incoming = if vertex == 0 && !is_circle { tangent } else { back.rotate(tangent) };
            let outgoing = if vertex == sides { tangent } else { half.rotate(tangent) };
            self.add_node(Node { at, incoming, outgoing, outwards });
        }
        self.nodes.len() <= MAX_NODES
    }

    /// Whether a line through `node` has both of the node's sides on the same side of it, within a tolerance.
    #[inline(always)]
    fn is_tangent(&self, node: &Node, along: DVec2) -> bool {
        let (before, after) = (along.perp_dot(node.incoming), along.perp_dot(node.outgoing));
        let tolerance = 1e-7 * (along.x.abs() + along.y.abs()) + self.slack;
        let (least, most) = if before < after { (before, after) } else { (after, before) };
        (least <= tolerance) & (most >= -tolerance)
    }

    #[inline]
    fn sees(&self, from: DVec2, to: DVec2) -> bool {
        self.workspace.is_sweep_free(from, to, self.sight_radius)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + self.edges.iter().map(|edges| 24 + 8 * edges.capacity()).sum::<usize>()
    }

    /// The distance from each node to `goal`. With a `start`, only the nodes that matter to it are right.
    pub(super) fn field(&self, goal: DVec2, start: Option<DVec2>) -> Vec<f32> {
        let mut field = vec![f64::INFINITY; self.nodes.len()];
        let key = |index: usize, distance: f64| {
            round_down(distance + start.map_or(0.0, |start| start.distance(self.nodes[index].at)))
        };
        // Sight lines to the goal are tested lazily: an item of `unseen` or more stands for a node's untested one.
        let unseen = self.nodes.len() as u32;
        let mut queue = Queue::default();
        for (index, node) in self.nodes.iter().enumerate().filter(|(_, node)| self.is_tangent(node, goal - node.at)) {
            queue.push(key(index, node.at.distance(goal)), unseen + index as u32);
        }
        let mut best = f64::INFINITY;
        while let Some((popped, item)) = queue.pop().filter(|&(popped, _)| f64::from(popped) <= best) {
            let index = (item % unseen) as usize;
            let node = &self.nodes[index];
            if item >= unseen {
                if node.at.distance(goal) >= field[index] || !self.sees(goal, node.at) {
                    continue;
                }
                field[index] = node.at.distance(goal);
            } else if popped > key(index, field[index]) {
                continue;
            }
            let is_in_sight = |&start: &DVec2| self.is_tangent(node, start - node.at) && self.sees(node.at, start);
            if let Some(start) = start.filter(is_in_sight) {
                best = best.min(field[index] + start.distance(node.at));
            }
            for &(next, length) in &self.edges[index] {
                let distance = field[index] + f64::from(length);
                if distance < field[next as usize] {
                    field[next as usize] = distance;
                    queue.push(key(next as usize, distance), next);
                }
            }
        }
        field.into_iter().map(|distance| round_down(distance * (1.0 - 1e-6))).collect()
    }

    pub(super) fn lower_bound_at(&self, field: &[f32], point: DVec2, goal: DVec2) -> f64 {
        if self.sees(point, goal) {
            point.distance(goal)
        } else {
            self.first_bend(field, point).map_or(f64::INFINITY, |(length, _)| length)
        }
    }

    /// The length of the shortest path from `point` through at least one node, and the first of its nodes.
    fn first_bend(&self, field: &[f32], point: DVec2) -> Option<(f64, usize)> {
        CANDIDATES.with_borrow_mut(|candidates| self.first_bend_among(candidates, field, point))
    }

    fn first_bend_among(
        &self,
        candidates: &mut Vec<(f64, usize)>,
        field: &[f32],
        point: DVec2,
    ) -> Option<(f64, usize)> {
        candidates.clear();
        for (first, nodes) in (0..).step_by(64).zip(self.nodes.chunks(64)) {
            let tangents =
                nodes.iter().rev().fold(0, |word, node| word << 1 | u64::from(self.is_tangent(node, point - node.at)));
            let through = |bit: usize| (point.distance(nodes[bit].at) + f64::from(field[first + bit]), first + bit);
            candidates.extend(bits(tangents).map(through));
        }
        candidates.sort_unstable_by_key(|&(length, _)| length.to_bits());
        let mut possible = candidates.iter().take_while(|(length, _)| length.is_finite());
        possible.find(|&&(_, via)| self.sees(point, self.nodes[via].at)).copied()
    }

    /// The length of the shortest way, and its bends moved out to where a disc of `radius` is likely to be free.
    pub(super) fn shortest_path(&self, start: DVec2, goal: DVec2, radius: f64) -> (f64, Vec<DVec2>) {
        if self.sees(start, goal) {
            return (start.distance(goal), Vec::new());
        }
        let field = self.field(goal, Some(start));
        let Some((length, first)) = self.first_bend(&field, start) else { return (f64::INFINITY, Vec::new()) };
        let onwards = |&node: &usize| {
            let through = |&(next, length): &(u32, f32)| field[next as usize] + length;
            let nearer = self.edges[node].iter().filter(|&&(next, _)| field[next as usize] < field[node]);
            let &(next, _) = nearer.min_by(|a, b| through(a).total_cmp(&through(b)))?;
            (!self.sees(self.nodes[node].at, goal)).then_some(next as usize)
        };
        let push = radius * (BEND_MARGIN / (STEP / 2.0).cos()) - self.radius;
        let bends = std::iter::successors(Some(first), onwards)
            .map(|node| self.nodes[node].at + self.nodes[node].outwards * push);
        (length, bends.collect())
    }
}
