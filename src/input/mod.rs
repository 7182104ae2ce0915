//! What users write: reading and writing RON, checks on its numbers, and errors that point at a line.

pub(crate) mod checks;
mod collada;
mod json;
mod mesh;
mod mesh_dialects;
mod packages;
mod polygon;
mod source;
mod syntax;
mod write;
mod xml;
mod yaml;

pub(crate) use json::from_json;
pub(crate) use mesh::read_mesh;
pub(crate) use packages::{locate, subfolders};
pub(crate) use source::{Fault, Key, Source, has_comments, numbers_in, offset, tokens_in};
pub(crate) use syntax::Mistake;
pub(crate) use syntax::{DECIMAL_COMMA, Given, any_fields, has_decimal_comma, parse, read_ron};
pub(crate) use write::to_ron;
pub(crate) use xml::too_deep;
pub(crate) use yaml::from_yaml;
