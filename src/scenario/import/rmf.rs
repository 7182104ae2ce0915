//! One level of an Open-RMF building file, as its traffic editor writes them: the walls, and the named waypoints.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;
use serde::Deserialize;
use serde_json::Value;

use super::{Imported, from_yaml};
use crate::error::suggestion;
use crate::geometry::{Bounds, Environment, MapLegend, Place, Shape};
use crate::input::{Source, any_fields};
use crate::text::{count, listed, printable, short, tidy};
use crate::{Error, Scenario};

/// A wall reaches this many metres from its line, and as far past each end.
const HALF_THICKNESS: f64 = 0.05;
/// The bounds leave this many metres round a named waypoint.
const ROOM: f64 = 0.75;
/// A level is placed by at most this many fiducials.
const MAX_FIDUCIALS: usize = 500;
const MAX_BYTES: usize = 16 << 20;
/// The import lists this many named waypoints.
const MAX_LISTED: usize = 200;

type Rows = Option<Vec<Vec<Value>>>;

#[derive(Deserialize)]
struct Building {
    coordinate_system: Option<String>,
    reference_level_name: Option<Value>,
    #[serde(deserialize_with = "any_fields")]
    levels: Vec<(String, Option<Level>)>,
    #[serde(default)]
    lifts: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Level {
    vertices: Rows,
    walls: Rows,
    doors: Rows,
    lanes: Rows,
    measurements: Rows,
    fiducials: Rows,
    floors: Value,
    holes: Value,
    models: Value,
}

/// Whether a YAML file is a building's.
pub(super) fn suits(source: &Source) -> bool {
    let has_key = |key: &str| {
        source.text.lines().any(|line| {
            line.trim_start_matches(['"', '\'', '{'])
                .strip_prefix(key)
                .is_some_and(|rest| rest.trim_start_matches(['"', '\'', ' ']).starts_with(':'))
        })
    };
    (source.origin.to_lowercase().contains(".building.") || has_key("levels")) && !has_key("image")
}

/// A name, which YAML may have taken for a number.
fn name_of(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(name)) => name.clone(),
        Some(Value::Null) | None => String::new(),
        Some(other) => other.to_string(),
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number: &f64| number.abs() <= 1e9)
}

/// The first two numbers of a row.
fn point(row: &[Value]) -> Option<DVec2> {
    Some(DVec2::new(number(row.first()?)?, number(row.get(1)?)?))
}

fn length_of(list: &Value) -> usize {
    list.as_array().map(Vec::len).or(list.as_object().map(|fields| fields.len())).unwrap_or(0)
}

/// A turn, a scaling and a shift, as complex numbers.
#[derive(Clone, Copy)]
struct Similarity {
    factor: DVec2,
    shift: DVec2,
}

impl Similarity {
    const NONE: Self = Self { factor: DVec2::X, shift: DVec2::ZERO };

    fn apply(self, point: DVec2) -> DVec2 {
        self.factor.rotate(point) + self.shift
    }

    /// The one that takes the first of each pair near to the second, as Open-RMF finds it: from the mean turn and the mean stretch of
    /// the lines between them. That takes two distinct pairs.
    fn fitted(pairs: &[[DVec2; 2]]) -> Option<Self> {
        let lines = pairs
            .iter()
            .enumerate()
            .flat_map(|(index, one)| pairs[..index].iter().map(move |other| [one[0] - other[0], one[1] - other[1]]));
        let factors = lines.map(|[from, to]| DVec2::new(from.dot(to), from.perp_dot(to)) / from.length_squared());
        let factors: Vec<DVec2> = factors.filter(|factor| factor.length().is_normal()).collect();
        let turn = factors.iter().map(|factor| factor.normalize()).sum::<DVec2>().try_normalize()?;
        let factor = turn * factors.iter().map(|factor| factor.length()).sum::<f64>() / factors.len() as f64;
        Some(Self {
            factor,
            shift: pairs.iter().map(|&[from, to]| to - factor.rotate(from)).sum::<DVec2>() / pairs.len() as f64,
        })
    }
}

impl Level {
    fn vertex(&self, index: Option<&Value>) -> Option<DVec2> {
        let index = index.and_then(number).filter(|index| index.fract() == 0.0 && *index >= 0.0)?;
        point(self.vertices.as_ref()?.get(index as usize)?)
    }

    /// The ends of each row of a list of edges, which is called `noun`.
    fn edges(&self, rows: &Rows, noun: &str) -> Result<Vec<[DVec2; 2]>, String> {
        let ends = |(index, row): (usize, &Vec<Value>)| {
            let fault = || {
                format!(
                    "{noun} {index} must begin with the numbers of two of the `vertices`, counted from 0, and those with an x and a y"
                )
            };
            self.vertex(row.first()).zip(self.vertex(row.get(1))).map(Into::into).ok_or_else(fault)
        };
        rows.iter().flatten().enumerate().map(ends).collect()
    }

