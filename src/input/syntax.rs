//! Parsing RON, with the parser's errors reworded to say what to do.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use ron::error::{Error, SpannedError};
use ron::extensions::Extensions;
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};

use super::source::{Source, offset};
use crate::error::{likeliest, suggestion};
use crate::geometry::Dimensions;
use crate::parameters::Value;

pub(crate) const DECIMAL_COMMA: &str = "this looks like a decimal comma; write 0.5, not 0,5";
/// Deeper brackets than any world has could overflow the stack.
const MAX_NESTING: usize = 64;

/// Text that does not parse.
pub struct Mistake {
    pub(crate) message: String,
    /// A misspelt name, and the one that was meant.
    pub(crate) repair: Option<(Range<usize>, &'static str)>,
}

impl From<String> for Mistake {
    fn from(message: String) -> Self {
        Self { message, repair: None }
    }
}

/// Options that let `Some(…)` be left out.
pub(super) fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME).with_recursion_limit(MAX_NESTING)
}

/// Parses the `part` of a source's text. Its world's `dimensions` decide how a wrong point is explained.
pub(crate) fn parse<'a, T: Deserialize<'a>>(
    source: &'a Source,
    part: Range<usize>,
    dimensions: Dimensions,
) -> Result<T, Mistake> {
    let text = &source.text[part.clone()];
    options().from_str(text).map_err(|error| {
        let span @ [_, end] = [error.span.start, error.span.end].map(|at| part.start + offset(text, at.line, at.col));
        let repair = || {
            let (Error::NoSuchStructField { expected, found, .. } | Error::NoSuchEnumVariant { expected, found, .. }) =
                &error.code
            else {
                return None;
            };
            let start = source.text[..end].rfind(found.as_str())?;
            Some((start..start + found.len(), likeliest(found, expected)?))
        };
        Mistake { message: describe(source, &error, span, dimensions), repair: repair() }
    })
}

/// Reads RON text of another kind than a world.
pub(crate) fn read_ron<T: de::DeserializeOwned>(source: &Source) -> Result<T, crate::Error> {
    parse(source, 0..source.text.len(), Dimensions::Two).map_err(|mistake| crate::Error::Input(mistake.message))
}

