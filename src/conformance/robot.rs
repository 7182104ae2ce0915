//! The check of a kind of robot: its schema, its model, and one plan.

use std::f64::consts::PI;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::rules::{Checked, GRACE, require};
use crate::Scenario;
use crate::error::panic_message;
use crate::geometry::Transform;
use crate::input::numbers_in;
use crate::model::{Link, Model};
use crate::report::Format;
use crate::robot::{BUILT_IN, Kind, RobotKind};
use crate::text::short;

/// This many random motions are tried, each at this many places along it.
const MOTIONS: usize = 1500;
const STEPS: u32 = 48;
/// They take these shares of the way across the space in turn, since some steerings go wrong only between near states.
const SPANS: [f64; 3] = [1.0, 0.1, 0.003];
/// Two numbers that should be equal may differ by this share of their size.
const ROUNDING: f64 = 1e-6;

pub(super) fn check<K: RobotKind>(text: &str) -> Checked {
    let is_name =
        K::NAME.starts_with(|c: char| c.is_ascii_uppercase()) && K::NAME.chars().all(|c| c.is_ascii_alphanumeric());
    require(is_name, || "needs a name of letters and digits that begins with a capital".to_owned())?;
    let mut kinds: Vec<Kind> = BUILT_IN.into_iter().filter(|kind| kind.name != K::NAME).collect();
    kinds.push(Kind::of::<K>());
    let is_built_in = Scenario::from_ron(text).is_ok_and(|world| world.robots()[0].downcast_ref::<K>().is_some());
    require(kinds.len() > BUILT_IN.len() || is_built_in, || "has the name of a built-in kind".to_owned())?;

    let read = |text: &str| Scenario::from_ron_with(text, &kinds);
    let world = read(text).map_err(|error| format!("cannot be checked with this world:\n{error}"))?;
    let is_alone = matches!(world.robots(), [robot] if robot.downcast_ref::<K>().is_some()) && !world.has_task();
    require(is_alone, || "must be checked with a world that has one robot of that kind, and no task".to_owned())?;
    check_schema(&world, read)?;

    let (extents, mut rng) = (extents(&world)?, Pcg64::seed_from_u64(0));
    (0..MOTIONS).try_for_each(|round| {
        let states = random_states(&extents, SPANS[round % SPANS.len()], &mut rng);
        let model = &world.models().members[0];
        if !states.iter().all(|state| model.steering.admits(state)) {
            return Ok(());
        }
        let [from, to, _] = &states;
        check_steering(model, &states)
            .and_then(|()| check_travel(model, from, to))
            .map_err(|fault| format!("{fault}, from {from:?} to {to:?}"))
    })?;
    check_plan(world)
}

fn check_schema(world: &Scenario, read: impl Fn(&str) -> Result<Scenario, crate::Error>) -> Checked {
    let (text, robot) = (world.to_ron(), &world.robots()[0]);
    require(read(&text).is_ok_and(|again| again.has_layout_of(world)), || {
        format!("does not read back as it is written:\n{text}")
    })?;
    let mut copy = robot.clone();
    require(copy.ends_mut().map(|end| end.to_vec()) == robot.ends(), || {
        "has `ends_mut` that are not its `ends`".to_owned()
    })?;

    let fields = robot.to_ron(None);
    let with = |changed: &str| catch_unwind(AssertUnwindSafe(|| read(&text.replacen(&fields, changed, 1))));
    let is_refused = with(&fields.replacen('(', "(no_such_field: 1, ", 1)).is_ok_and(|world| world.is_err());
    require(is_refused, || "ignores a field that it does not know; add #[serde(deny_unknown_fields)]".to_owned())?;
    for (span, number) in numbers_in(&fields).flat_map(|span| ["NaN", "0", "-1"].map(|number| (span.clone(), number))) {
        let changed = [&fields[..span.start], number, &fields[span.end..]].concat();
        let outcome =
            with(&changed).map_err(|panic| format!("panics at {changed}: {}", panic_message(panic.as_ref())))?;
        let is_located = outcome.is_err_and(|error| error.to_string().contains("world:"));
        require(number != "NaN" || is_located, || format!("does not refuse {changed}; look at that field in `check`"))?;
    }
    Ok(())
}

