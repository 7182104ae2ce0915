//! What users write: reading and writing RON, checks on its numbers, and errors that point at a line.

pub(crate) mod checks;
mod json;
mod polygon;
mod source;
mod syntax;
mod write;

pub(crate) use json::from_json;
pub(crate) use source::{Fault, Key, Source, has_comments, numbers_in, offset, tokens_in};
pub(crate) use syntax::Mistake;
pub(crate) use syntax::{DECIMAL_COMMA, Given, any_fields, has_decimal_comma, parse, read_ron};
pub(crate) use write::to_ron;