fn describe(source: &Source, error: &SpannedError, [start, end]: [usize; 2], dimensions: Dimensions) -> String {
    let text = &source.text;
    if text.trim().is_empty() {
        return format!("{} is empty; a world needs at least `World(bounds: …, robots: […])`", source.origin);
    }
    // Where the parser had not begun on the bad text, its span is the blank before that text.
    let is_blank = text[start..end.max(start)].trim().is_empty() || error.span.start.line != error.span.end.line;
    let span = if is_blank { end..end } else { start..end };
    let message = match &error.code {
        Error::NoSuchStructField { expected, found, .. } => {
            format!("there is no field `{found}` here; {}", suggestion(found, expected.iter().copied()))
        }
        Error::NoSuchEnumVariant { expected, found, outer } => match (outer.as_deref(), found.as_str()) {
            (Some("Shape"), "Box" | "Ball" | "Sphere") => {
                format!("a {found} is not a shape of the plane; here, use Rect, Circle or Polygon")
            }
            (Some("Solid"), "Rect" | "Circle" | "Polygon") => {
                format!("a {found} is for robots in the plane; with a Point, use Box or Ball")
            }
            (Some("Zone"), _) => {
                format!("there is no kind of zone called `{found}`; {}", suggestion(found, expected.iter().copied()))
            }
            (Some("Task"), _) => {
                format!("there is no task called `{found}`; {}", suggestion(found, expected.iter().copied()))
            }
            _ => format!(
                "there is no kind of obstacle called `{found}`; {}",
                suggestion(found, expected.iter().copied())
            ),
        },
        Error::MissingStructField { field, outer } => {
            format!("{} has no `{field}`; add it", outer.as_deref().unwrap_or("this"))
        }
        Error::DuplicateStructField { field, .. } => format!("`{field}` is given twice; remove one"),
        Error::ExpectedDifferentStructName { expected: "World", .. } | Error::ExpectedNamedStructLike("World") => {
            "this is not a Clearway world, which begins with `World(`".to_owned()
        }
        Error::ExpectedDifferentStructName { expected: "Suite", .. } | Error::ExpectedNamedStructLike("Suite") => {
            "this is not a benchmark suite, which is written as in `Suite(worlds: [\"narrow_room\"], seeds: 5)`"
                .to_owned()
        }
        Error::ExpectedArray if !text.contains("holes") => "expected a list in square brackets".to_owned(),
        Error::Eof => "the file ends too soon; look for an unclosed bracket or quote".to_owned(),
        Error::ExceededRecursionLimit => "the brackets are nested too deeply for a world".to_owned(),
        Error::ExpectedArray => "expected a list in square brackets; `holes` is a list of such lists".to_owned(),
        _ if has_decimal_comma(text, end) => DECIMAL_COMMA.to_owned(),
        Error::ExpectedComma if text[end..].starts_with('.') && text[..end].ends_with(|c: char| c.is_ascii_digit()) => {
            "expected a whole number, with no decimal point".to_owned()
        }
        Error::ExpectedFloat => "expected a number, such as 0.5".to_owned(),
        Error::ExpectedInteger => "expected a whole number".to_owned(),
        Error::ExpectedString | Error::ExpectedChar => "expected text in double quotes".to_owned(),
        Error::UnexpectedChar('−' | '–') => "this is not a minus sign; write -5, with a hyphen".to_owned(),
        Error::UnexpectedChar(_) => "expected a value, such as the number 0.5".to_owned(),
        Error::ExpectedComma if text[end..].starts_with('{') => "expected round brackets, as in Disc(…)".to_owned(),
        Error::ExpectedComma => "expected a comma or a closing bracket before this".to_owned(),
        Error::ExpectedMapColon => "expected a colon between the field's name and its value".to_owned(),
        Error::ExpectedStructLike => "expected round brackets, as in the point (1.0, 2.0)".to_owned(),
        Error::ExpectedDifferentLength { .. } | Error::ExpectedStructLikeEnd if dimensions == Dimensions::Three => {
            "expected three numbers, as in (1.0, 2.0, 3.0); a quaternion has four, and a pair of names two".to_owned()
        }
        Error::ExpectedMap => "expected names and values in curly brackets, as in {\"finger\": 0.04}".to_owned(),
        Error::ExpectedDifferentLength { .. } => "a point is two numbers, as in (1.0, 2.0)".to_owned(),
        Error::ExpectedStructLikeEnd => {
            "expected a closing round bracket; a point is two numbers, as in (1.0, 2.0)".to_owned()
        }
        Error::TrailingCharacters => "there is text after the end of the world; remove it".to_owned(),
        other => other.to_string(),
    };
    source.point_at(span, &message)
}

/// Whether, close before `at`, a whole number runs straight into a comma and more digits, and the two are not a point.
pub(crate) fn has_decimal_comma(text: &str, at: usize) -> bool {
    let near = text.floor_char_boundary(at.saturating_sub(12))..text.ceil_char_boundary(at + 2);
    let is_digit = |c: char| c.is_ascii_digit();
    text[near.clone()].match_indices(',').any(|(comma, _)| {
        let (before, after) = (&text[..near.start + comma], &text[near.start + comma + 1..]);
        let (head, tail) = (before.trim_end_matches(is_digit), after.trim_start_matches(is_digit));
        let is_point =
            head.trim_end_matches(['-', '−', ' ']).ends_with(['(', '[']) && tail.trim_start().starts_with([')', ']']);
        head.len() < before.len()
            && tail.len() < after.len()
            && !head.ends_with('.')
            && !tail.starts_with('.')
            && !is_point
    })
}

/// A parameter's value as it is written.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a parameter's value must be a number, true, false or text in double quotes")]
pub(crate) enum Given {
    Number(f64),
    Flag(bool),
    Text(String),
}

impl From<Given> for Value {
    fn from(given: Given) -> Self {
        match given {
            Given::Number(number) => Self::Number(number),
            Given::Flag(flag) => Self::Flag(flag),
            Given::Text(text) => Self::Text(text),
        }
    }
}

/// Reads `(weight: 3.0, …)`, whose field names belong to whichever planner is chosen.
pub(crate) fn any_fields<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<(String, T)>, D::Error> {
    struct Fields<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Fields<T> {
        type Value = Vec<(String, T)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("parameters such as `(weight: 3.0)`")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(Vec::new())
        }

        fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
            let mut values = Self::Value::new();
            while let Some((name, given)) = fields.next_entry::<String, T>()? {
                if values.iter().any(|(known, _)| *known == name) {
                    return Err(de::Error::custom(format!("`{}` is set twice; remove one", name.escape_debug())));
                }
                values.push((name, given));
            }
            Ok(values)
        }
    }

    deserializer.deserialize_any(Fields(PhantomData))
}