/// The values that each number of a state can have.
fn extents(world: &Scenario) -> Result<Vec<RangeInclusive<f64>>, String> {
    let model = &world.models().members[0];
    if model.vehicle().is_some() {
        // Most vehicles have no joint space.
        let (bounds, axes) = (world.bounds(), model.steering.axes());
        let places = (0..2).map(|axis| [bounds.min[axis], bounds.max[axis]]);
        let angles = axes[2..].iter().map(|axis| axis.limits().unwrap_or([-PI, PI]));
        return Ok(places.chain(angles).map(|[low, high]| low..=high).collect());
    }
    let problem = world.problem().map_err(|error| error.to_string())?;
    Ok((0..problem.space().dimension()).map(|axis| problem.space().extent(axis)).collect())
}

/// Three states within this share of the `extents` of each other.
fn random_states(extents: &[RangeInclusive<f64>], span: f64, rng: &mut Pcg64) -> [Vec<f64>; 3] {
    let corner: Vec<f64> = extents.iter().map(|_| rng.random::<f64>() * (1.0 - span)).collect();
    let mut state = || {
        let value = |(extent, corner): (&RangeInclusive<f64>, &f64)| {
            extent.start() + (extent.end() - extent.start()) * (corner + span * rng.random::<f64>())
        };
        extents.iter().zip(&corner).map(value).collect()
    };
    [state(), state(), state()]
}

/// The points of a link that go farthest when it turns, and its origin.
fn extremes(link: &Link) -> Vec<DVec3> {
    let of_walls = link.walls().into_iter().flat_map(|wall| {
        [wall.a, wall.b].map(|end| (end + wall.radius * end.normalize_or(glam::DVec2::X)).extend(0.0))
    });
    let of_objects = link.objects().iter().flat_map(|object| {
        let towards = (0..8).map(|corner| DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 })));
        towards.map(|towards| object.pose.transform().transform_point3(object.form.farthest_in_core(towards)))
    });
    of_walls.chain(of_objects).chain([DVec3::ZERO]).collect()
}

/// The farthest that any point is between two sets of poses.
fn displacement(model: &Model, [first, last]: [&[Transform]; 2]) -> f64 {
    let of_link = |(link, (a, b)): (&Link, (&Transform, &Transform))| {
        extremes(link)
            .into_iter()
            .map(|point| a.0.transform_point3(point).distance(b.0.transform_point3(point)))
            .fold(0.0, f64::max)
    };
    model.links.iter().zip(first.iter().zip(last)).map(of_link).fold(0.0, f64::max)
}

fn check_steering(model: &Model, [from, to, via]: &[Vec<f64>; 3]) -> Checked {
    let steering = &model.steering;
    let at = |from: &[f64], to: &[f64], share: f64| {
        let mut state = vec![f64::NAN; from.len()];
        steering.interpolate(from, to, share, &mut state);
        state
    };
    let is_same = |a: &[f64], b: &[f64]| model.is_at(a, b, ROUNDING * model.reach);
    let length = steering.distance(from, to);
    require((0.0..f64::INFINITY).contains(&length), || format!("has a distance of {length}"))?;
    require(is_same(&at(from, to, 0.0), from) && is_same(&at(from, to, 1.0), to), || {
        "does not steer from the one end to the other".to_owned()
    })?;
    let (bound, detour) = (steering.lower_bound(from, to), steering.distance(from, via) + steering.distance(via, to));
    require(bound <= length.min(detour) * (1.0 + ROUNDING), || {
        format!("has a lower bound of {}, and a way of length {}", short(bound), short(length.min(detour)))
    })?;
    let is_within = |state: Vec<f64>| {
        let limits = steering.axes().iter().zip(state).filter_map(|(axis, value)| Some((axis.limits()?, value)));
        { limits }.all(|([low, high], value)| (low - 1e-9..=high + 1e-9).contains(&value))
    };
    require((1..8).all(|step| is_within(at(from, to, f64::from(step) / 8.0))), || {
        "steers past the limits of an axis".to_owned()
    })?;
    let goes_back = || {
        is_same(&at(to, from, 0.7), &at(from, to, 0.3))
            && (steering.distance(to, from) - length).abs() <= ROUNDING * length
    };
    require(!steering.is_reversible() || goes_back(), || {
        "says that it is reversible, but takes another way back".to_owned()
    })
}

