//! A ROS or Nav2 occupancy map: a YAML file that names an image and gives its place and scale.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec2;
use serde::Deserialize;
use serde_json::Value;

use super::occupancy::{Mode, OCCUPIED, Occupancy, Rule, UNKNOWN};
use super::{Import, Imported, fault_at, find_beside, from_yaml};
use crate::error::likeliest;
use crate::geometry::{Bounds, Environment, MapLegend, Shape};
use crate::input::Source;
use crate::text::{printable, tidy};
use crate::{Error, Scenario};

const KEYS: [&str; 7] = ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"];
/// A map's description is a few lines, so a large file is something else.
const MAX_BYTES: usize = 1 << 20;

/// The fields of the YAML file, and what has been found wrong with them.
struct Fields<'a> {
    source: &'a Source,
    values: BTreeMap<String, Value>,
    faults: Vec<String>,
    warnings: Vec<String>,
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number: &f64| number.abs() <= 1e9)
}

impl Fields<'_> {
    fn refuse(&mut self, key: &str, message: &str) {
        let is_its = |line: &&str| line.strip_prefix(key).is_some_and(|rest| rest.trim_start().starts_with(':'));
        self.faults.push(match self.source.text.lines().map(str::trim).find(is_its) {
            Some(line) => fault_at(self.source, line, message).to_string(),
            None => format!("{}: {message}", self.source.origin),
        });
    }

    /// Nav2 ignores the keys that it does not know. One that looks like a missing key that it needs would change the map unnoticed.
    fn note_other_keys(&mut self) {
        let missing: Vec<&str> = KEYS.into_iter().filter(|key| !self.values.contains_key(*key)).collect();
        for key in self.values.keys().filter(|key| !KEYS.contains(&key.as_str())).cloned().collect::<Vec<_>>() {
            let (shown, is_a_mode) = (
                printable(&key),
                self.values[&key].as_str().is_some_and(|text| ["scale", "raw"].contains(&&*text.to_lowercase())),
            );
            match likeliest(&key, &missing) {
                Some(meant) if meant != "mode" => {
                    self.refuse(&key, &format!("a ROS map has no field `{shown}`; did you mean `{meant}`?"))
                }
                meant => {
                    let hint = if meant.is_some() && is_a_mode { "; did you mean `mode`?" } else { "" };
                    self.warnings
                        .push(format!("{}: the field `{shown}` is not used, by Nav2 either{hint}", self.source.origin));
                }
            }
        }
    }

    /// The value of `key`, which must be given. `expected` says in words what `read` accepts.
    fn required<T>(&mut self, key: &str, expected: &str, read: impl Fn(&Value) -> Option<T>) -> Option<T> {
        let Some(value) = self.values.get(key) else {
            self.refuse(key, &format!("there is no `{key}`; a ROS map needs one, which is {expected}"));
            return None;
        };
        let has_comma = value.as_str().is_some_and(|text| text.contains(','))
            || value.as_array().is_some_and(|list| list.len() > 3);
        let fix = if has_comma { "; this looks like a decimal comma, so write 0.5, not 0,5" } else { "" };
        read(value).or_else(|| {
            self.refuse(key, &format!("`{key}` must be {expected}{fix}"));
            None
        })
    }

    /// Fills in the `usual` value, with a warning, if `key` is missing.
    fn assume(&mut self, key: &str, usual: f64) {
        self.values.entry(key.to_owned()).or_insert_with(|| {
            self.warnings.push(format!("{} has no `{key}`, so the usual {usual} is taken", self.source.origin));
            usual.into()
        });
    }

    fn rule(&mut self) -> Option<Rule> {
        self.assume("free_thresh", 0.196);
        self.assume("occupied_thresh", 0.65);
        self.assume("negate", 0.0);
        self.values.entry("mode".to_owned()).or_insert("trinary".into());
        let share = |value: &Value| number(value).filter(|share| (0.0..=1.0).contains(share));
        let free = self.required("free_thresh", "a number from 0 to 1", share);
        let occupied = self.required("occupied_thresh", "a number from 0 to 1", share);
        let is_negated = self.required("negate", "0, 1, true or false", |value| {
            let word = || value.as_str()?.to_lowercase().parse().ok();
            let whole = number(value).filter(|whole| whole.fract() == 0.0);
            value.as_bool().or_else(word).or(whole.map(|whole| whole != 0.0))
        });
        let mode = self.required("mode", "trinary, scale or raw", |value| {
            Mode::deserialize(Value::from(value.as_str()?.to_lowercase())).ok()
        });
        if free? > occupied? {
            self.refuse("free_thresh", "`free_thresh` is above `occupied_thresh`; swap them");
        }
        if mode? == Mode::Raw && is_negated? {
            self.warnings.push(format!("{}: `negate` has no effect in the mode raw", self.source.origin));
        }
        Some(Rule { mode: mode?, is_negated: is_negated?, free: free?, occupied: occupied? })
    }

    fn origin(&mut self) -> Option<[f64; 3]> {
        // Some savers write the yaw of an unset orientation as nan.
        let is_nan =
            |value: &Value| value.is_null() || value.as_str().is_some_and(|text| text.to_lowercase().ends_with("nan"));
        if self.values.get("origin").and_then(|origin| origin.get(2)).is_some_and(is_nan) {
            self.warnings.push(format!("{}: the yaw of `origin` is not a number, so 0 is taken", self.source.origin));
        }
        self.required("origin", "[x, y, yaw]", |value| match &value.as_array()?[..] {
            [x, y, yaw] => Some([number(x)?, number(y)?, if is_nan(yaw) { 0.0 } else { number(yaw)? }]),
            _ => None,
        })
    }
}

