//! Reading a description, with its macros expanded by the user's own `xacro` if it has any.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::xml;
use crate::Error;
use crate::file::{has_extension, read_text};
use crate::input::Source;
use crate::text::printable_message;

const TIME_LIMIT: Duration = Duration::from_secs(30);

/// The URDF or the SRDF at `path`.
pub(super) fn read_description(path: &Path) -> Result<Source, Error> {
    let (origin, text) = (path.display().to_string(), read_text(path)?);
    let mut outside_comments = text.split("<!--").map(|part| part.rsplit("-->").next().unwrap_or_default());
    let mut source = if has_extension(path, &["xacro"]) || outside_comments.any(|part| part.contains("<xacro:")) {
        let command = format!("`xacro {origin} > arm.urdf`");
        let fault = |cause: String| {
            Error::Input(format!(
                "{origin} has xacro macros, and {cause}; expand them with {command}, and give that file"
            ))
        };
        let expanded = expand(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                fault("there is no `xacro` on the PATH (`pip install xacro` brings one)".to_owned())
            }
            _ if error.to_string().contains("ament_index") => fault(
                "this `xacro` cannot look up `$(find …)` without ROS. Source your ROS workspace, or write those paths out".to_owned(),
            ),
            _ => fault(format!("`xacro` failed: {}. Correct that", printable_message(&error.to_string()))),
        })?;
        Source::new(format!("{origin} (expanded)"), expanded)
    } else {
        Source::new(origin, text)
    };
    xml::make_well_formed(&mut source);
    Ok(source)
}

fn expand(path: &Path) -> io::Result<String> {
    // Files, unlike pipes, never fill up while this waits.
    let mut outputs = [tempfile::tempfile()?, tempfile::tempfile()?];
    let mut child = Command::new("xacro")
        .arg(path.canonicalize()?)
        .stdin(Stdio::null())
        .stdout(outputs[0].try_clone()?)
        .stderr(outputs[1].try_clone()?)
        .spawn()?;
    let began = Instant::now();
    let status = loop {
        match child.try_wait()? {
            Some(status) => break status,
            None if began.elapsed() < TIME_LIMIT => std::thread::sleep(Duration::from_millis(5)),
            None => {
                child.kill().and_then(|()| child.wait())?;
                return Err(io::Error::other(format!("it did not end within {} s", TIME_LIMIT.as_secs())));
            }
        }
    };
    let (output, mut text) = (&mut outputs[usize::from(!status.success())], String::new());
    output.rewind()?;
    output.take(crate::file::MAX_BYTES).read_to_string(&mut text)?;
    if status.success() { Ok(text) } else { Err(io::Error::other(text.lines().take(3).collect::<Vec<_>>().join(" "))) }
}