fn check_travel(model: &Model, from: &[f64], to: &[f64]) -> Checked {
    let place = model.poses_at(from)[0].position();
    let is_placed =
        from.iter().zip(place).take(model.steering.positions()).all(|(a, b)| (a - b).abs() <= ROUNDING * model.reach);
    require(is_placed, || "has a first link whose origin is not at its position".to_owned())?;
    model.steering.spell_out(&[from.to_vec(), to.to_vec()]).windows(2).try_for_each(|ends| {
        let (ends, travel) = ([&ends[0][..], &ends[1]], model.travel(&ends[0], &ends[1]));
        let poses: Vec<_> =
            (0..=STEPS).map(|step| model.poses_between(ends, f64::from(step) / f64::from(STEPS))).collect();
        let fastest = f64::from(STEPS)
            * poses.windows(2).map(|pair| displacement(model, [&pair[0], &pair[1]])).fold(0.0, f64::max);
        require(travel.is_finite() && fastest <= travel * (1.0 + ROUNDING) + ROUNDING * model.reach, || {
            format!("has a `travel` of {}, and a point that goes at a rate of {}", short(travel), short(fastest))
        })
    })
}

fn check_plan(mut world: Scenario) -> Checked {
    world.settings.time_limit.get_or_insert(3.0 * GRACE.as_secs_f64());
    // A timed plan would be improved until that limit.
    world.settings.shorten &= world.models().members[0].vehicle().is_none();
    let plan = crate::sim::plan(&world).map_err(|error| format!("cannot be planned for: {error}"))?;
    require(plan.is_solved(), || format!("has no confirmed plan in this world:\n{plan}"))?;
    let written = [Format::Json, Format::Csv, Format::Svg, Format::Png]
        .into_iter()
        .try_for_each(|format| plan.write(format, &mut std::io::sink()));
    written.map_err(|error| format!("has a plan that cannot be written: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{arm, body, body3, car, chain, diff_drive, disc, double_integrator, point};

    #[test]
    fn the_built_in_kinds_conform() {
        let text = |name: &str| Scenario::open(name).unwrap().to_ron();
        check::<disc::Disc>(
            "World(bounds: (min: (0, 0), max: (4, 2)), robots: [Disc(radius: 0.2, start: (1, 1), goal: (3, 1))])",
        )
        .unwrap();
        check::<diff_drive::DiffDrive>(
            "World(bounds: (min: (0, 0), max: (4, 2)), robots: [
                DiffDrive(shape: Rect(min: (-0.3, -0.2), max: (0.3, 0.2)), start: (1, 1, 2), goal: (3, 1), max_turn_rate: 1),
            ])",
        )
        .unwrap();
        check::<point::Point>(&text("hallway_4d")).unwrap();
        check::<arm::Arm>(&text("panda_window")).unwrap();
        check::<body::Body>(&text("piano")).unwrap();
        check::<body3::Body3>(&text("ell_window")).unwrap();
        check::<chain::Chain>(&text("chain_8")).unwrap();
        check::<car::Car>(&text("car_park")).unwrap();
        check::<double_integrator::DoubleIntegrator>(&text("slalom")).unwrap();
    }
}