    /// The metres in a pixel, if it has any measurement.
    fn scale(&self) -> Result<Option<f64>, String> {
        let rows = self.measurements.iter().flatten().zip(self.edges(&self.measurements, "measurement")?).enumerate();
        let scale = |(index, (row, [from, to])): (usize, (&Vec<Value>, [DVec2; 2]))| {
            let metres = row.get(2).and_then(|parameters| number(&parameters["distance"][1]));
            let scale = metres.map(|metres| metres / from.distance(to)).filter(|scale| (1e-9..=1e9).contains(scale));
            scale.ok_or_else(|| {
                format!("measurement {index} needs a positive `distance` between two different vertices")
            })
        };
        let scales: Vec<f64> = rows.map(scale).collect::<Result<_, _>>()?;
        Ok((!scales.is_empty()).then(|| scales.iter().sum::<f64>() / scales.len() as f64))
    }

    fn fiducials(&self) -> BTreeMap<String, DVec2> {
        self.fiducials.iter().flatten().filter_map(|row| Some((name_of(row.get(2)), point(row)?))).collect()
    }

    /// The named vertices. Those that share a name are numbered, and such names come second.
    fn places(&self, place: impl Fn(DVec2) -> DVec2) -> Result<(Vec<Place>, Vec<String>), String> {
        let named: Vec<_> = self
            .vertices
            .iter()
            .flatten()
            .map(|row| (name_of(row.get(3)), point(row)))
            .filter(|(name, _)| !name.trim().is_empty())
            .collect();
        let mut uses: BTreeMap<String, [usize; 2]> = BTreeMap::new();
        named.iter().for_each(|(name, _)| uses.entry(name.clone()).or_default()[0] += 1);
        let own = |(name, at): (String, Option<DVec2>)| {
            let at = at.ok_or_else(|| format!("the vertex `{}` must begin with an x and a y", printable(&name)))?;
            let [all, seen] = uses.entry(name.clone()).or_default();
            *seen += 1;
            Ok(Place::new(if *all > 1 { format!("{name}#{seen}") } else { name }, place(at).into()))
        };
        let places = named.into_iter().map(own).collect::<Result<_, String>>()?;
        Ok((
            places,
            uses.into_iter()
                .filter(|(_, [all, _])| *all > 1)
                .map(|(name, _)| format!("`{}`", printable(&name)))
                .collect(),
        ))
    }
}

impl Building {
    fn level(&self, name: &str) -> Result<usize, String> {
        let names = || self.levels.iter().map(|(name, _)| name.as_str());
        let found =
            names().position(|own| own == name).or_else(|| names().position(|own| own.eq_ignore_ascii_case(name)));
        found.ok_or_else(|| format!("there is no level `{}`; {}", printable(name), suggestion(name, names())))
    }
}

/// What takes a point of `own`, with y up, to metres in the frame of the `reference` level.
fn placement(own: &Level, reference: (&str, &Level), warnings: &mut Vec<String>) -> Result<Similarity, String> {
    let (name, flip) = (printable(reference.0), |point: DVec2| point.with_y(-point.y));
    let scale = reference.1.scale().map_err(|fault| format!("on the reference level {name}, {fault}"))?;
    let theirs = reference.1.fiducials();
    let pairs: Vec<_> = own
        .fiducials()
        .into_iter()
        .filter_map(|(name, at)| Some([at, *theirs.get(&name)?].map(flip)))
        .take(MAX_FIDUCIALS)
        .collect();
    let fit = if std::ptr::eq(own, reference.1) { Some(Similarity::NONE) } else { Similarity::fitted(&pairs) };
    if let Some((fit, scale)) = fit.zip(scale) {
        return Ok(Similarity { factor: fit.factor * scale, shift: fit.shift * scale });
    }
    let cause = if scale.is_none() {
        format!("the reference level {name} has no measurement")
    } else {
        format!("it shares fewer than two fiducials with {name}")
    };
    let scale =
        own.scale()?.ok_or_else(|| format!("there is no scale, since {cause}; add one in the traffic editor"))?;
    warnings
        .push(format!("the level is scaled by its own measurements, and not lined up with the others, since {cause}"));
    Ok(Similarity { factor: DVec2::X * scale, ..Similarity::NONE })
}

fn wall([from, to]: [DVec2; 2]) -> Shape {
    let along = (to - from).normalize_or(DVec2::X) * HALF_THICKNESS;
    let corners = [
        from - along - along.perp(),
        to + along - along.perp(),
        to + along + along.perp(),
        from - along + along.perp(),
    ]
    .map(rounded);
    if from.x == to.x || from.y == to.y {
        Bounds::around(corners).shape()
    } else {
        Shape::Polygon { points: corners.map(Into::into).into(), holes: Vec::new() }
    }
}

/// To a micrometre.
fn rounded(point: DVec2) -> DVec2 {
    point.map(|own| tidy((own * 1e6).round() / 1e6))
}

