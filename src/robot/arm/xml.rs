//! Reading the XML of a URDF or an SRDF, with errors that point at an element.
//!
//! The tree is read directly, since a deserialiser would not say on which line a mistake is.

use std::ops::Range;

use roxmltree::{Document, Error as XmlError, Node, ParsingOptions};

use crate::Error;
use crate::input::checks::SPATIAL_LIMIT;
use crate::input::{DECIMAL_COMMA, Source, too_deep};
use crate::text::{misspelling_of, printable};

const MAX_NODES: u32 = 1_000_000;
/// The text is parsed again after each mend, so their number is kept small.
const MAX_MENDS: usize = 40;

/// Mends what urdfdom lets pass and XML does not. Every byte keeps its place.
pub(super) fn make_well_formed(source: &mut Source) {
    let blank = |text: &mut String, span: Range<usize>| {
        let spaces: String = text[span.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
        text.replace_range(span, &spaces);
    };
    for _ in 0..if too_deep(&source.text).is_none() { MAX_MENDS } else { 0 } {
        let (text, options) = (&mut source.text, options());
        let Err(error) = Document::parse_with_options(text, options) else { return };
        let at = crate::input::offset(text, error.pos().row as usize, error.pos().col as usize);
        let up_to = |end: &str| Some(at..at + text[at..].find(end)? + end.len());
        match error {
            XmlError::UnknownNamespace(prefix, _) if prefix != "xacro" => {
                for before in ["<", "</", " ", "\t", "\n"] {
                    *text = text.replace(&format!("{before}{prefix}:"), &format!("{before}{prefix}_"));
                }
            }
            XmlError::UnexpectedDeclaration(_) if let Some(span) = up_to("?>") => blank(text, span),
            XmlError::InvalidComment(_) if let Some(span) = up_to("-->") => blank(text, span),
            XmlError::MalformedEntityReference(_) | XmlError::UnknownEntityReference(..)
                if let Some(span) = up_to("&") =>
            {
                blank(text, span.end - 1..span.end)
            }
            _ => return,
        }
    }
}

fn options<'a>() -> ParsingOptions<'a> {
    ParsingOptions { nodes_limit: MAX_NODES, allow_dtd: true, ..ParsingOptions::default() }
}

/// Parses a file whose root is `<robot>`. `format` is what to call it.
pub(super) fn parse<'a>(source: &'a Source, format: &str) -> Result<Document<'a>, Error> {
    let fault =
        |at: usize, cause: &str| Error::Input(source.point_at(at..at, &format!("this is not {format}: {cause}")));
    if let Some(at) = too_deep(&source.text) {
        return Err(fault(at, "its elements are nested too deeply"));
    }
    let document = Document::parse_with_options(&source.text, options()).map_err(|error| {
        let (place, message) = (error.pos(), error.to_string());
        let at = crate::input::offset(&source.text, place.row as usize, place.col as usize);
        fault(at, &printable(message.rsplit_once(" at ").map_or(&*message, |(cause, _)| cause)))
    })?;
    let root = document.root_element();
    if !root.has_tag_name("robot") {
        return Err(fault(root.range().start, "it does not begin with <robot>"));
    }
    let is_macro = |node: &Node| node.tag_name().namespace().is_some_and(|space| space.contains("xacro"));
    match root.descendants().find(is_macro).map(|node| node.range().start) {
        Some(at) => Err(fault(at, "it has xacro macros; expand them first, with `xacro FILE > OUT`")),
        None => Ok(document),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    source: &'a Source,
    node: Node<'a, 'a>,
}

impl<'a> Element<'a> {
    pub(super) fn root(source: &'a Source, document: &'a Document<'a>) -> Self {
        Self { source, node: document.root_element() }
    }

    pub(super) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(super) fn fault(self, message: &str) -> Error {
        Error::Input(self.source.point_at(self.node.range(), message))
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub(super) fn all(self, tag: &'a str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub(super) fn child(self, tag: &'a str) -> Result<Self, Error> {
        self.all(tag).next().ok_or_else(|| self.fault(&format!("this <{}> has no <{tag}>; add one", self.tag())))
    }

    pub(super) fn attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name)
    }

    /// Refuses an attribute or a child that looks like a typo for one of `known`. Others are other tools' business.
    pub(super) fn check_spelling(self, known: &[&str]) -> Result<Self, Error> {
        let attributes = self.node.attributes().map(|attribute| (self, attribute.name()));
        for (element, name) in attributes.chain(self.children().map(|child| (child, child.tag()))) {
            if let Some(meant) = misspelling_of(name, known, 1) {
                return Err(element.fault(&format!("there is no `{}` here; did you mean `{meant}`?", printable(name))));
            }
        }
        Ok(self)
    }

    pub(super) fn text(self, name: &str) -> Result<&'a str, Error> {
        self.attribute(name).ok_or_else(|| self.fault(&format!("this <{}> has no `{name}`; add it", self.tag())))
    }

    pub(super) fn numbers<const N: usize>(self, name: &str) -> Result<[f64; N], Error> {
        let text = self.text(name)?;
        let number = |word: &str| word.parse().ok().filter(|value: &f64| value.abs() <= SPATIAL_LIMIT);
        let numbers: Option<Vec<f64>> = text.split_whitespace().map(number).collect();
        numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| {
            let what = if N == 1 { "a number".to_owned() } else { format!("{N} numbers with spaces between them") };
            let hint = match text {
                _ if text.contains("${") => "; expand the file with `xacro` first".to_owned(),
                _ if text.contains(',') && !text.contains(", ") && !text.contains('.') => format!("; {DECIMAL_COMMA}"),
                _ => ", within ±1e6".to_owned(),
            };
            self.fault(&format!("`{name}` must be {what}{hint}"))
        })
    }

    /// A number that may be of any size, as 1e16 is where it stands for no limit.
    pub(super) fn limit_or(self, name: &str, default: f64) -> Result<f64, Error> {
        let huge = self
            .attribute(name)
            .and_then(|text| text.trim().parse().ok())
            .filter(|value: &f64| value.abs() > SPATIAL_LIMIT);
        huge.map_or_else(|| self.numbers_or(name, [default]).map(|[value]| value), Ok)
    }

    pub(super) fn numbers_or<const N: usize>(self, name: &str, default: [f64; N]) -> Result<[f64; N], Error> {
        self.attribute(name).map_or(Ok(default), |_| self.numbers(name))
    }
}
