//! The SVG back end, animated with SMIL. A viewer that cannot animate shows the start.

use std::fmt::Write as _;
use std::io::{self, Write};

use glam::DVec2;

use super::colour::Colour;
use super::display_list::{DASH_PERIOD, DASH_SHARE, HALF_HEIGHT, Instance, Mark, Outline, Picture, Visitor};
use crate::geometry::wrapped;
use crate::text::escape;

/// A flipbook has at most this many pages, and about this many sprites on all of them.
const MAX_PAGES: usize = 150;
const MAX_USES: usize = 30_000;

pub(crate) fn write(picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    let DVec2 { x: width, y: height } = picture.size;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, Helvetica, Arial, sans-serif" fill-rule="evenodd" stroke-linejoin="round">"#
    )?;
    writeln!(out, "<title>{}</title>", escape(&picture.title))?;
    picture.background.iter().try_for_each(|mark| writeln!(out, "{}", element(mark)))?;
    picture.visitors.iter().try_for_each(|visitor| write_visitor(picture, visitor, out))?;
    if picture.keeps_order { write_moving(picture, out) } else { write_flipbook(picture, out) }?;
    picture.foreground.iter().try_for_each(|mark| writeln!(out, "{}", element(mark)))?;
    writeln!(out, "</svg>")
}

