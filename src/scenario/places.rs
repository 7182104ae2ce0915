//! Named places: their faults, and their use in a world's text.
//!
//! A name is replaced by its numbers before the text is parsed, so every kind of robot can use one, a plugin's too.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Scenario;
use crate::error::suggestion;
use crate::geometry::{Dimensions, Place};
use crate::input::checks::{UNUSABLE, is_usable};
use crate::input::{self, Fault, Key, Mistake, Source, tokens_in};
use crate::text::printable;

const MAX_PLACES: usize = 100_000;
/// The fields whose value may be a name.
const FIELDS: [&str; 3] = ["start", "goal", "at"];

/// The position of the place called `name`, or else a sentence that says there is none.
pub(super) fn position_of(name: &str, places: &[Place]) -> Result<[f64; 2], String> {
    places.iter().find(|place| place.name == name).map(|place| place.at).ok_or_else(|| {
        let names = places.iter().map(|place| place.name.as_str());
        let hint = if places.is_empty() {
            "this world has no `places`, so give numbers".to_owned()
        } else {
            suggestion(name, names)
        };
        format!("there is no place called `{}`; {hint}", printable(name))
    })
}

/// A name where a position belongs.
struct Mention {
    span: Range<usize>,
    at: [f64; 2],
    /// Whether it stands for the whole value, and is not the first item of one such as `("dock", 1.57)`.
    is_whole: bool,
    /// The robot whose start it is, if it is one.
    start_of: Option<usize>,
}

pub(super) struct Mentions(Vec<Mention>);

impl Mentions {
    /// Those in the text of a world, unless it has none.
    pub(super) fn in_text(source: &Source) -> Result<Option<Self>, Mistake> {
        let text = |span: &Range<usize>| &source.text[span.clone()];
        let (mut last, mut starts, mut found) = ([""; 3], 0, Vec::new());
        for span in tokens_in(if source.text.contains('"') { &source.text } else { "" }) {
            let field = match last {
                [_, field, ":"] => Some((field, true)),
                [field, ":", "("] => Some((field, false)),
                _ => None,
            };
            if let Some((field, is_whole)) =
                field.filter(|(field, _)| FIELDS.contains(field) && text(&span).ends_with(['"', '#']))
            {
                found.push((span.clone(), is_whole, (field == "start").then(|| starts - 1)));
            }
            last = [last[1], last[2], text(&span)];
            starts += usize::from(last[1..] == ["start", ":"]);
        }
        if found.is_empty() {
            return Ok(None);
        }
        let places: Vec<Place> = match source.locate(&["places".into()]) {
            Some(opening) => input::parse(source, source.bracketed(opening.start), Dimensions::Two)?,
            None => Vec::new(),
        };
        let by_name: BTreeMap<&str, [f64; 2]> = places.iter().map(|place| (place.name.as_str(), place.at)).collect();
        let mention = |(span, is_whole, start_of): (Range<usize>, _, _)| {
            let name: String = input::parse(source, span.clone(), Dimensions::Two)?;
            let at = by_name.get(name.as_str()).map_or_else(|| position_of(&name, &places), |&at| Ok(at));
            Ok(Mention { at: at.map_err(|fault| source.point_at(span.clone(), &fault))?, span, is_whole, start_of })
        };
        found.into_iter().map(mention).collect::<Result<_, _>>().map(|all| Some(Self(all)))
    }

    /// The text with numbers for the names, on the same lines. A start faces along x if its robot `needs_heading`.
    pub(super) fn resolved(&self, source: &Source, needs_heading: impl Fn(usize) -> bool) -> Source {
        let (mut text, mut done) = (String::new(), 0);
        for &Mention { ref span, at: [x, y], is_whole, start_of } in &self.0 {
            let heading = if start_of.is_some_and(&needs_heading) { ", 0" } else { "" };
            text += &source.text[std::mem::replace(&mut done, span.end)..span.start];
            text += &if is_whole { format!("({x:?}, {y:?}{heading})") } else { format!("{x:?}, {y:?}") };
        }
        Source::new(source.origin.clone(), text + &source.text[done..])
    }
}

impl Scenario {
    pub(super) fn place_faults(&self) -> Vec<Fault> {
        let (places, mut names) = (self.places(), BTreeSet::new());
        if places.len() > MAX_PLACES {
            return vec![Fault::in_field(
                "places",
                format!("there are {} places, and a world has at most {MAX_PLACES}", places.len()),
            )];
        }
        let fault = |(index, Place { name, at }): (usize, &Place)| {
            let (field, fault) = match is_usable(at) {
                false => ("at", UNUSABLE),
                true => (!names.insert(name.clone())).then_some(("name", "has the name of another; rename one"))?,
            };
            Some(Fault {
                place: vec!["places".into(), Key::Index(index), field.into()],
                message: format!("the place `{}` {fault}", printable(name)),
            })
        };
        places.iter().enumerate().filter_map(fault).collect()
    }
}
