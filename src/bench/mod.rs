//! Suites of trials: reading them, running them in worker processes, keeping the results, and reporting on those.

mod chart;
mod html;
mod ompl;
mod pool;
mod results;
mod statistics;
mod suite;
mod table;
mod trial;
mod worker;

use std::path::{Path, PathBuf};

pub(crate) use pool::{Pool, Summons};
pub(crate) use results::{Log, Results, Shard};
pub(crate) use suite::Suite;
pub(crate) use trial::Status;
pub(crate) use worker::serve;

use crate::{Error, file};

/// Writes the table, the report with its plots, and OMPL's logs into `folder`. Returns the report's path.
pub(crate) fn write_reports(results: &Results, folder: &Path) -> Result<PathBuf, Error> {
    let worlds = statistics::by_world(&results.records);
    let [plots, logs] = ["plots", "ompl"].map(|name| folder.join(name));
    [&plots, &logs].into_iter().try_for_each(|inner| results::make_folder(inner))?;
    file::write(&folder.join("results.csv"), |out| table::write(&results.records, out))?;
    for world in &worlds {
        file::write(&logs.join(format!("{}.log", world.stem)), |out| ompl::write(results, world, out))?;
        for (kind, svg) in html::plots(world) {
            file::write_text(&plots.join(format!("{}-{kind}.svg", world.stem)), &svg, true)?;
        }
    }
    let report = folder.join("report.html");
    file::write_text(&report, &html::page(results, &worlds), true).map(|()| report)
}
