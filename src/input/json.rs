//! Reading JSON as its standard has it, with one kind of number.

use serde::de::DeserializeOwned;
use serde_json::Value;

/// Parses `text`. Many writers give a whole number as `1.0`, so that is taken wherever `1` is.
pub(crate) fn from_json<T: DeserializeOwned>(text: &[u8]) -> serde_json::Result<T> {
    serde_json::from_slice(text).or_else(|error| {
        let again = error.is_data().then(|| serde_json::from_slice(text).ok()).flatten();
        again.and_then(|value| T::deserialize(with_whole_numbers(value)).ok()).ok_or(error)
    })
}

fn with_whole_numbers(value: Value) -> Value {
    match value {
        Value::Number(number) => {
            match number.as_f64().filter(|own| number.is_f64() && own.fract() == 0.0 && own.abs() < 9e15) {
                Some(whole) => (whole as i64).into(),
                None => number.into(),
            }
        }
        Value::Array(items) => items.into_iter().map(with_whole_numbers).collect(),
        Value::Object(fields) => fields.into_iter().map(|(name, own)| (name, with_whole_numbers(own))).collect(),
        other => other,
    }
}
