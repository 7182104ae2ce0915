//! The grid maps and scenarios of the MovingAI benchmarks (Stern et al., *Multi-Agent Pathfinding:
//! Definitions, Variants, and Benchmarks*). A cell is one unit wide, and the top row has the greatest y.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::cells::{Cells, MAX_CELLS};
use super::{Import, Imported, fault_at, find_beside, read_source};
use crate::geometry::{Bounds, Environment, MapLegend};
use crate::input::Source;
use crate::scenario::Disc;
use crate::scenario::validate::MAX_ROBOTS;
use crate::text::{count, grouped, printable};
use crate::{Error, Scenario};

pub(super) const DEFAULT_RADIUS: f64 = 0.3;
const DEFAULT_ROBOTS: usize = 10;

/// The cells that a robot on land can be on. One on water stays on that.
const LAND: &[u8] = b".GSE";
const WATER: &[u8] = b"W";

pub(super) struct Map<'a> {
    origin: &'a str,
    /// From the top.
    rows: Vec<&'a str>,
    /// Its width and height, once it is scaled.
    size: [u32; 2],
}

/// The lines that are not blank, without the blanks round them.
fn lines(source: &Source) -> impl Iterator<Item = &str> + Clone {
    let is_blank = |c: char| c.is_whitespace() || c == '\u{1a}';
    source.text.split(['\n', '\r']).map(move |line| line.trim_matches(is_blank)).filter(|line| !line.is_empty())
}

impl<'a> Map<'a> {
    pub(super) fn parse(source: &'a Source) -> Result<Self, Error> {
        let (mut lines, mut size) = (lines(source), [None; 2]);
        let expected = "a MovingAI map begins with the lines `type octile`, `height H`, `width W` and `map`";
        let last = loop {
            let line =
                lines.next().ok_or_else(|| Error::Input(format!("{} ends too soon; {expected}", source.origin)))?;
            let (word, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            match ["width", "height", "map", "type"].iter().position(|known| word.eq_ignore_ascii_case(known)) {
                Some(axis @ 0..2) => {
                    let side = value.trim().parse::<u32>().ok().filter(|&side| side > 0);
                    let fault = || fault_at(source, line, "expected a whole number from 1 to 100 million");
                    size[axis] = Some(side.ok_or_else(fault)?);
                }
                Some(2) => break line,
                Some(_) => {}
                None => return Err(fault_at(source, line, expected)),
            }
        };
        let [Some(width), Some(height)] = size else { return Err(fault_at(source, last, expected)) };
        if u64::from(width) * u64::from(height) > MAX_CELLS {
            let fault = format!("the map is {width} by {height}, and the limit is {} cells", grouped(MAX_CELLS as f64));
            return Err(fault_at(source, last, &fault));
        }
        let found = lines.clone().count();
        if found != height as usize {
            let fault = format!("the height is {height}, but {} follow; correct one or the other", count(found, "row"));
            return Err(fault_at(source, last, &fault));
        }
        let rows: Vec<&str> = lines.collect();
        for row in &rows {
            if let Some((at, odd)) = row.char_indices().find(|(_, cell)| !".GSE@OTW".contains(*cell)) {
                let fault = "this is no kind of cell; `.`, `G`, `S` and `E` are free, `W` is water, and `@`, `O` and `T` are blocked";
                return Err(fault_at(source, &row[at..at + odd.len_utf8()], fault));
            }
            if row.len() != width as usize {
                let fault = format!("the width is {width}, but this row has {}", count(row.len(), "cell"));
                return Err(fault_at(source, row, &fault));
            }
        }
        Ok(Self { origin: &source.origin, rows, size: [width, height] })
    }

    /// The letter of a cell of the scaled map, unless that is off it.
    fn cell(&self, column: u32, row: u32) -> Option<u8> {
        let own =
            |index: u32, scaled: u32, count: usize| (u64::from(index) * count as u64 / u64::from(scaled)) as usize;
        let row = self.rows.get(own(row, self.size[1], self.rows.len()))?;
        row.as_bytes().get(own(column, self.size[0], row.len())).copied()
    }

    /// The world for these `discs`, whose ends say whether they go on land or on water.
    pub(super) fn world_for<'b>(&self, discs: impl Iterator<Item = &'b Disc>) -> Result<Imported, Error> {
        let (bounds, [width, height]) = (Bounds { min: [0.0; 2], max: self.size.map(f64::from) }, self.size);
        let ends = discs
            .enumerate()
            .flat_map(|(robot, disc)| [("start", disc.start), ("goal", disc.goal)].map(|(end, at)| (robot, end, at)));
        let ends: Vec<_> = ends.filter(|&(.., at)| bounds.inset_of(at.into()) > 0.0).collect();
        let first_on = |terrain: &[u8]| {
            let is_on = |[x, y]: [f64; 2]| {
                self.cell(x as u32, height - 1 - y as u32).is_some_and(|cell| terrain.contains(&cell))
            };
            ends.iter().find(|&&(.., at)| is_on(at)).map(|(robot, end, _)| format!("the {end} of robot {robot}"))
        };
        let (terrain, more, walls) = match [LAND, WATER].map(first_on) {
            [Some(dry), Some(wet)] => {
                let fix = "water cannot be entered from land, so plan for each part of the team apart, picking its lines with --rows";
                return Err(Error::Input(format!(
                    "{}: the team is on both land and water, with {dry} on land and {wet} on water; {fix}",
                    self.origin
                )));
            }
            [None, Some(_)] => (WATER, " The robots are on water, and stay on it.", "the shore"),
            _ => (LAND, "", "the map's blocked cells"),
        };
        let mut cells = Cells::default();
        for row in (0..height).rev() {
            let is_blocked =
                (0..width).map(|column| self.cell(column, row).is_none_or(|cell| !terrain.contains(&cell)));
            cells.push_row(is_blocked).map_err(|fault| Error::Input(format!("cannot use {}: {fault}", self.origin)))?;
        }
        let legend = Some(Arc::new(MapLegend { walls, ..MapLegend::default() }));
        let environment =
            Environment { legend, ..Environment::planar(bounds, cells.trace(|corner| corner.map(f64::from))) };
        Ok(Imported::new(
            Scenario::of(environment, Vec::new()),
            format!("{width} by {height} cells, each one unit wide.{more}"),
        ))
    }
}

