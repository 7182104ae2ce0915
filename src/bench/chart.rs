//! The two kinds of plot in a report, as SVG that stands alone.

use super::statistics::Estimate;
use crate::render::ROBOT_COLOURS;
use crate::text::{escape, round_step, short};

const WIDTH: f64 = 520.0;
/// The height of a row of the legend, or of an interval.
const ROW: f64 = 18.0;
/// About the width of a letter.
const LETTER: f64 = 6.1;
/// A curve of more points than this is thinned.
const MAX_POINTS: usize = 200;

/// A range of values, laid between two places on the page.
struct Axis {
    range: [f64; 2],
    places: [f64; 2],
    is_logarithmic: bool,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, places: [f64; 2], is_logarithmic: bool) -> Self {
        let values = values.map(|value| if is_logarithmic { value.max(1e-9).log10() } else { value });
        let [low, high] = values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        let [low, high] = if low > high { [0.0, 1.0] } else { [low, high] };
        let min_padding = if is_logarithmic { 0.2 - (high - low) / 2.0 } else { 0.005 * high.abs() + 1e-300 };
        let padding = (0.06 * (high - low)).max(min_padding);
        Self { range: [low - padding, high + padding], places, is_logarithmic }
    }

    fn place(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.max(1e-9).log10() } else { value };
        let ([from, to], [low, high]) = (self.places, self.range);
        (10.0 * (from + (to - from) * (value - low) / (high - low))).round() / 10.0
    }

    fn ticks(&self) -> Vec<f64> {
        let even = |[low, high]: [f64; 2]| {
            let step = round_step((high - low) / 3.0);
            let ticks = (0..20).map(|tick| ((low / step).ceil() + f64::from(tick)) * step);
            ticks.take_while(|&tick| tick <= high).collect()
        };
        let [low, high] = self.range;
        if !self.is_logarithmic {
            return even(self.range);
        }
        let factors: &[f64] = if high - low < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decades = (low.floor() as i32..=high as i32 + 1).step_by(1 + (high - low) as usize / 8);
        let ticks = decades.flat_map(|decade| factors.iter().map(move |factor| factor * 10f64.powi(decade)));
        let ticks: Vec<f64> = ticks.filter(|tick| (low..=high).contains(&tick.log10())).collect();
        if ticks.len() < 3 && high - low < 0.7 { even(self.range.map(|end| 10f64.powf(end))) } else { ticks }
    }
}

fn colour(index: usize) -> String {
    format!("#{:06x}", ROBOT_COLOURS[index % ROBOT_COLOURS.len()])
}

fn pen(index: usize) -> String {
    let dashes = ["none", "7 4", "2 3", "9 3 2 3"][index / ROBOT_COLOURS.len() % 4];
    format!(r#"fill="none" stroke="{}" stroke-width="2" stroke-dasharray="{dashes}""#, colour(index))
}

fn text(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{}</text>"#, escape(text))
}

/// The grid lines, tick labels and name of the x axis, for a plot from `top` to `bottom`.
fn x_axis(axis: &Axis, name: &str, [top, bottom]: [f64; 2]) -> String {
    let mut svg = String::new();
    for tick in axis.ticks() {
        svg += &format!(r##"<path d="M{},{top}V{bottom}" stroke="#e3e6ec"/>"##, axis.place(tick));
        svg += &text(axis.place(tick), bottom + 16.0, "middle", &short(tick));
    }
    svg + &text(axis.places[0].midpoint(axis.places[1]), bottom + 34.0, "middle", name)
}

/// How each plot begins.
pub(super) const OPENING: &str = r#"<svg class="clearway-plot" xmlns="http://www.w3.org/2000/svg""#;

fn framed(title: &str, height: f64, body: &str) -> String {
    let title = escape(title);
    format!(
        r##"{OPENING} width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" font-family="Ubuntu, Helvetica, Arial, sans-serif" font-size="12" fill="#3a4352"><title>{title}</title><rect width="100%" height="100%" fill="#fff"/><text x="14" y="24" font-size="14" font-weight="bold" fill="#1c2330">{title}</text>{body}</svg>"##
    )
}

/// A name, and an estimate at each of some values of x.
type Curve<'a> = (&'a str, Vec<(f64, Estimate)>);

pub(super) struct Curves<'a> {
    pub(super) title: String,
    pub(super) x_name: &'a str,
    pub(super) is_x_logarithmic: bool,
    /// Whether the values are shares, which are shown from 0 to 100%.
    pub(super) are_shares: bool,
    /// Whether each value holds until the next, as in a distribution.
    pub(super) are_steps: bool,
    /// One that is left out still takes up its colour, so that a world's plots agree.
    pub(super) curves: Vec<Option<Curve<'a>>>,
}

