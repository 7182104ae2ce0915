//! A file of goals, as a spreadsheet saves it.

use std::path::Path;

use crate::Error;
use crate::file::read_text;
use crate::input::checks::is_usable;
use crate::text::{one_line, printable};

/// A longer file is refused.
const MAX_GOALS: usize = 1_000_000;
/// The names that a header may give to each column, before any unit.
const COLUMNS: [&[&str]; 3] = [&["x"], &["y"], &["heading", "theta", "yaw"]];

/// Goals for a simulation. After its own goal, robot r of n takes those numbered r, r + n, r + 2n, and so on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GoalList {
    /// The file that they are from.
    origin: Option<String>,
    /// Each one's row there, and its numbers.
    rows: Vec<(u64, Vec<f64>)>,
}

impl GoalList {
    /// These positions, in order.
    pub fn new(goals: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { origin: None, rows: (0..).zip(goals.into_iter().map(Vec::from)).collect() }
    }

    /// Reads rows of x, y and an optional heading, with an optional header. Commas, semicolons or tabs part them.
    ///
    /// # Errors
    /// [`Error::File`] if it cannot be read, and [`Error::Input`] with the row of a fault.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let origin = one_line(&path.as_ref().display().to_string());
        let rows = parse(&read_text(path.as_ref())?).map_err(|fault| Error::Input(format!("{origin}{fault}")))?;
        Ok(Self { origin: Some(origin), rows })
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn get(&self, index: usize) -> Option<&[f64]> {
        self.rows.get(index).map(|(_, numbers)| &numbers[..])
    }

    /// `row 7 of goals.csv`.
    pub(crate) fn label(&self, index: usize) -> String {
        let row = self.rows[index].0;
        self.origin
            .as_ref()
            .map_or_else(|| format!("goal {row} of the list"), |origin| format!("row {row} of {origin}"))
    }
}

/// The rows, or else a fault to follow the file's name.
fn parse(text: &str) -> Result<Vec<(u64, Vec<f64>)>, String> {
    if text.starts_with("PK\u{3}\u{4}") || text.contains('\0') {
        return Err(" is not text; in the spreadsheet, save it as CSV".to_owned());
    }
    let text = text.trim_start_matches('\u{feff}');
    let is_data = |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    let first = text.lines().find(is_data).unwrap_or_default().trim_matches(['"', ' ']);
    // Excel may name the separator on a line of its own.
    let named = first.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let unquoted: String = first
        .split('"')
        .step_by(if text.lines().find(is_data).is_some_and(|line| line.starts_with('"')) { 1 } else { 2 })
        .collect();
    let delimiter =
        named.or(b"\t;,| ".iter().copied().find(|&mark| unquoted.contains(char::from(mark)))).unwrap_or(b',');
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let (mut columns, mut rows, mut lines) = (None, Vec::new(), (0, 1));
    let (mut header, mut is_named) = (None, false);
    for record in reader.into_records() {
        let record = record.map_err(|error| format!(": {error}"))?;
        // The reader's own count leaves out blank lines before a record.
        let begins = record.position().map_or(0, |position| position.byte() as usize);
        let begins = text.len() - text[begins..].trim_start_matches(['\r', '\n']).len();
        lines = (begins, lines.1 + text[lines.0..begins].matches('\n').count() as u64);
        let (row, cells): (_, Vec<&str>) =
            (lines.1, record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).collect());
        if cells.iter().all(|cell| cell.is_empty()) || is_comment(cells[0]) || cells[0].starts_with("sep=") {
            continue;
        }
        if rows.is_empty() && cells.iter().all(|cell| number(cell).is_none()) && !is_named {
            // A title may stand above the header, so only the last row of words counts.
            let found = named_columns(&cells).map_err(|fault| format!(", row {row}: {fault}"));
            is_named = found.is_ok() && cells.iter().any(|cell| has_word(cell, COLUMNS[0]));
            header = Some(found);
            continue;
        }
        columns = header.take().transpose()?.or(columns);
        let has_header = columns.is_some_and(|(_, has_header)| has_header);
        let (places, _) = *columns.get_or_insert(([Some(0), Some(1), Some(2)], false));
        let cell =
            |column: usize| places[column].and_then(|place| cells.get(place)).copied().filter(|cell| !cell.is_empty());
        let value = |column: usize| {
            let (name, given) = (COLUMNS[column][0], cell(column));
            let given = given.ok_or_else(|| format!(", row {row}: there is no {name}; write each goal as x,y"))?;
            let value = number(given).filter(|&value| is_usable(&[value]));
            value.ok_or_else(|| format!(", row {row}: {name} is `{}`; it must be an ordinary number", printable(given)))
        };
        if !has_header && cells.iter().skip(3).any(|cell| number(cell).is_some()) {
            return Err(format!(
                ", row {row}: there are more numbers than x, y and a heading; name the columns in a header, and write decimal commas only between semicolons or in quotes"
            ));
        }
        // With no header, a third cell that is not a number is a note.
        let has_heading = cell(2).is_some_and(|cell| has_header || number(cell).is_some());
        rows.push((row, (0..2 + usize::from(has_heading)).map(value).collect::<Result<_, _>>()?));
        if rows.len() > MAX_GOALS {
            return Err(format!(" has more than {MAX_GOALS} goals; split it, or use --goals random"));
        }
    }
    if rows.is_empty() { Err(" has no goals; write each on a row of its own, as x,y".to_owned()) } else { Ok(rows) }
}

