//! Numbers and names as people should read them.

/// `value` to four significant digits, with no trailing zeros.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&rounded.abs()) || !rounded.is_finite() {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// `1 robot`, `2 robots`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A name with nothing in it that a terminal or an XML reader would act on, cut to fit a line.
pub(crate) fn printable(name: &str) -> String {
    printable_up_to(name, 60)
}

/// The same for a path, or for another program's message, which need more room.
pub(crate) fn printable_message(text: &str) -> String {
    printable_up_to(text, 400)
}

fn printable_up_to(name: &str, longest: usize) -> String {
    let is_unsafe = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let kept = name.chars().take(longest).map(|c| if is_unsafe(c) { ' ' } else { c });
    kept.chain(name.chars().nth(longest).map(|_| '…')).collect()
}

/// `text` with a space for each line break or other control character.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The end of a message about a file whose format has the version `found`.
pub(crate) fn wrong_version(found: u64, known: u64) -> String {
    format!("version {found}, and this Clearway reads version {known}; install a newer one")
}

/// The one of `known` that `name` is not, but is within `edits` typos of.
pub(crate) fn misspelling_of<'a>(name: &str, known: &[&'a str], edits: usize) -> Option<&'a str> {
    let is_near = |meant: &&str| strsim::damerau_levenshtein(&name.to_lowercase(), meant) <= edits;
    if known.contains(&name) { None } else { known.iter().copied().find(is_near) }
}

/// What is wrong with some JSON, without the line and column that the parser ends its message with.
pub(crate) fn without_position(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).to_owned()
}

/// `text` as it is written in XML or HTML.
pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The greatest number of `digits` significant digits that is no greater than `value`, which is not negative.
pub(crate) fn round_down_to_digits(value: f64, digits: usize) -> f64 {
    let nearest = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if nearest(value) <= value {
        return nearest(value);
    }
    nearest(value - 0.5 * 10f64.powf(value.log10().floor() + 1.0 - digits as f64)).min(value)
}

/// The greatest of 1, 2 or 5 times a power of ten that is at most the positive number `most`.
pub(crate) fn round_step(most: f64) -> f64 {
    let decade = 10f64.powf(most.log10().floor());
    tidy([5.0, 2.0].into_iter().map(|factor| factor * decade).find(|&step| step <= most).unwrap_or(decade))
}

/// `value` without the noise that arithmetic leaves in its last digits.
pub(crate) fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value) + 0.0
}

/// `1,234,567`.
pub(crate) fn grouped(number: f64) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

/// More things than this are not named one by one.
pub(crate) const MAX_NAMED: usize = 8;

/// `a, b and c`. Of a `count` of more than a few, only the first are named.
pub(crate) fn listed(names: impl Iterator<Item = String>, count: usize) -> String {
    let mut names: Vec<String> = names.take(if count > MAX_NAMED { MAX_NAMED } else { usize::MAX }).collect();
    names.extend((count > MAX_NAMED).then(|| format!("{} more", count - MAX_NAMED)));
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}
