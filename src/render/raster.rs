//! The raster back end, and PNG.

use std::io::{self, Write};

use glam::DVec2;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, MetadataProvider};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::colour::Colour;
use super::display_list::{DASH_PERIOD, DASH_SHARE, HALF_HEIGHT, Mark, Outline, Picture};

/// A PNG has this many pixels for each of the picture's, to stay sharp in a talk or a paper.
const PNG_ZOOM: f32 = 1.5;

pub(crate) fn write_png(picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    out.write_all(&Raster::new(picture, PNG_ZOOM)?.frame(0.0).encode_png().map_err(io::Error::other)?)
}

/// A picture with its background drawn.
pub(super) struct Raster<'a> {
    picture: &'a Picture<'a>,
    background: Pixmap,
    zoom: Transform,
}

impl<'a> Raster<'a> {
    pub(super) fn new(picture: &'a Picture, zoom: f32) -> io::Result<Self> {
        let size = (picture.size.as_vec2() * zoom).as_uvec2();
        let mut background = Pixmap::new(size.x, size.y).ok_or_else(|| io::Error::other("the picture has no area"))?;
        let zoom = Transform::from_scale(zoom, zoom);
        picture.background.iter().for_each(|mark| draw(&mut background, mark, zoom));
        Ok(Self { picture, background, zoom })
    }

    /// The picture at `time` in the trajectory.
    pub(super) fn frame(&self, time: f64) -> Pixmap {
        let (mut pixmap, Picture { frame, sprites, foreground, .. }) = (self.background.clone(), self.picture);
        self.picture
            .visitors
            .iter()
            .flat_map(|visitor| visitor.marks_at(time))
            .for_each(|mark| draw(&mut pixmap, &mark, self.zoom));
        frame(time)
            .into_iter()
            .flat_map(|instance| instance.marks(sprites))
            .for_each(|mark| draw(&mut pixmap, &mark, self.zoom));
        foreground.iter().for_each(|mark| draw(&mut pixmap, mark, self.zoom));
        pixmap
    }
}

/// A mark with no extent, such as the path of a robot that stays put, draws nothing.
pub(crate) fn draw(pixmap: &mut Pixmap, mark: &Mark, transform: Transform) {
    match mark {
        Mark::Fill(outline, colour) => {
            if let Some(path) = path_of(outline) {
                pixmap.fill_path(&path, &paint(*colour), FillRule::EvenOdd, transform, None);
            }
        }
        Mark::Stroke { outline, colour, width, is_dashed } => {
            let width = *width as f32;
            let dash = StrokeDash::new(
                [DASH_SHARE, 1.0 - DASH_SHARE].map(|share| (share * DASH_PERIOD) as f32 * width).into(),
                0.0,
            )
            .filter(|_| *is_dashed);
            if let Some(path) = path_of(outline) {
                let stroke = Stroke { width, dash, line_join: LineJoin::Round, ..Stroke::default() };
                pixmap.stroke_path(&path, &paint(*colour), &stroke, transform, None);
            }
        }
        Mark::Text { text, at, size, colour, is_centred } => {
            if let Some((path, width)) = lettering(text, *size as f32) {
                let at = (*at
                    + if *is_centred { DVec2::new(f64::from(-width / 2.0), HALF_HEIGHT * size) } else { DVec2::ZERO })
                .as_vec2();
                let transform = transform.pre_translate(at.x, at.y);
                pixmap.fill_path(&path, &paint(*colour), FillRule::Winding, transform, None);
                // The font is a light one; a thin stroke gives it a regular weight.
                let stroke = Stroke { width: *size as f32 / 36.0, ..Stroke::default() };
                pixmap.stroke_path(&path, &paint(*colour), &stroke, transform, None);
            }
        }
    }
}

fn paint(Colour { rgb: [red, green, blue], opacity }: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}

fn path_of(outline: &Outline) -> Option<Path> {
    let mut path = PathBuilder::new();
    let trace = |path: &mut PathBuilder, points: &[DVec2]| {
        for (index, point) in points.iter().map(|point| point.as_vec2()).enumerate() {
            if index == 0 { path.move_to(point.x, point.y) } else { path.line_to(point.x, point.y) }
        }
    };
    match outline {
        Outline::Circle { center, radius } => path.push_circle(center.x as f32, center.y as f32, *radius as f32),
        Outline::Line(points) => trace(&mut path, points),
        Outline::Rings(rings) => {
            for ring in rings {
                trace(&mut path, ring);
                path.close();
            }
        }
    }
    path.finish()
}

/// The outlines of `text` from the origin along its baseline, and its width.
fn lettering(text: &str, size: f32) -> Option<(Path, f32)> {
    let font = FontRef::new(epaint_default_fonts::UBUNTU_LIGHT).ok()?;
    let (size, characters, glyphs) = (Size::new(size), font.charmap(), font.outline_glyphs());
    let metrics = font.glyph_metrics(size, LocationRef::default());
    let mut pen = Pen { path: PathBuilder::new(), x: 0.0 };
    for glyph in text.chars().filter_map(|character| characters.map(character).or(characters.map('?'))) {
        glyphs.get(glyph)?.draw(size, &mut pen).ok()?;
        pen.x += metrics.advance_width(glyph)?;
    }
    Some((pen.path.finish()?, pen.x))
}

/// Takes glyph outlines, in which y runs up, into a path, in which it runs down.
struct Pen {
    path: PathBuilder,
    x: f32,
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, -y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, -y);
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x0, -y0, self.x + x, -y);
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x0, -y0, self.x + x1, -y1, self.x + x, -y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
