//! A scene's allowed collision matrix, which overrules the SRDF.

use std::collections::{BTreeMap, BTreeSet};

use super::field::Field;
use crate::Error;
use crate::geometry::Object;
use crate::scenario::Arm;
use crate::text::printable;

struct Matrix {
    index_of: BTreeMap<String, usize>,
    rows: Vec<Vec<bool>>,
    defaults: BTreeMap<String, bool>,
}

impl Matrix {
    fn read(matrix: &Field) -> Result<Self, Error> {
        matrix.check_spelling(&["entry_names", "entry_values", "default_entry_names", "default_entry_values"])?;
        let flags = |list: Field| list.items()?.iter().map(Field::flag).collect::<Result<Vec<_>, _>>();
        let row = |row: Field| flags(if row.value.is_object() { row.at("enabled") } else { row });
        let (names, rows) = (matrix.at("entry_names").names()?, matrix.at("entry_values").items()?);
        let (with_default, defaults) =
            (matrix.at("default_entry_names").names()?, flags(matrix.at("default_entry_values"))?);
        if with_default.len() != defaults.len() {
            return Err(matrix.fault("needs one of `default_entry_values` for each of `default_entry_names`"));
        }
        let rows = rows.into_iter().map(row).collect::<Result<_, _>>()?;
        Ok(Self {
            index_of: names.into_iter().zip(0..).collect(),
            rows,
            defaults: with_default.into_iter().zip(defaults).collect(),
        })
    }

    /// Whether two things may touch, if it says. Their own entry counts, or else their defaults, of which a no wins.
    fn allows(&self, one: &str, other: &str) -> Option<bool> {
        let entry = |a: &str, b: &str| self.rows.get(*self.index_of.get(a)?)?.get(*self.index_of.get(b)?).copied();
        let defaults = [one, other].into_iter().filter_map(|name| self.defaults.get(name).copied());
        entry(one, other).or(entry(other, one)).or(defaults.reduce(|a, b| a && b))
    }
}

/// Makes `arm` check what `matrix` asks for. Returns a warning if it cannot.
pub(super) fn apply(arm: &mut Arm, matrix: &Field, obstacles: &[Object]) -> Result<Option<String>, Error> {
    let (model, origin, matrix) = (arm.model.clone(), matrix.origin, Matrix::read(matrix)?);
    let links: Vec<&str> = model.link_names().collect();
    let held: BTreeSet<String> = arm.holding.iter().filter_map(|(_, object)| object.name.clone()).collect();
    let obstacles: BTreeSet<&str> = obstacles.iter().filter_map(|obstacle| obstacle.name.as_deref()).collect();
    let ends = [&arm.start, &arm.goal].map(|end| arm.overlap_test(end));
    let (pair, mut overlapping) = (|one: &str, other: &str| [one.to_owned(), other.to_owned()], Vec::new());
    for (a, &one) in links.iter().enumerate() {
        for (b, &other) in links.iter().enumerate().skip(a + 1) {
            match (matrix.allows(one, other), model.pairs().contains(&[a, b])) {
                (Some(true), true) => arm.may_touch.push(pair(one, other)),
                (Some(false), false) if model.can_meet([a, b]) && !model.overlapping().contains(&[a, b]) => {
                    if ends.iter().any(|overlaps| overlaps([a, b])) {
                        overlapping.push(format!("`{}` with `{}`", printable(one), printable(other)));
                    } else {
                        arm.keep_apart.push(pair(one, other));
                    }
                }
                _ => {}
            }
        }
        for &other in &obstacles {
            match (matrix.allows(one, other), model.is_unchecked(a)) {
                (Some(true), false) => arm.may_touch.push(pair(one, other)),
                (Some(false), true) => arm.keep_apart.push(pair(one, other)),
                _ => {}
            }
        }
    }
    for one in &held {
        let others = links
            .iter()
            .chain(&obstacles)
            .copied()
            .chain(held.iter().map(String::as_str).filter(|other| one.as_str() < *other));
        arm.may_touch
            .extend(others.filter(|other| matrix.allows(one, other) == Some(true)).map(|other| pair(one, other)));
    }
    Ok((!overlapping.is_empty()).then(|| {
        format!(
            "{origin}: the matrix forbids links that the model lets touch, and that overlap at the start or the goal. MoveIt would refuse; they are not checked: {}",
            overlapping.join(", ")
        )
    }))
}
