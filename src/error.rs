//! What can go wrong, apart from there being no path.

/// A failure to load, plan or save. Its text names the cause and, where there is one, the fix.
///
/// A world with no path is not an error: see [`Answer`](crate::planning::Answer).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{0}")]
    File(String),
    /// A world or a saved plan is malformed or inconsistent.
    #[error("{0}")]
    Input(String),
    /// A setting has a bad value, or the planner, sampler and space do not suit each other.
    #[error("{0}")]
    Settings(String),
    /// The start state is not free.
    #[error("the start is in collision: {0}")]
    BadStart(String),
    /// The goal state is not free.
    #[error("the goal is in collision: {0}")]
    BadGoal(String),
    /// The dashboard's window could not be opened.
    #[error("cannot open a window: {0}")]
    Window(String),
    /// A planner panicked or returned nonsense. The input is not at fault.
    #[error("internal failure: {0}")]
    Internal(String),
}

/// What a panic said.
pub(crate) fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    message.unwrap_or("it gave no message")
}

/// The one of `known` that `name` is probably a slip for.
pub(crate) fn likeliest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name: String = name.chars().take(64).collect::<String>().to_lowercase();
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(&name, &other.to_lowercase());
    known.iter().copied().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|best| likeness(best) >= 0.55)
}

/// The end of a message about an unknown `name`: the likeliest of `known`, or else all of them.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match likeliest(name, &known) {
        Some(best) => format!("did you mean `{best}`?"),
        None if known.is_empty() => "there are none to choose from".to_owned(),
        None => format!("choose from {}", known.join(", ")),
    }
}