impl Curves<'_> {
    /// There is none if there is nothing to show.
    pub(super) fn svg(&self) -> Option<String> {
        let points = || self.curves.iter().flatten().flat_map(|(_, points)| points);
        points().next()?;
        let ([top, bottom], right) = ([40.0, 270.0], WIDTH - 20.0);
        let x = Axis::around(points().map(|point| point.0), [62.0, right], self.is_x_logarithmic);
        let y = if self.are_shares {
            Axis { range: [-0.02, 1.02], places: [bottom, top], is_logarithmic: false }
        } else {
            Axis::around(points().flat_map(|(_, estimate)| estimate.ends()), [bottom, top], false)
        };
        let mut body = x_axis(&x, self.x_name, [top, bottom]);
        for tick in y.ticks() {
            let figure = if self.are_shares { format!("{:.0}%", 100.0 * tick.abs()) } else { short(tick) };
            body += &format!(r##"<path d="M62,{}H{right}" stroke="#e3e6ec"/>"##, y.place(tick));
            body += &text(55.0, y.place(tick) + 4.0, "end", &figure);
        }
        let (mut column, mut row) = (14.0, bottom + 58.0);
        for (index, curve) in self.curves.iter().enumerate() {
            let Some((name, points)) = curve else { continue };
            let kept = points.iter().rev().step_by(points.len().div_ceil(MAX_POINTS).max(1)).rev();
            let mut places: Vec<(f64, Estimate)> = kept.map(|&(at, estimate)| (x.place(at), estimate)).collect();
            if self.are_steps {
                let mut level = Estimate { value: 0.0, interval: None };
                let mut stairs = vec![(62.0, level)];
                for (at, next) in places {
                    stairs.extend([(at, level), (at, next)]);
                    level = next;
                }
                places = [stairs, vec![(right, level)]].concat();
            }
            let pair = |at: f64, value: f64| format!("{at},{} ", y.place(value));
            let line: String = places.iter().map(|&(at, estimate)| pair(at, estimate.value)).collect();
            let edge = |end: usize| places.iter().map(move |&(at, estimate)| pair(at, estimate.ends()[end]));
            // Many confidence bands would hide the curves.
            let has_band = self.curves.len() <= ROBOT_COLOURS.len();
            let band: String = edge(0).chain(edge(1).rev()).filter(|_| has_band).collect();
            let (colour, pen) = (colour(index), pen(index));
            body += &format!("<g><title>{}</title>", escape(name));
            body += &format!(r#"<polygon points="{band}" fill="{colour}" opacity="0.11"/>"#);
            body += &format!(r#"<polyline points="{line}" {pen}/>"#);
            for (at, estimate) in places.iter().filter(|_| !self.are_steps) {
                body += &format!(r#"<circle cx="{at}" cy="{}" r="2.6" fill="{colour}"/>"#, y.place(estimate.value));
            }
            let width = 44.0 + LETTER * name.chars().count() as f64;
            if column + width > WIDTH && column > 14.0 {
                (column, row) = (14.0, row + ROW);
            }
            let label = text(column + 28.0, row, "start", name);
            body += &format!(r#"<path d="M{column},{}h22" {pen}/>{label}</g>"#, row - 4.0);
            column += width;
        }
        Some(framed(&self.title, row + 14.0, &body))
    }
}

/// A row for each estimate, with its interval as a bar.
pub(super) fn intervals(title: &str, name: &str, rows: &[(&str, Option<Estimate>)]) -> Option<String> {
    rows.iter().find_map(|row| row.1)?;
    let ends = rows.iter().filter_map(|row| row.1).flat_map(Estimate::ends);
    let left = (22.0 + LETTER * rows.iter().map(|row| row.0.chars().count()).max()? as f64).min(0.64 * WIDTH).round();
    let (x, bottom) = (Axis::around(ends, [left, WIDTH - 20.0], false), 46.0 + ROW * rows.len() as f64);
    let mut body = x_axis(&x, name, [40.0, bottom]);
    for (index, (label, estimate)) in rows.iter().enumerate() {
        let y = 52.0 + ROW * index as f64;
        body += &text(left - 8.0, y + 4.0, "end", label);
        let Some(estimate) = estimate else { continue };
        let [low, high] = estimate.ends().map(|end| x.place(end));
        let (at, tip, colour) = (x.place(estimate.value), short(estimate.value), colour(index));
        body += &format!(r#"<path d="M{low},{y}H{high}" stroke="{colour}" stroke-width="6" opacity="0.35"/>"#);
        body += &format!(r#"<circle cx="{at}" cy="{y}" r="4" fill="{colour}"><title>{tip}</title></circle>"#);
    }
    Some(framed(title, bottom + 46.0, &body))
}
