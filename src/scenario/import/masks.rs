//! Nav2's keepout and speed masks, as zones. A mask is a map in the same frame, with files and a rule of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::occupancy::{OCCUPIED, UNKNOWN};
use super::ros::Layer;
use super::{Imported, read_source};
use crate::Error;
use crate::file::has_extension;
use crate::geometry::{Shape, Zone};
use crate::text::{count, short, tidy};

/// A mask of Nav2's speed filter, and the settings of that filter, which are not in the mask's file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpeedMask {
    /// Its YAML file.
    pub path: PathBuf,
    /// Where a cell has a value v from 1 to 100, the limit is this plus `multiplier` times v. A limit of 0 is no limit.
    pub base: f64,
    /// See `base`.
    pub multiplier: f64,
    /// Whether that is in metres a second, and not in percent of `full_speed`.
    pub is_absolute: bool,
    /// By default it is the top speed of the slowest robot.
    pub full_speed: Option<f64>,
}

impl SpeedMask {
    /// The mask in this file, with Nav2's stock settings: a value of v takes v percent off the full speed.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), base: 100.0, multiplier: -1.0, is_absolute: false, full_speed: None }
    }
}

fn read(path: &Path) -> Result<Layer, Error> {
    if !has_extension(path, &["yaml", "yml"]) {
        return Err(Error::File(format!(
            "cannot use {} as a mask; give the mask's YAML file, which has its scale",
            path.display()
        )));
    }
    Layer::read(path, &read_source(path)?)
}

impl Imported {
    /// Adds the `zones` of a mask that was read from `path`, as far as they touch the site, with `warnings` about it.
    fn with_mask(mut self, path: &Path, layer: Layer, mut zones: Vec<Zone>, noun: &str, warnings: Vec<String>) -> Self {
        zones.retain(|zone| zone.shape().extent().intersection(&self.world.bounds()).is_some());
        let idle = zones
            .is_empty()
            .then(|| format!("it makes no {noun} on this map; look at its `origin`, `mode` and `negate`"));
        self.warnings.extend(layer.warnings);
        self.warnings.extend(warnings.into_iter().chain(idle).map(|words| format!("{}: {words}", path.display())));
        self.notes.push(format!("{} makes {}.", path.display(), count(zones.len(), noun)));
        self.world.environment_mut().zones.extend(zones);
        self.parts.push(path.to_owned());
        self.having_read(layer.image.0, path, &layer.image.1)
    }

    /// Its unknown cells change nothing.
    pub(super) fn with_keepout_mask(self, path: &Path) -> Result<Self, Error> {
        let layer = read(path)?;
        let zones = layer.shapes(|value| value == OCCUPIED)?.into_iter().map(|shape| Zone::Keepout { shape }).collect();
        let costly = Some(layer.map.count(1..OCCUPIED)).filter(|&cells| cells > 0);
        let warning = costly.map(|cells| {
            format!("{cells} cells have values under 100, which are only costs in Nav2, and are left out")
        });
        Ok(self.with_mask(path, layer, zones, "keepout zone", Vec::from_iter(warning)))
    }

    pub(super) fn with_speed_mask(mut self, mask: &SpeedMask) -> Result<Self, Error> {
        let is_speed = |speed: f64| (1e-9..=1e9).contains(&speed);
        if !(mask.base.abs() <= 1e9 && mask.multiplier.abs() <= 1e9 && mask.full_speed.is_none_or(is_speed)) {
            return Err(Error::Settings(
                "--speed-base, --speed-multiplier and --max-speed must be ordinary numbers".to_owned(),
            ));
        }
        let (layer, mut zones, mut warnings) = (read(&mask.path)?, Vec::new(), Vec::new());
        let unit = if mask.is_absolute { 1.0 } else { self.full_speed(mask, &mut warnings) / 100.0 };
        let (mut invalid, mut unlimited) = (layer.map.counts[usize::from(UNKNOWN)], 0);
        for value in (1..=OCCUPIED).filter(|&value| layer.map.counts[usize::from(value)] > 0) {
            let (limit, cells) =
                (tidy(mask.base + mask.multiplier * f64::from(value)), layer.map.counts[usize::from(value)]);
            if limit == 0.0 {
                unlimited += cells;
            } else if limit < 0.0 || limit > 100.0 && !mask.is_absolute {
                invalid += cells;
            } else {
                let zone = |shape: Shape| Zone::SpeedLimit { shape, max_speed: tidy(limit * unit) };
                zones.extend(layer.shapes(|own| own == value)?.into_iter().map(zone));
            }
        }
        warnings.extend(
            (invalid > 0)
                .then(|| format!("{invalid} cells are unknown or give a limit out of range, so they set none")),
        );
        warnings.extend((unlimited > 0).then(|| format!("{unlimited} cells give a limit of 0, which means no limit, as in Nav2; to keep robots out, use --keepout")));
        Ok(self.with_mask(&mask.path, layer, zones, "speed limit", warnings))
    }

    /// The speed that a mask's percentages are of.
    fn full_speed(&mut self, mask: &SpeedMask, warnings: &mut Vec<String>) -> f64 {
        let models = if self.world.has_models() { self.world.models().robots() } else { &[] };
        let speeds: BTreeSet<u64> =
            models.iter().filter(|model| !model.is_fixed()).map(|model| model.speed_limit.to_bits()).collect();
        let speed = mask.full_speed.or(speeds.first().copied().map(f64::from_bits)).unwrap_or(1.0);
        if mask.full_speed.is_none() && speeds.len() != 1 {
            let cause = if speeds.is_empty() { "there are no robots yet" } else { "the robots differ in speed" };
            warnings.push(format!(
                "{cause}, so its percentages are taken of {} m/s; give another with --max-speed",
                short(speed)
            ));
        }
        self.notes.push(format!(
            "The speed limits are percentages of {} m/s, and stay as they are if a robot's speed is changed.",
            short(speed)
        ));
        speed
    }
}
