//! What can be wrong with a world's zones.

use super::Scenario;
use crate::geometry::Zone;
use crate::input::checks::{is_usable, shape_fault, size_fault};
use crate::input::{Fault, Key};

const MAX_ZONES: usize = 100_000;

impl Scenario {
    /// The faults of the zones' own numbers, as far as they are found before `go_on` says no.
    pub(super) fn zone_faults(&self, go_on: &dyn Fn() -> bool) -> Vec<Fault> {
        let zones = self.zones();
        if zones.len() > MAX_ZONES {
            return vec![Fault::in_field(
                "zones",
                format!("there are {} zones, and a world has at most {MAX_ZONES}", zones.len()),
            )];
        } else if !zones.is_empty() && !self.is_planar() {
            return vec![Fault::in_field("zones", "zones are only for robots in the plane; remove them".to_owned())];
        }
        let fault = |(index, zone): (usize, &Zone)| {
            let of_rule = match *zone {
                Zone::SpeedLimit { max_speed: 0.0, .. } => Some((
                    "max_speed",
                    "has max_speed 0; for a place that no robot may enter, use a Keepout".to_owned(),
                )),
                Zone::SpeedLimit { max_speed, .. } => {
                    size_fault("max_speed", Some(max_speed)).map(|fault| ("max_speed", fault))
                }
                Zone::OneWay { direction, .. } => (!is_usable(&direction) || direction[0].hypot(direction[1]) < 1e-12)
                    .then(|| ("direction", "has no direction; give a vector such as (1, 0)".to_owned())),
                Zone::Keepout { .. } => None,
            };
            let is_flat = zone.is_for_traffic() && zone.shape().extent().size().min_element() <= 0.0;
            let of_shape = shape_fault(zone.shape(), go_on)
                .or_else(|| is_flat.then(|| "has no area, so no robot is ever inside it; widen it".to_owned()));
            let (field, fault) = of_shape.map(|fault| ("shape", fault)).or(of_rule)?;
            Some(Fault {
                place: vec!["zones".into(), Key::Index(index), field.into()],
                message: format!("zone {index} {fault}"),
            })
        };
        zones.iter().enumerate().filter_map(fault).collect()
    }

    /// In a world with no other fault: rules that its robots cannot be planned to keep.
    pub(super) fn zone_use_fault(&self) -> Option<Fault> {
        let message = "speed limits and one-way zones are only for discs and vehicles that begin and end at rest, with no task; remove them";
        (self.environment.has_traffic_rules() && !self.is_fleet()).then(|| Fault::in_field("zones", message.to_owned()))
    }
}