/// One line of a scenario.
struct Task<'a> {
    line: &'a str,
    map: &'a str,
    /// The map's width and height, then the column and row of the start and of the goal.
    numbers: [u32; 6],
}

impl<'a> Task<'a> {
    fn parse(source: &Source, line: &'a str) -> Result<Self, Error> {
        let expected = "expected nine fields: bucket, map, width, height, start x, start y, goal x, goal y and length";
        let malformed = || fault_at(source, line, expected);
        // A map's name may have spaces in it, so the fields are taken from both ends.
        let (_, mut rest) = line.split_once(char::is_whitespace).ok_or_else(malformed)?;
        let mut last_field = || {
            let (before, field) = rest.trim_end().rsplit_once(char::is_whitespace).ok_or_else(malformed)?;
            rest = before;
            Ok::<_, Error>(field)
        };
        let (_length, mut numbers) = (last_field()?, [0; 6]);
        for number in numbers.iter_mut().rev() {
            let field = last_field()?;
            let expected = "expected a whole number; a line has a bucket, a map, six of these and a length";
            *number = field.parse().map_err(|_| fault_at(source, field, expected))?;
        }
        Ok(Self { line, map: rest.trim(), numbers })
    }

    /// The centres of the start's and the goal's cells.
    fn ends(&self, source: &Source, map: &Map) -> Result<[[f64; 2]; 2], Error> {
        let ([width, height, start_x, start_y, goal_x, goal_y], [map_width, map_height]) = (self.numbers, map.size);
        if [width, height] != map.size {
            let fault = format!(
                "this is for a map of {width} by {height}, and the first line for one of {map_width} by {map_height}; pick lines of one size with --rows"
            );
            return Err(fault_at(source, self.line, &fault));
        }
        let centre = |end: &str, column: u32, row: u32| {
            let is_inside = column < width && row < height;
            if map.cell(column, row).is_some_and(|cell| LAND.contains(&cell) || WATER.contains(&cell)) {
                return Ok([f64::from(column) + 0.5, f64::from(height - row) - 0.5]);
            }
            let place = if is_inside { "is a blocked cell" } else { "is off the map" };
            let fault = format!("the {end}, in column {column} and row {row}, {place}; is this the right map?");
            Err(fault_at(source, self.line, &fault))
        };
        Ok([centre("start", start_x, start_y)?, centre("goal", goal_x, goal_y)?])
    }
}

