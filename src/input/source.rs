//! The text of an input file, and errors that point into it.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::text::one_line;

/// A step from a RON value to one inside it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Key {
    Field(String),
    Index(usize),
}

impl From<&str> for Key {
    fn from(field: &str) -> Self {
        Self::Field(field.to_owned())
    }
}

/// Something wrong with a world, and the way to the value at fault.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) place: Vec<Key>,
    pub(crate) message: String,
}

impl Fault {
    /// A fault in one of the world's own fields.
    pub(crate) fn in_field(field: &str, message: String) -> Self {
        Self { place: vec![field.into()], message }
    }

    pub(crate) fn in_obstacle(index: usize, message: String) -> Self {
        Self { place: vec!["obstacles".into(), Key::Index(index)], message }
    }

    /// A fault in a field of a robot, or with no `field` in the robot as a whole.
    pub(crate) fn in_robot(index: usize, field: Option<&str>, message: String) -> Self {
        Self { place: ["robots".into(), Key::Index(index)].into_iter().chain(field.map(Key::from)).collect(), message }
    }

    /// A fault in the `planning` section.
    pub(crate) fn in_settings(fields: &[&str], message: String) -> Self {
        Self { place: ["planning"].iter().chain(fields).map(|&field| field.into()).collect(), message }
    }
}

#[derive(Debug)]
pub(crate) struct Source {
    /// The file's path, as the user gave it.
    pub(crate) origin: String,
    pub(crate) text: String,
}

impl Source {
    pub(crate) fn new(origin: String, text: String) -> Self {
        Self { origin: one_line(&origin), text }
    }

    /// `message`, above the line that holds `span`.
    pub(crate) fn point_at(&self, span: Range<usize>, message: &str) -> String {
        let line_end = self.text[span.start..].find(['\r', '\n']).map_or(self.text.len(), |length| span.start + length);
        let marked = AnnotationKind::Primary.span(span.start..span.end.min(line_end));
        let snippet = Snippet::source(&self.text).path(&self.origin).annotation(marked);
        Renderer::plain().render(&[Level::ERROR.no_name().primary_title(message).element(snippet)])
    }

    /// `message`, above the line that has the value at `place`.
    pub(crate) fn blame(&self, place: &[Key], message: &str) -> String {
        self.point_at(self.locate(place).unwrap_or(0..0), message)
    }

    /// The message for a `version` other than the one that is `known`. A newer format may not parse at all, so this is asked first.
    pub(crate) fn version_fault(&self, kind: &str, known: u64) -> Option<String> {
        let place = ["version".into()];
        let version = self.text[self.locate(&place)?].parse::<u64>().ok().filter(|&version| version != known)?;
        let fix = if version > known { "install a newer Clearway to read it" } else { "versions begin at 1" };
        Some(self.blame(
            &place,
            &format!("this {kind} has version {version}, and this Clearway reads version {known}; {fix}"),
        ))
    }

    /// The text from the bracket at `start` to the one that closes it, or else to the end.
    pub(crate) fn bracketed(&self, start: usize) -> Range<usize> {
        let mut depth = 0;
        let closes = |span: &Range<usize>| {
            let token = &self.text[span.clone()];
            depth += i64::from(matches!(token, "(" | "[" | "{")) - i64::from(matches!(token, ")" | "]" | "}"));
            depth <= 0
        };
        start..Tokens { text: &self.text, at: start }.find(closes).map_or(self.text.len(), |span| span.end)
    }