/// A map or a mask, as its two files have it.
pub(super) struct Layer {
    pub(super) map: Occupancy,
    resolution: f64,
    origin: [f64; 3],
    pub(super) warnings: Vec<String>,
    /// The image that was read, and what the YAML file calls it.
    pub(super) image: (PathBuf, String),
}

impl Layer {
    pub(super) fn read(path: &Path, source: &Source) -> Result<Self, Error> {
        let not_a_map = |why: &dyn std::fmt::Display| {
            Error::Input(format!("{} is not a ROS map, which has lines such as `image: map.pgm`: {why}", source.origin))
        };
        if source.text.len() > MAX_BYTES {
            return Err(not_a_map(&"it is larger than 1 MB"));
        }
        let values: BTreeMap<String, Value> = from_yaml(source).map_err(|error| not_a_map(&error))?;
        let mut fields = Fields { source, values, faults: Vec::new(), warnings: Vec::new() };
        fields.note_other_keys();
        let name = fields.required("image", "the name of a PGM or PNG file", |value| value.as_str().map(str::to_owned));
        let image = name.as_ref().and_then(|name| find_beside(path.parent()?, name));
        if let Some(name) = name.as_ref().filter(|_| image.is_none()) {
            fields.refuse("image", &format!("there is no image {}; put it beside this file", printable(name)));
        }
        let size = |value: &Value| number(value).filter(|size| (1e-6..=1e3).contains(size));
        let resolution = fields.required("resolution", "the metres in a pixel", size);
        let (origin, rule) = (fields.origin(), fields.rule());
        let (Some(image), Some(resolution), Some(origin), Some(rule), true) =
            (image.zip(name), resolution, origin, rule, fields.faults.is_empty())
        else {
            return Err(Error::Input(fields.faults.join("\n\n")));
        };
        let (map, mut warnings) = (Occupancy::read(&image.0, &rule)?, fields.warnings);
        let frees_grey = rule.free >= 50.0 / 255.0;
        let mut warn =
            |is_so: bool, words: String| warnings.extend(is_so.then(|| format!("{}: {words}", source.origin)));
        warn(
            map.doubtful > 0 && frees_grey,
            format!(
                "free_thresh {} makes {} cells of grey 205 free, and that grey usually means unknown; with 0.196 they would not be",
                rule.free, map.doubtful
            ),
        );
        warn(
            map.doubtful > 0 && !frees_grey && !rule.is_negated,
            format!(
                "this `mode` makes {} cells of grey 205 free, and that grey usually means unknown; with `trinary` they would not be",
                map.doubtful
            ),
        );
        warn(
            map.disputed > 0,
            format!(
                "{} cells are judged otherwise by Nav2 before Jazzy 1.3.7, which takes the mean of the channels and not the luma; an image in plain grey is read alike by all",
                map.disputed
            ),
        );
        warn(
            origin[2] != 0.0,
            format!(
                "it is turned by its yaw of {}, as the format says, but Nav2's costmaps ignore the yaw; to match those, set it to 0",
                origin[2]
            ),
        );
        Ok(Self { map, resolution, origin, warnings, image })
    }

