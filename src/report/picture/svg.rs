//! SVG, animated with SMIL. A viewer that cannot animate shows the start.

use std::fmt::Write as _;
use std::io::{self, Write};

use glam::DVec2;

use super::layout::Layout;
use super::mark::{Colour, Mark, Outline};
use crate::Plan;
use crate::text::printable;

/// Key frames in all, between the waypoints, where robots speed up and slow down.
const RAMP_FRAMES: f64 = 400.0;

pub(crate) fn write_svg(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    let layout = Layout::new(plan);
    let DVec2 { x: width, y: height } = layout.size;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, Helvetica, Arial, sans-serif" fill-rule="evenodd" stroke-linejoin="round">"#
    )?;
    writeln!(out, "<title>{}</title>", escape(&printable(&plan.scenario().name)))?;
    layout.background.iter().try_for_each(|mark| writeln!(out, "{}", element(mark)))?;
    let (frames, starts) = (key_frames(&layout), layout.places_at(0.0));
    for (robot, sprite) in layout.sprites.iter().enumerate() {
        write!(out, r#"<g transform="translate({})">"#, pair(starts[robot]))?;
        sprite.iter().try_for_each(|mark| write!(out, "{}", element(mark)))?;
        if let Some((rest, motion)) = layout.pacing() {
            let times: Vec<String> =
                frames.iter().map(|(share, _)| ((share * 1e6).round() / 1e6).to_string()).collect();
            let places: Vec<String> = frames.iter().map(|(_, places)| pair(places[robot])).collect();
            write!(
                out,
                r#"<animateTransform attributeName="transform" type="translate" dur="{:.2}s" repeatCount="indefinite" keyTimes="{}" values="{}"/>"#,
                motion + 2.0 * rest,
                times.join(";"),
                places.join(";"),
            )?;
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

/// Shares of the animation's length, each with where the robots then are.
fn key_frames(layout: &Layout) -> Vec<(f64, Vec<DVec2>)> {
    let Some((trajectory, (rest, motion))) = layout.plan.trajectory().zip(layout.pacing()) else { return Vec::new() };
    let duration = trajectory.duration();
    let times = if trajectory.has_ramps() {
        trajectory.sample_times(duration / RAMP_FRAMES)
    } else {
        trajectory.times().to_vec()
    };
    let moving = times.into_iter().map(|time| ((rest + motion * time / duration) / (motion + 2.0 * rest), time));
    let frames = [(0.0, 0.0)].into_iter().chain(moving).chain([(1.0, duration)]);
    frames.map(|(share, time)| (share, layout.places_at(time))).collect()
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Fill(outline, colour) => format!("<{} {}/>", shape(outline), paint("fill", *colour)),
        Mark::Stroke { outline, colour, width, is_dashed } => {
            let dashes = if *is_dashed {
                format!(r#" stroke-dasharray="{:.1} {:.1}""#, 3.0 * width, 2.0 * width)
            } else {
                String::new()
            };
            format!(
                r#"<{} fill="none" {} stroke-width="{width:.1}"{dashes}/>"#,
                shape(outline),
                paint("stroke", *colour)
            )
        }
        Mark::Text { text, at, size, colour, is_centred } => {
            let (anchor, paint) = (if *is_centred { r#" text-anchor="middle""# } else { "" }, paint("fill", *colour));
            format!(
                r#"<text x="{:.1}" y="{:.1}" font-size="{size:.1}" {paint}{anchor}>{}</text>"#,
                at.x,
                at.y,
                escape(text)
            )
        }
    }
}

fn shape(outline: &Outline) -> String {
    let line = |points: &[DVec2]| {
        points.iter().enumerate().fold(String::new(), |mut path, (index, &point)| {
            let _ = write!(path, "{}{}", if index == 0 { 'M' } else { 'L' }, pair(point));
            path
        })
    };
    match outline {
        Outline::Circle { center, radius } => {
            format!(r#"circle cx="{:.1}" cy="{:.1}" r="{radius:.2}""#, center.x, center.y)
        }
        Outline::Rings(rings) => {
            format!(r#"path d="{}""#, rings.iter().map(|ring| line(ring) + "Z").collect::<String>())
        }
        Outline::Line(points) => format!(r#"path d="{}""#, line(points)),
    }
}

fn paint(property: &str, Colour { rgb, opacity }: Colour) -> String {
    let opacity = if opacity < 1.0 { format!(r#" {property}-opacity="{opacity:.2}""#) } else { String::new() };
    format!(r##"{property}="#{rgb:06x}"{opacity}"##)
}

fn pair(point: DVec2) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
