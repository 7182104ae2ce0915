//! Many lines and dots as one mesh, which is made again only when what it shows has changed.

use std::sync::Arc;

use eframe::egui::{Color32, Mesh, Painter, Pos2, Vec2};
use glam::DVec2;

use super::{Camera, clip};
use crate::geometry::Bounds;

pub(super) struct Sketch {
    pub(super) mesh: Mesh,
    camera: Camera,
    area: Bounds,
    /// The width of a pixel, over which an edge fades.
    pixel: f32,
    /// Whether thin lines go without soft edges, which halves their triangles. In a crowd no one sees the difference.
    pub(super) is_rough: bool,
}

impl Sketch {
    pub(super) fn new(painter: &Painter, camera: &Camera) -> Self {
        Self {
            mesh: Mesh::default(),
            camera: *camera,
            area: camera.area(8.0),
            pixel: painter.pixels_per_point().recip(),
            is_rough: false,
        }
    }

    pub(super) fn line(&mut self, ends: [DVec2; 2], width: f32, colour: Color32) {
        let Some([from, to]) = clip::segment(&self.area, ends).map(|ends| ends.map(|end| self.camera.place(end)))
        else {
            return;
        };
        let (across, core, clear) =
            ((to - from).normalized().rot90(), (width - self.pixel) / 2.0, Color32::TRANSPARENT);
        if self.is_rough && width < 1.5 {
            let half = width.max(self.pixel) / 2.0;
            self.strip([from, to], across, &[(-half, colour), (half, colour)]);
        } else if core <= 0.0 {
            let colour = colour.gamma_multiply(width / self.pixel);
            self.strip([from, to], across, &[(-self.pixel, clear), (0.0, colour), (self.pixel, clear)]);
        } else {
            let edge = core + self.pixel;
            self.strip([from, to], across, &[(-edge, clear), (-core, colour), (core, colour), (edge, clear)]);
        }
    }

    fn strip(&mut self, ends: [Pos2; 2], across: Vec2, rails: &[(f32, Color32)]) {
        let first = self.mesh.vertices.len() as u32;
        for &(offset, colour) in rails {
            ends.into_iter().for_each(|end| self.mesh.colored_vertex(end + across * offset, colour));
        }
        for corner in (first..).step_by(2).take(rails.len() - 1) {
            self.mesh.indices.extend([0, 1, 2, 1, 3, 2].map(|offset| corner + offset));
        }
    }

    /// A line of dashes. `phase` is how far into the pattern it begins, in points, and is moved on.
    pub(super) fn dashes(&mut self, ends: [DVec2; 2], width: f32, colour: Color32, phase: &mut f32) {
        const PERIOD: f32 = 10.0;
        let Some([from, to]) = clip::segment(&self.area, ends).filter(|[from, to]| from != to) else { return };
        let length = self.camera.points(from.distance(to));
        let starts = (0u16..).map(|dash| f32::from(dash) * PERIOD - *phase).take_while(|&start| start < length);
        for start in starts.filter(|start| start + 0.6 * PERIOD > 0.0) {
            let at = |way: f32| from.lerp(to, (way / length).clamp(0.0, 1.0).into());
            self.line([at(start), at(start + 0.6 * PERIOD)], width, colour);
        }
        *phase = (*phase + length) % PERIOD;
    }

    /// A soft dot, about `radius` points across its solid part.
    pub(super) fn dot(&mut self, at: DVec2, radius: f32, colour: Color32) {
        if self.area.inset_of(at) >= 0.0 {
            let (center, first) = (self.camera.place(at), self.mesh.vertices.len() as u32);
            self.mesh.colored_vertex(center, colour);
            for (corner, towards) in (0..).zip([Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT, Vec2::UP]) {
                self.mesh.colored_vertex(center + towards * radius, colour.gamma_multiply(0.25));
                self.mesh.add_triangle(first, first + 1 + corner, first + 1 + (corner + 1) % 4);
            }
        }
    }
}

/// The camera, whether the theme is dark, and the pixels in a point.
type Look = (Camera, bool, f32);

/// A mesh, and everything that it depends on.
pub(super) struct Cached<K>(Option<(K, Look, Arc<Mesh>)>);

impl<K> Default for Cached<K> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq> Cached<K> {
    /// Paints what `draw` makes, or made the last time if `key`, the camera and the theme are as they were.
    pub(super) fn paint(&mut self, easel: &super::Easel, key: K, draw: impl FnOnce(&mut Sketch)) {
        let look = (easel.camera, easel.palette.is_dark(), easel.painter.pixels_per_point());
        self.0.take_if(|(made_for, made_with, _)| *made_for != key || *made_with != look);
        let (.., mesh) = self.0.get_or_insert_with(|| {
            let mut sketch = Sketch::new(&easel.painter, &easel.camera);
            draw(&mut sketch);
            (key, look, Arc::new(sketch.mesh))
        });
        easel.painter.add(mesh.clone());
    }
}