    /// Where a corner of its cells is in the world.
    fn place(&self, [column, row]: [i32; 2]) -> [f64; 2] {
        let at = DVec2::from_slice(&self.origin)
            + DVec2::from_angle(self.origin[2]).rotate(DVec2::new(column.into(), row.into()) * self.resolution);
        // Decimals as they were meant, not as the sum has rounded them.
        at.map(|value| tidy((value * 1e11).round() / 1e11)).to_array()
    }

    /// Shapes that cover exactly the cells whose values are `wanted`.
    pub(super) fn shapes(&self, wanted: impl Fn(u8) -> bool) -> Result<Vec<Shape>, Error> {
        let unusable = |fault| Error::Input(format!("cannot use the image {}: {fault}", self.image.0.display()));
        Ok(self.map.cells(wanted).map_err(unusable)?.trace(|corner| self.place(corner)))
    }
}

pub(super) fn read(path: &Path, source: &Source, options: &Import) -> Result<Imported, Error> {
    let (layer, lethal, is_unknown_free) = (Layer::read(path, source)?, options.lethal(), options.is_unknown_free);
    let (map, [width, height]) = (&layer.map, layer.map.size);
    let corners = [[0, 0], [width, 0], [width, height], [0, height]].map(|corner| layer.place(corner));
    let bounds = Bounds::around(corners.map(DVec2::from));
    let mut environment =
        Environment::planar(bounds, layer.shapes(|value| value >= lethal && !(value == UNKNOWN && is_unknown_free))?);
    if corners[0][0] != corners[1][0] && corners[0][1] != corners[1][1] {
        // The bounds of a turned map have corners that the image knows nothing of.
        let [left, bottom] = (bounds.low() - layer.resolution).map(tidy).into();
        let [right, top] = (bounds.high() + layer.resolution).map(tidy).into();
        let points = vec![[left, bottom], [right, bottom], [right, top], [left, top]];
        environment.obstacles.push(Shape::Polygon { points, holes: vec![corners.into()] });
    }
    let unknown = if is_unknown_free { Vec::new() } else { layer.shapes(|value| value == UNKNOWN).unwrap_or_default() };
    environment.legend = Some(Arc::new(MapLegend {
        walls: "the map's walls",
        unknown,
        outline: Some(Shape::Polygon { points: corners.into(), holes: Vec::new() }),
    }));

    let [free, graded, occupied, unknown] =
        [map.count(0..lethal), map.count(1..lethal), map.count(lethal..UNKNOWN), map.counts[usize::from(UNKNOWN)]];
    let (state, resolution) = (if is_unknown_free { "are free" } else { "block" }, layer.resolution);
    let note = format!(
        "{width} by {height} cells of {resolution} m: {free} free, {occupied} occupied, {unknown} unknown. Unknown cells {state}."
    );
    let mut warnings = layer.warnings;
    let mut warn = |count: u64, words: &str| {
        warnings.extend((count > 0).then(|| format!("{}: {count} cells {words}", source.origin)))
    };
    let now = if is_unknown_free { "they are now free" } else { "they block only as unknown cells do" };
    warn(
        map.translucent,
        &format!(
            "are dark enough for walls, and are unknown only by their alpha, so {now}; make the image opaque to keep them as walls"
        ),
    );
    if options.lethal.is_none() {
        warn(
            graded,
            &format!(
                "have values from 1 to {}, which Nav2 drives over, so they are free; --lethal 1 makes them block",
                lethal - 1
            ),
        );
        warn(
            map.count(lethal..OCCUPIED),
            "have the value 99, which blocks here and in the newest Nav2, but not in older ones; --lethal 100 frees them",
        );
    }
    let imported = Imported { warnings, ..Imported::new(Scenario::of(environment, Vec::new()), note) };
    Ok(imported.having_read(layer.image.0, path, &layer.image.1))
}
