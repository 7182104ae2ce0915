//! The few things that a picture is drawn with, in pixels from its top left corner.

use glam::DVec2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Colour {
    pub(super) rgb: u32,
    pub(super) opacity: f32,
}

impl Colour {
    pub(super) const fn new(rgb: u32) -> Self {
        Self { rgb, opacity: 1.0 }
    }

    pub(super) fn lightened(self, by: f32) -> Self {
        let [_, rgb @ ..] = self.rgb.to_be_bytes();
        let [red, green, blue] = crate::report::diorama::lightened(rgb, by);
        Self { rgb: u32::from_be_bytes([0, red, green, blue]), ..self }
    }

    pub(super) fn faded(self, factor: f32) -> Self {
        Self { opacity: self.opacity * factor, ..self }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Outline {
    Circle {
        center: DVec2,
        radius: f64,
    },
    /// Closed rings, filled by the even-odd rule.
    Rings(Vec<Vec<DVec2>>),
    Line(Vec<DVec2>),
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    Fill(Outline, Colour),
    Stroke {
        outline: Outline,
        colour: Colour,
        width: f64,
        is_dashed: bool,
    },
    /// `at` is on the baseline, at the text's left end or its middle.
    Text {
        text: String,
        at: DVec2,
        size: f64,
        colour: Colour,
        is_centred: bool,
    },
}

impl Mark {
    pub(super) fn stroke(outline: Outline, colour: Colour, width: f64) -> Self {
        Self::Stroke { outline, colour, width, is_dashed: false }
    }
}

/// Something that moves, as one frame has it.
#[derive(Clone)]
pub(super) enum Drawn {
    /// A layout's sprite, shifted and then turned clockwise by so many radians.
    Sprite { index: usize, at: DVec2, turn: f64 },
    /// What changes its look as it moves.
    Marks(Vec<Mark>),
}

impl Drawn {
    pub(super) fn upright(index: usize, at: DVec2) -> Self {
        Self::Sprite { index, at, turn: 0.0 }
    }
}
