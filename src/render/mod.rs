//! Drawing. A [`Renderer`] turns a world and its plan into one display list of [`Mark`]s, from the robots' models alone.
//!
//! The back ends draw marks and know nothing of robots: [`svg`], [`raster`] with [`gif`], and the dashboard's canvas.

mod colour;
mod display_list;
mod evidence;
pub(crate) mod gif;
mod operations;
mod plane;
mod projection;
pub(crate) mod raster;
mod renderer;
mod room;
mod scene;
mod solids;
mod space;
pub(crate) mod svg;
mod trails;
mod viewport;
mod zones;

pub(crate) use colour::{Colour, Palette, ROBOT_COLOURS};
pub(crate) use display_list::{DASH_PERIOD, DASH_SHARE, Mark, Outline, Picture};
pub(crate) use evidence::EvidenceMarks;
pub(crate) use projection::Orbit;
pub(crate) use renderer::{Emphasis, Renderer};
pub(crate) use scene::Scene;
pub(crate) use trails::{TrailStyle, Trails};
pub(crate) use viewport::{Viewport, clip_segment};
