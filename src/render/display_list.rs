//! The display list: the few things that everything is drawn with, in pixels from the top left corner.

use glam::DVec2;

use super::colour::Colour;

/// A dashed line repeats after this many of its widths, and is drawn for this share of that.
pub(crate) const DASH_PERIOD: f64 = 5.0;
pub(crate) const DASH_SHARE: f64 = 0.6;
/// The middle of a digit is this share of the text's size above the baseline.
pub(super) const HALF_HEIGHT: f64 = 0.35;
/// The seconds for which an animation rests at each end.
const REST_SECONDS: f64 = 0.8;
/// Between those, it takes as long as the robots do, but at least this many seconds.
const LEAST_MOTION_SECONDS: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) enum Outline {
    Circle {
        center: DVec2,
        radius: f64,
    },
    /// Closed rings, filled by the even-odd rule.
    Rings(Vec<Vec<DVec2>>),
    Line(Vec<DVec2>),
}

impl Outline {
    pub(crate) fn rectangle(low: DVec2, high: DVec2) -> Self {
        Self::Rings(vec![vec![low, low.with_x(high.x), high, low.with_y(high.y)]])
    }

    fn moved(&self, by: impl Fn(DVec2) -> DVec2) -> Self {
        let all = |points: &Vec<DVec2>| points.iter().map(|&point| by(point)).collect();
        match self {
            &Self::Circle { center, radius } => Self::Circle { center: by(center), radius },
            Self::Rings(rings) => Self::Rings(rings.iter().map(all).collect()),
            Self::Line(points) => Self::Line(all(points)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Mark {
    Fill(Outline, Colour),
    /// Its corners are round.
    Stroke {
        outline: Outline,
        colour: Colour,
        width: f64,
        is_dashed: bool,
    },
    /// `at` is the text's centre, or else the left end of its baseline.
    Text {
        text: String,
        at: DVec2,
        size: f64,
        colour: Colour,
        is_centred: bool,
    },
}

impl Mark {
    pub(crate) fn stroke(outline: Outline, colour: Colour, width: f64) -> Self {
        Self::Stroke { outline, colour, width, is_dashed: false }
    }

    pub(super) fn dashes(outline: Outline, colour: Colour, width: f64) -> Self {
        Self::Stroke { outline, colour, width, is_dashed: true }
    }

    /// A filled shape. Its stroke smooths it, keeps a thin one visible, and closes the seams between neighbours.
    pub(crate) fn solid(outline: Outline, colour: Colour) -> [Self; 2] {
        [Self::Fill(outline.clone(), colour), Self::stroke(outline, colour, 0.9)]
    }

    fn moved(&self, by: impl Fn(DVec2) -> DVec2) -> Self {
        match *self {
            Self::Fill(ref outline, colour) => Self::Fill(outline.moved(by), colour),
            Self::Stroke { ref outline, colour, width, is_dashed } => {
                Self::Stroke { outline: outline.moved(by), colour, width, is_dashed }
            }
            Self::Text { ref text, at, size, colour, is_centred } => {
                Self::Text { text: text.clone(), at: by(at), size, colour, is_centred }
            }
        }
    }
}

/// Something that moves, as one frame has it.
#[derive(Clone)]
pub(crate) enum Instance {
    /// One of the sprites, turned clockwise by so many radians and then shifted.
    Sprite { index: usize, at: DVec2, turn: f64 },
    /// What changes its look as it moves.
    Marks(Vec<Mark>),
}

impl Instance {
    pub(super) fn upright(index: usize, at: DVec2) -> Self {
        Self::Sprite { index, at, turn: 0.0 }
    }

    /// Its marks, in their places.
    pub(crate) fn marks(self, sprites: &[Vec<Mark>]) -> Vec<Mark> {
        match self {
            Self::Sprite { index, at, turn } => {
                let turn = DVec2::from_angle(turn);
                sprites[index].iter().map(|mark| mark.moved(|point| at + turn.rotate(point))).collect()
            }
            Self::Marks(marks) => marks,
        }
    }
}

/// A whole page, for a back end that writes a file.
pub(crate) struct Picture<'a> {
    pub(crate) title: String,
    pub(crate) size: DVec2,
    /// What is under the things that move, and what is over them.
    pub(crate) background: Vec<Mark>,
    pub(crate) foreground: Vec<Mark>,
    /// Marks round the origin, for instances to place.
    pub(crate) sprites: Vec<Vec<Mark>>,
    /// The things that move at a time in the trajectory, in the order to draw them.
    pub(crate) frame: Box<dyn Fn(f64) -> Vec<Instance> + 'a>,
    /// Whether every frame has each sprite once, in order.
    pub(crate) keeps_order: bool,
    /// Times from 0 to the end, between which things move about steadily.
    pub(crate) key_times: Vec<f64>,
    /// If each sprite moves at its own pace and does not turn: its own such times, each with where it then is.
    pub(crate) tracks: Option<Vec<Vec<(f64, DVec2)>>>,
    /// They go under the things of a frame.
    pub(crate) visitors: Vec<Visitor>,
    /// The most seconds that the motion is shown in.
    pub(crate) longest: f64,
}

/// Something that slides along a track of times and places, and is seen only from the first of those to the last.
pub(crate) struct Visitor {
    pub(super) marks: Vec<Mark>,
    pub(super) track: Vec<(f64, DVec2)>,
}

impl Visitor {
    pub(super) fn place_at(&self, time: f64) -> Option<DVec2> {
        let ends = self.track.windows(2).find(|ends| (ends[0].0..=ends[1].0).contains(&time))?;
        Some(ends[0].1.lerp(ends[1].1, (time - ends[0].0) / (ends[1].0 - ends[0].0)))
    }

    pub(crate) fn marks_at(&self, time: f64) -> impl Iterator<Item = Mark> {
        self.place_at(time).into_iter().flat_map(|at| self.marks.iter().map(move |mark| mark.moved(|point| at + point)))
    }
}

impl Picture<'_> {
    pub(super) fn duration(&self) -> f64 {
        self.key_times.last().copied().unwrap_or(0.0)
    }

    /// The seconds of rest at each end of an animation and of motion between them, if anything moves.
    pub(super) fn pacing(&self) -> Option<(f64, f64)> {
        (self.duration() > 0.0).then(|| (REST_SECONDS, self.duration().clamp(LEAST_MOTION_SECONDS, self.longest)))
    }
}