pub(super) fn read(source: &Source, wanted: Option<&str>) -> Result<Imported, Error> {
    let bad = |fault: String| Error::Input(format!("{}: {fault}", source.origin));
    if source.text.len() > MAX_BYTES {
        return Err(bad("a building's file has at most 16 MB".to_owned()));
    }
    let building: Building =
        from_yaml(source).map_err(|error| bad(format!("this is not an Open-RMF building: {error}")))?;
    if building.levels.is_empty() {
        return Err(bad("the building has no `levels`; add one in the traffic editor".to_owned()));
    }
    let reference = Some(name_of(building.reference_level_name.as_ref())).filter(|name| !name.is_empty());
    let reference = reference
        .map_or(Ok(0), |name| building.level(&name))
        .map_err(|fault| bad(format!("in `reference_level_name`, {fault}")))?;
    let chosen = wanted.map_or(Ok(reference), |name| building.level(name)).map_err(bad)?;
    let (empty, mut warnings) = (Level::default(), Vec::new());
    let [(name, level), reference] = [chosen, reference]
        .map(|index| (&*building.levels[index].0, building.levels[index].1.as_ref().unwrap_or(&empty)));
    let in_level = |fault: String| bad(format!("on level {}, {fault}", printable(name)));
    let (similarity, up) = match building.coordinate_system.as_deref().unwrap_or("reference_image") {
        "reference_image" => (placement(level, reference, &mut warnings).map_err(in_level)?, -1.0),
        "cartesian_meters" => (Similarity::NONE, 1.0),
        other => {
            return Err(bad(format!(
                "its `coordinate_system` is `{}`, and only reference_image and cartesian_meters can be read; project it to metres first",
                printable(other)
            )));
        }
    };
    let place = |point: DVec2| rounded(similarity.apply(point.with_y(up * point.y)));
    let walls: Vec<Shape> =
        level.edges(&level.walls, "wall").map_err(in_level)?.into_iter().map(|ends| wall(ends.map(place))).collect();
    let (places, repeated) = level.places(place).map_err(in_level)?;
    let floor = |floor: &Value| {
        let points = floor["vertices"]
            .as_array()?
            .iter()
            .map(|index| Some(place(level.vertex(Some(index))?).into()))
            .collect::<Option<Vec<_>>>()?;
        (points.len() > 2).then_some(Shape::Polygon { points, holes: Vec::new() })
    };
    let floors: Vec<Shape> = level.floors.as_array().into_iter().flatten().filter_map(floor).collect();
    let corners = walls.iter().chain(&floors).flat_map(|shape| [shape.extent().low(), shape.extent().high()]);
    let bounds = Bounds::around(
        corners.chain(places.iter().flat_map(|own| [-ROOM, ROOM].map(|way| rounded(DVec2::from(own.at) + way)))),
    );
    if bounds.size().min_element() <= 0.0 {
        return Err(in_level("there are no walls, floors or named waypoints; choose another with --level".to_owned()));
    }

    let names = listed(building.levels.iter().map(|(name, _)| printable(name)), building.levels.len());
    let scale = if up < 0.0 { format!(", at {} m a pixel", short(similarity.factor.length())) } else { String::new() };
    let doors = level.doors.as_ref().map_or(0, Vec::len);
    let mut notes = vec![format!(
        "Level {}{scale}: {}, and {} taken to be open.",
        printable(name),
        count(walls.len(), "wall"),
        count(doors, "door")
    )];
    notes.extend((building.levels.len() > 1).then(|| format!("The levels are {names}; --level chooses one.")));
    notes.extend((!places.is_empty()).then(|| "The named waypoints are now places, in metres:".to_owned()));
    notes.extend(places.iter().take(MAX_LISTED).map(|Place { name, at: [x, y] }| {
        format!("  {} ({}, {})", printable(name), (x * 1e3).round() / 1e3, (y * 1e3).round() / 1e3)
    }));
    notes.extend((places.len() > MAX_LISTED).then(|| format!("  and {} more", places.len() - MAX_LISTED)));
    let left_out = [
        (length_of(&level.models), "model", " of furniture, which have no shape in the file"),
        (length_of(&building.lifts), "lift", ""),
        (length_of(&level.holes), "hole", " in the floor"),
        (level.lanes.as_ref().map_or(0, Vec::len), "lane", ", with their directions and speed limits"),
    ];
    let left_out: Vec<String> =
        left_out.into_iter().filter(|own| own.0 > 0).map(|(number, noun, more)| count(number, noun) + more).collect();
    warnings.extend(
        (!left_out.is_empty())
            .then(|| format!("robots may go wherever there is no wall. Left out are: {}", left_out.join("; "))),
    );
    warnings.extend(repeated.first().map(|_| {
        format!(
            "several waypoints are called {}, so #1, #2 and so on are added to those names",
            listed(repeated.iter().cloned(), repeated.len())
        )
    }));
    let legend = Some(Arc::new(MapLegend { walls: "the building's walls", ..MapLegend::default() }));
    let world = Scenario::of(Environment { places, legend, ..Environment::planar(bounds, walls) }, Vec::new());
    let warnings = warnings.into_iter().map(|words| format!("{}: {words}", source.origin)).collect();
    Ok(Imported { world, notes, warnings, parts: Vec::new(), floors })
}