pub(super) fn read_scenario(path: &Path, source: &Source, options: &Import) -> Result<Imported, Error> {
    let Import { robots, radius, .. } = *options;
    let mut lines = lines(source).peekable();
    if let Some(line) = lines.next_if(|line| line.get(..7).is_some_and(|word| word.eq_ignore_ascii_case("version")))
        && line[7..].trim().replace(',', ".").parse() != Ok(1.0)
    {
        return Err(fault_at(source, line, "only version 1 of the scenario format can be read"));
    }
    let all: Vec<&str> = lines.collect();
    let short_of = |fix: &str| Error::Input(format!("{} has {}; {fix}", source.origin, count(all.len(), "robot")));
    if all.is_empty() {
        return Err(short_of("it needs a line for each"));
    } else if options.rows.iter().any(|range| {
        range.is_empty() || *range.start() == 0 || (*range.start()).max(*range.end() % usize::MAX) > all.len()
    }) {
        return Err(short_of(&format!("--rows must be from 1 to {}, not counting the version's line", all.len())));
    }
    let picked = options.rows.iter().flat_map(|range| &all[range.start() - 1..all.len().min(*range.end())]);
    let picked: Vec<&str> = match options.rows.is_empty() {
        true => all.iter().copied().take(robots.unwrap_or(DEFAULT_ROBOTS)).collect(),
        false => picked.copied().take(robots.unwrap_or(MAX_ROBOTS + 1)).collect(),
    };
    if robots.is_some_and(|robots| robots > picked.len()) {
        return Err(short_of(if options.rows.is_empty() {
            "ask for fewer with --robots"
        } else {
            "--robots asks for more than --rows picks"
        }));
    }
    let tasks: Vec<Task> = picked.into_iter().map(|line| Task::parse(source, line)).collect::<Result<_, _>>()?;
    let first = &tasks[0];
    // The benchmark's archives unpack maps and scenarios into folders side by side.
    let folder = path.parent().unwrap_or(Path::new(""));
    let found =
        ["", "..", "../maps", "../mapf-map"].into_iter().find_map(|near| find_beside(&folder.join(near), first.map));
    let found = found.ok_or_else(|| {
        fault_at(source, first.map, &format!("there is no map {}; put it beside this file", printable(first.map)))
    })?;
    let text = read_source(&found)?;
    let (mut map, size @ [width, height]) = (Map::parse(&text)?, [first.numbers[0], first.numbers[1]]);
    if !(1..=MAX_CELLS).contains(&(u64::from(width) * u64::from(height))) {
        return Err(fault_at(source, first.line, &format!("a map has from 1 to {} cells", grouped(MAX_CELLS as f64))));
    }
    let [own_width, own_height] = std::mem::replace(&mut map.size, size);
    let scaling = ([own_width, own_height] != size).then(|| {
        format!(
            "{}: its map of {own_width} by {own_height} cells is scaled to {width} by {height}, as its lines ask",
            source.origin
        )
    });

    let (radius, mut discs, mut taken) = (radius.unwrap_or(DEFAULT_RADIUS), Vec::new(), HashMap::new());
    for (robot, task) in tasks.iter().enumerate() {
        if task.map != first.map {
            return Err(fault_at(
                source,
                task.map,
                "this is another map than the first line's; a world has only one, so pick its lines with --rows",
            ));
        }
        let [start, goal] = task.ends(source, &map)?;
        for (end, cell) in [("start", &task.numbers[2..4]), ("goal", &task.numbers[4..])] {
            if let Some(other) = taken.insert((end, cell), robot) {
                let fix = format!(
                    "take only those before it, with --robots {robot}, or pick others with --rows, as in --rows 1,3-5"
                );
                let fault = format!("robot {robot} has the same {end} as robot {other}; {fix}");
                return Err(fault_at(source, task.line, &fault));
            }
        }
        discs.push(Disc::new(radius, start, goal));
    }
    let mut imported = map.world_for(discs.iter().chain(&options.discs))?.having_read(found, path, first.map);
    let which = if options.rows.is_empty() { "The first " } else { "" };
    imported.notes.push(format!("{which}{} of {}, with radius {radius}.", discs.len(), count(all.len(), "robot")));
    imported.warnings.extend(scaling);
    *imported.world.robots_mut() = discs.into_iter().map(Into::into).collect();
    Ok(imported)
}
