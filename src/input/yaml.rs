//! Reading YAML.

use super::source::Source;

pub(crate) fn from_yaml<T: serde::de::DeserializeOwned>(source: &Source) -> Result<T, String> {
    let options = serde_saphyr::options! { non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::PassThrough };
    serde_saphyr::from_str_with_options(&source.text, options)
        .map_err(|error| error.render_with_formatter(&serde_saphyr::UserMessageFormatter))
}
