//! A site's zones and named places.

use glam::DVec2;

use super::colour::Colour;
use super::display_list::{Mark, Outline};
use super::renderer::Renderer;
use crate::geometry::{Shape, Zone};
use crate::text::{printable, short};

const KEEPOUT: Colour = Colour::new(0xd64545);
const SLOW: Colour = Colour::new(0xd99000);
const ONE_WAY: Colour = Colour::new(0x2f86d1);
/// The signs in a zone are about this many pixels apart, and reach this far from their middles.
const SIGNS: [f64; 2] = [44.0, 5.0];
/// Only this many zones get signs, and only if they have no more corners than this.
const MAX_SIGNED: [usize; 2] = [200, 400];
/// A letter of a label is about this many pixels wide, and a line this many high.
const LETTER: [f64; 2] = [6.2, 12.0];
/// No more places than this are named at once.
const MAX_LABELS: usize = 300;

impl Renderer<'_> {
    /// Each zone as a tint, with crosses for a keepout, the speed for a limit, and arrows for one way.
    pub(crate) fn zones(&self) -> Vec<Mark> {
        let (mut marks, size) = (Vec::new(), SIGNS[1]);
        let shown = self.world.zones().iter().filter_map(|zone| Some((zone, self.viewport.outline(zone.shape())?)));
        for (rank, (zone, outline)) in shown.enumerate() {
            let colour = match zone {
                Zone::Keepout { .. } => KEEPOUT,
                Zone::SpeedLimit { .. } => SLOW,
                Zone::OneWay { .. } => ONE_WAY,
            };
            marks.extend([
                Mark::Fill(outline.clone(), colour.faded(0.17)),
                Mark::stroke(outline, colour.faded(0.6), 1.1),
            ]);
            let (spots, line) =
                (if rank < MAX_SIGNED[0] { self.spots_in(zone.shape()) } else { Vec::new() }, |points: Vec<DVec2>| {
                    Mark::stroke(Outline::Line(points), colour.faded(0.75), 1.5)
                });
            match *zone {
                Zone::Keepout { .. } => {
                    let arms = [DVec2::ONE, DVec2::ONE.perp()].map(|way| 0.7 * size * way);
                    marks.extend(spots.into_iter().flat_map(|at| arms.map(|arm| line(vec![at - arm, at + arm]))));
                }
                Zone::OneWay { direction, .. } => {
                    let way = self.viewport.offset(direction.into()).normalize_or_zero() * size;
                    marks.extend(spots.into_iter().map(|at| {
                        line(vec![at - way / 2.0 + way.perp(), at + way / 2.0, at - way / 2.0 - way.perp()])
                    }));
                }
                Zone::SpeedLimit { max_speed, .. } => {
                    let middle = spots.iter().sum::<DVec2>() / spots.len() as f64;
                    let at = spots.into_iter().min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)));
                    marks.extend(at.map(|at| Mark::Text {
                        text: format!("max {}", short(max_speed)),
                        at,
                        size: 12.0,
                        colour,
                        is_centred: true,
                    }));
                }
            }
        }
        marks
    }

    /// The pixels of an even grid that are well inside `shape`, and in view.
    fn spots_in(&self, shape: &Shape) -> Vec<DVec2> {
        let (scale, seen) = (self.viewport.scale, shape.extent().intersection(&self.viewport.seen()));
        let Some(seen) = seen.filter(|_| shape.walls().len() <= MAX_SIGNED[1]) else { return Vec::new() };
        let counts = (seen.size() * scale / SIGNS[0]).round().clamp(DVec2::ONE, DVec2::splat(60.0));
        let spots = (0..counts.x as u32)
            .flat_map(|column| (0..counts.y as u32).map(move |row| DVec2::new(column.into(), row.into())));
        let spots = spots.map(|spot| seen.low() + seen.size() * (spot + 0.5) / counts);
        spots.filter(|&at| shape.signed_distance(at) * scale < -SIGNS[1]).map(|at| self.viewport.pixel(at)).collect()
    }

    /// A dot for each named place, with its name wherever that would cover no other.
    pub(crate) fn places(&self) -> Vec<Mark> {
        let (colour, mut marks, mut labels) = (self.palette.good, Vec::new(), Vec::<[DVec2; 2]>::new());
        for place in self
            .world
            .places()
            .iter()
            .filter(|place| self.world.is_planar() && self.viewport.seen().inset_of(place.at.into()) >= 0.0)
        {
            let (center, text) = (self.viewport.pixel(place.at.into()), printable(&place.name));
            marks.push(Mark::Fill(Outline::Circle { center, radius: 2.5 }, colour));
            // The name goes below any robot that begins or ends there.
            let is_there = |robot: &usize| self.world.ends_of(*robot).iter().any(|end| end.starts_with(&place.at));
            let robot =
                (0..self.world.robot_count()).find(is_there).and_then(|robot| self.scene.models.robots().get(robot));
            let below = 10.0 + robot.map_or(0.0, |model| model.reach * self.viewport.scale);
            let (at, half) =
                (center + DVec2::Y * below, DVec2::new(LETTER[0] * text.chars().count() as f64, LETTER[1]) / 2.0);
            if labels.len() < MAX_LABELS
                && labels.iter().all(|&[other, theirs]| ((at - other).abs() - half - theirs).max_element() > 0.0)
            {
                labels.push([at, half]);
                marks.push(Mark::Text { text, at, size: 11.0, colour, is_centred: true });
            }
        }
        marks
    }
}
