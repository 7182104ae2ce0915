//! What a simulation adds to a picture: moving obstacles, stations, and where robots have waited.

use glam::DVec2;

use super::colour::Colour;
use super::display_list::{Mark, Outline, Visitor};
use super::renderer::Renderer;
use crate::geometry::{Bounds, MovingObstacle};
use crate::sim::HeatMap;
use crate::text::printable;

const MOVING: Colour = Colour::new(0x9c6b3c);
/// A station's square reaches this many times as far as the smallest robot.
const STATION_SIZE: f64 = 1.3;
/// Stations are named if there are no more of them than this. Of more, only those that are in no group are.
const MAX_NAMED_STATIONS: usize = 16;
/// A cell with less than this share of the most waiting would not be seen.
const LEAST_HEAT: f64 = 0.003;

impl Renderer<'_> {
    pub(crate) fn visitors(&self, obstacles: &[MovingObstacle]) -> Vec<Visitor> {
        let visitor = |obstacle: &MovingObstacle| {
            let outline = self.viewport.local(&obstacle.shape);
            let marks = vec![
                Mark::Fill(outline.clone(), MOVING.faded(0.85)),
                Mark::stroke(outline, MOVING.lightened(-0.3), 1.4),
            ];
            let track = obstacle.waypoints.iter().map(|&[time, x, y]| (time, self.viewport.pixel(DVec2::new(x, y))));
            Visitor { marks, track: track.collect() }
        };
        obstacles.iter().map(visitor).collect()
    }

    /// The way of each moving obstacle, and the outline of one that is not there at the start.
    pub(crate) fn courses(&self, obstacles: &[MovingObstacle]) -> Vec<Mark> {
        let course = |obstacle: &MovingObstacle| {
            let mut places: Vec<DVec2> = obstacle.waypoints.iter().map(|&[_, x, y]| DVec2::new(x, y)).collect();
            places.dedup();
            let first = places
                .first()
                .filter(|_| obstacle.lifetime()[0] > 0.0)
                .and_then(|&at| self.viewport.outline(&obstacle.placed(at)));
            let line = Outline::Line(places.into_iter().map(|at| self.viewport.pixel(at)).collect());
            first.into_iter().chain([line]).map(|outline| Mark::dashes(outline, MOVING.faded(0.6), 1.2))
        };
        obstacles.iter().flat_map(course).collect()
    }

    pub(crate) fn stations(&self) -> Vec<Mark> {
        let (stations, colour) = (&self.world.simulation.stations, self.palette.good);
        let half = (STATION_SIZE * self.scene.models.least_reach().unwrap_or(0.0) * self.viewport.scale).max(4.0);
        let mut marks = Vec::new();
        for station in stations.iter().filter(|_| self.world.is_planar()) {
            let at = self.viewport.pixel(DVec2::from_slice(&station.at));
            let square = Outline::rectangle(at - half, at + half);
            marks
                .extend([Mark::Fill(square.clone(), colour.faded(0.12)), Mark::stroke(square, colour.faded(0.8), 1.2)]);
            let label = Mark::Text {
                text: printable(&station.name),
                at: at + DVec2::Y * (half + 8.0),
                size: 11.0,
                colour,
                is_centred: true,
            };
            marks.extend((stations.len() <= MAX_NAMED_STATIONS || station.group.is_none()).then_some(label));
        }
        marks
    }

    /// Each cell with its colour. The deeper the red, the longer robots have waited there.
    pub(crate) fn heat_cells(&self, map: &HeatMap) -> impl Iterator<Item = (Bounds, Colour)> {
        let cells = map.cells().filter(|&(_, share)| share > LEAST_HEAT);
        cells.map(|(area, share)| (area, self.palette.alarm.faded(0.55 * share.sqrt() as f32)))
    }

    pub(crate) fn heat(&self, map: &HeatMap) -> Vec<Mark> {
        let outline =
            |area: Bounds| Outline::rectangle(self.viewport.pixel(area.low()), self.viewport.pixel(area.high()));
        self.heat_cells(map).map(|(area, colour)| Mark::Fill(outline(area), colour)).collect()
    }
}