/// A spreadsheet's errors, such as `#N/A` and `#DIV/0!`, begin as comments do.
fn is_comment(cell: &str) -> bool {
    let is_error =
        !cell.contains(' ') && (cell.ends_with(['!', '?']) || cell == "#N/A" || cell.bytes().all(|byte| byte == b'#'));
    cell.starts_with('#') && !is_error
}

fn has_word(cell: &str, names: &[&str]) -> bool {
    cell.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| names.contains(&word))
}

fn number(cell: &str) -> Option<f64> {
    cell.trim_matches('"').replace(',', ".").replace('\u{2212}', "-").parse().ok()
}

/// The place of each of the [`COLUMNS`] in a header. Two columns with other names are x and y.
fn named_columns(cells: &[&str]) -> Result<([Option<usize>; 3], bool), String> {
    let places = COLUMNS.map(|names| cells.iter().position(|cell| has_word(cell, names)));
    match places {
        [Some(x), Some(y), heading] if x != y => {
            match heading.filter(|&place| has_word(cells[place], &["deg", "degrees"]) || cells[place].contains('°')) {
                Some(_) => Err("a heading must be in radians; convert that column".to_owned()),
                None => Ok((places, true)),
            }
        }
        _ if cells.iter().filter(|cell| !cell.is_empty()).count() == 2 => Ok(([Some(0), Some(1), None], true)),
        _ => Err("this header has no columns called x and y; name them so".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spreadsheets_form_gives_the_same_goals() {
        let forms = [
            "1.5,2\n-3,4",
            "\u{feff}x,y\r\n1.5,2\r\n-3,4\r\n",
            "X;Y\n1,5;2\n-3;4\n;\n",
            "sep=;\nx;y\n1,5;2\n\u{2212}3;4",
            "\"x\",\"y\"\n\"1,5\",\"2\"\n\"-3\",\"4\"",
            "name\tY (m)\tX (m)\ndock\t2\t1.5\nshelf\t4\t-3",
            "# goals\n\n1.5, 2,,\n\n-3e0, 4, the dock",
            "east,north\n1.5,2\n-3,4",
            "Goals for Monday,\n,\nx,y\n1.5,2\n-3,4",
            "1.5  2\n-3 4",
        ];
        for form in forms {
            let goals: Vec<Vec<f64>> = parse(form).unwrap().into_iter().map(|(_, numbers)| numbers).collect();
            assert_eq!(goals, [[1.5, 2.0], [-3.0, 4.0]], "{form:?}");
        }
    }

    #[test]
    fn a_fault_is_named_with_the_row_that_a_spreadsheet_shows() {
        let cases = [
            ("x,y\r\n\r\n1,2\r\n\r\n3,four", "row 5: y is `four`"),
            ("1,2\n3", "row 2: there is no y"),
            ("1,5,2,5", "row 1: there are more numbers"),
            ("x,y\nnan,1", "row 2: x is `nan`"),
            ("x,y\n1,2\n#DIV/0!,1", "row 3: x is `#DIV/0!`"),
            ("x,y\n", "has no goals"),
            ("a,b,c\n1,2,3", "no columns called x and y"),
        ];
        for (text, fault) in cases {
            assert!(parse(text).is_err_and(|message| message.contains(fault)), "{text:?}: {:?}", parse(text));
        }
    }
}