    /// Where the value at `place` is written, if it is.
    pub(crate) fn locate(&self, place: &[Key]) -> Option<Range<usize>> {
        let mut tokens = Tokens { text: &self.text, at: 0 }.peekable();
        let text = |span: &Range<usize>| &self.text[span.clone()];
        let opens = |span: &Range<usize>| matches!(text(span), "(" | "[" | "{");
        let closes = |span: &Range<usize>| matches!(text(span), ")" | "]" | "}");
        // Skip attributes such as `#![enable(…)]`.
        while tokens.next_if(|span| text(span) == "#").is_some() {
            tokens.find(|span| text(span) == "]")?;
        }
        for key in place {
            tokens.find(opens)?;
            let (mut depth, mut index) = (0usize, 0);
            while *key != Key::Index(index) {
                let token = tokens.next()?;
                if depth == 0
                    && matches!(key, Key::Field(name) if name == text(&token))
                    && tokens.next_if(|span| text(span) == ":").is_some()
                {
                    break;
                }
                index += usize::from(depth == 0 && text(&token) == ",");
                depth = (depth + usize::from(opens(&token))).checked_sub(usize::from(closes(&token)))?;
            }
        }
        let first = tokens.next()?;
        let end = if text(&first) == "(" { tokens.find(closes)?.end } else { first.end };
        Some(first.start..end)
    }
}

/// The byte offset in `text` of a line and column, which count from 1.
pub(crate) fn offset(text: &str, line: usize, column: usize) -> usize {
    let line: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    text[line..].char_indices().nth(column.saturating_sub(1)).map_or(text.len(), |(within, _)| line + within)
}

/// Where the words, strings and marks are in RON `text`.
pub(crate) fn tokens_in(text: &str) -> impl Iterator<Item = Range<usize>> {
    Tokens { text, at: 0 }
}

/// Where the numbers are in RON `text`.
pub(crate) fn numbers_in(text: &str) -> impl Iterator<Item = Range<usize>> {
    Tokens { text, at: 0 }.filter(|span| text[span.clone()].parse::<f64>().is_ok())
}

/// Whether RON `text` has a comment.
pub(crate) fn has_comments(text: &str) -> bool {
    let mut before = 0;
    let mut spans = Tokens { text, at: 0 }.chain(std::iter::once(text.len()..text.len()));
    spans.any(|span| !text[std::mem::replace(&mut before, span.end)..span.start].trim().is_empty())
}

/// The spans of RON's words, strings and marks, without its blanks and comments.
pub(super) struct Tokens<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
}

impl Iterator for Tokens<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '+' | '-');
        loop {
            let (start, rest) = (self.at, &self.text[self.at..]);
            let first = rest.chars().next()?;
            let is_comment = rest.starts_with("//") || rest.starts_with("/*");
            let after_hashes = rest.strip_prefix('r').map(|raw| {
                let after = raw.trim_start_matches('#');
                (raw.len() - after.len(), after)
            });
            let length = if rest.starts_with("//") {
                rest.find('\n')
            } else if rest.starts_with("/*") {
                comment_length(rest)
            } else if let Some(hashes) =
                after_hashes.filter(|(_, after)| after.starts_with('"')).map(|(hashes, _)| hashes)
            {
                // A raw string has no escapes, and ends with as many hashes as it began with.
                rest[hashes + 2..].find(&format!("\"{}", "#".repeat(hashes))).map(|end| end + 2 * hashes + 3)
            } else if first == '"' {
                let mut is_escaped = false;
                let closes = |c| {
                    let was_escaped = is_escaped;
                    is_escaped = c == '\\' && !was_escaped;
                    c == '"' && !was_escaped
                };
                rest[1..].find(closes).map(|end| end + 2)
            } else if is_word(first) {
                // A raw name, as in `r#Disc`, is one word.
                let prefix = if rest.starts_with("r#") { 2 } else { 0 };
                rest[prefix..].find(|c| !is_word(c)).map(|end| prefix + end)
            } else {
                Some(first.len_utf8())
            };
            self.at += length.unwrap_or(rest.len());
            if !is_comment && !first.is_whitespace() {
                return Some(start..self.at);
            }
        }
    }
}

/// The length of the block comment that `text` begins with. Such comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (at + 2, depth + 1),
            b"*/" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}