/// A visitor is written with the part of its track that the animation covers.
fn write_visitor(picture: &Picture, visitor: &Visitor, out: &mut impl Write) -> io::Result<()> {
    let (duration, inner) = (picture.duration(), |&(time, _): &(f64, DVec2)| 0.0 < time && time < picture.duration());
    let [first, last] = [0.0, duration].map(|time| visitor.place_at(time).map(|at| (time, at)));
    let track: Vec<(f64, DVec2)> =
        first.into_iter().chain(visitor.track.iter().copied().filter(inner)).chain(last).collect();
    let Some(&(_, at)) = track.first() else { return Ok(()) };
    let shown = |is_shown: bool| if is_shown { "inline" } else { "none" };
    write!(out, r#"<g transform="translate({})" display="{}">"#, pair(at), shown(first.is_some()))?;
    if let Some((rest, motion)) = picture.pacing() {
        let (shares, places): (Vec<String>, Vec<String>) =
            with_shares(picture, &track).into_iter().map(|(share, at)| (format!("{share:.6}"), pair(at))).unzip();
        let (timing, times) =
            (format!(r#"dur="{:.2}s" repeatCount="indefinite""#, motion + 2.0 * rest), shares.join(";"));
        write!(
            out,
            r#"<animateTransform attributeName="transform" type="translate" {timing} keyTimes="{times}" values="{}"/>"#,
            places.join(";")
        )?;
        let (appears, vanishes, before, after) =
            (&shares[1], &shares[shares.len() - 2], shown(first.is_some()), shown(last.is_some()));
        write!(
            out,
            r#"<animate attributeName="display" {timing} calcMode="discrete" keyTimes="0;{appears};{vanishes}" values="{before};inline;{after}"/>"#
        )?;
    }
    writeln!(out, "{}</g>", visitor.marks.iter().map(element).collect::<String>())
}

/// Each sprite is written once, with its places and turns at the key frames.
fn write_moving(picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    let frames = if picture.tracks.is_none() { key_frames(picture) } else { Vec::new() };
    for (index, sprite) in picture.sprites.iter().enumerate() {
        let in_frames = frames.iter().scan(0.0, |before, (share, instances)| {
            let Instance::Sprite { at, turn, .. } = instances[index] else { return None };
            // A viewer would take a jump of a whole turn as a spin.
            *before += wrapped(turn - *before);
            Some((*share, (at, *before)))
        });
        let on_track = picture
            .tracks
            .iter()
            .flat_map(|tracks| with_shares(picture, &tracks[index]))
            .map(|(share, at)| (share, (at, 0.0)));
        let (times, poses): (Vec<String>, Vec<_>) =
            in_frames.chain(on_track).map(|(share, pose)| (((share * 1e6).round() / 1e6).to_string(), pose)).unzip();
        let (places, turns): (Vec<String>, Vec<String>) =
            poses.into_iter().map(|(at, turn)| (pair(at), format!("{:.2}", turn.to_degrees() + 0.0))).unzip();
        let is_turned = turns.iter().any(|turn| turn != "0.00");
        let movements = [Some(("translate", places)), is_turned.then_some(("rotate", turns))];
        for (kind, values) in movements.iter().flatten() {
            write!(out, r#"<g transform="{kind}({})">"#, values[0])?;
            if let Some((rest, motion)) = picture.pacing() {
                write!(
                    out,
                    r#"<animateTransform attributeName="transform" type="{kind}" dur="{:.2}s" repeatCount="indefinite" keyTimes="{}" values="{}"/>"#,
                    motion + 2.0 * rest,
                    times.join(";"),
                    values.join(";"),
                )?;
            }
        }
        sprite.iter().try_for_each(|mark| write!(out, "{}", element(mark)))?;
        writeln!(out, "{}", "</g>".repeat(1 + usize::from(is_turned)))?;
    }
    Ok(())
}

/// Sprites whose order changes are laid out anew on each page, and the pages are shown in turn.
fn write_flipbook(picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "<defs>")?;
    for (index, sprite) in picture.sprites.iter().enumerate() {
        writeln!(out, r#"<g id="s{index}">{}</g>"#, sprite.iter().map(element).collect::<String>())?;
    }
    writeln!(out, "</defs>")?;
    let (timing, duration) = (picture.pacing(), picture.duration());
    let last = timing.map_or(0, |(_, motion)| {
        (MAX_USES / (picture.frame)(0.0).len().max(1)).clamp(8, MAX_PAGES).min(10 + (10.0 * motion) as usize)
    });
    for page in 0..=last {
        write!(out, r#"<g display="{}">"#, if page == 0 { "inline" } else { "none" })?;
        if let Some((rest, motion)) = timing {
            let turned = |page: usize| (rest + motion * (page as f64 - 0.5) / last as f64) / (motion + 2.0 * rest);
            let (from, after) =
                (if page == 0 { 0.0 } else { turned(page) }, if page == last { "inline" } else { "none" });
            write!(
                out,
                r#"<animate attributeName="display" dur="{:.2}s" repeatCount="indefinite" calcMode="discrete" keyTimes="0;{from:.4};{:.4}" values="{};inline;{after}"/>"#,
                motion + 2.0 * rest,
                turned(page + 1),
                if page == 0 { "inline" } else { "none" },
            )?;
        }
        for instance in (picture.frame)(duration * page as f64 / last.max(1) as f64) {
            match instance {
                Instance::Sprite { index, at, .. } => {
                    write!(out, r##"<use href="#s{index}" x="{:.1}" y="{:.1}"/>"##, at.x, at.y)?
                }
                Instance::Marks(marks) => marks.iter().try_for_each(|mark| write!(out, "{}", element(mark)))?,
            }
        }
        writeln!(out, "</g>")?;
    }
    Ok(())
}

/// Shares of the animation's length, each with where the sprites then are.
fn key_frames(picture: &Picture) -> Vec<(f64, Vec<Instance>)> {
    let times: Vec<(f64, f64)> = picture
        .key_times
        .iter()
        .chain(picture.key_times.is_empty().then_some(&0.0))
        .map(|&time| (time, time))
        .collect();
    with_shares(picture, &times).into_iter().map(|(share, time)| (share, (picture.frame)(time))).collect()
}

/// `values` at shares of the animation's length in place of their times. The first and the last are held while it rests.
fn with_shares<T: Copy>(picture: &Picture, values: &[(f64, T)]) -> Vec<(f64, T)> {
    let Some((rest, motion)) = picture.pacing() else { return vec![(0.0, values[0].1)] };
    let moving = values
        .iter()
        .map(|&(time, value)| ((rest + motion * time / picture.duration()) / (motion + 2.0 * rest), value));
    [(0.0, values[0].1)].into_iter().chain(moving).chain([(1.0, values[values.len() - 1].1)]).collect()
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Fill(outline, colour) => format!("<{} {}/>", shape(outline), paint("fill", *colour)),
        Mark::Stroke { outline, colour, width, is_dashed } => {
            let dashes = if *is_dashed {
                format!(
                    r#" stroke-dasharray="{:.1} {:.1}""#,
                    DASH_SHARE * DASH_PERIOD * width,
                    (1.0 - DASH_SHARE) * DASH_PERIOD * width
                )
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
                at.y + if *is_centred { HALF_HEIGHT * size } else { 0.0 },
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

fn paint(property: &str, Colour { rgb: [red, green, blue], opacity }: Colour) -> String {
    let opacity = if opacity < 1.0 { format!(r#" {property}-opacity="{opacity:.2}""#) } else { String::new() };
    format!(r##"{property}="#{red:02x}{green:02x}{blue:02x}"{opacity}"##)
}

fn pair(point: DVec2) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}
