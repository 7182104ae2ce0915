//! The report: one page, with no script and nothing to fetch.

use std::collections::{BTreeMap, BTreeSet};

use super::Results;
use super::chart::{Curves, intervals};
use super::results::Header;
use super::statistics::{Estimate, Series, Setup, World, share};
use super::trial::{DELIVERIES_PER_HOUR, GOALS_PER_HOUR, Record, Status, Timed, WAITING_SHARE, tally};
use crate::report::verdict::duration;
use crate::text::{count, escape, grouped, printable, short};

const STYLE: &str = "body{font:15px/1.45 Ubuntu,Helvetica,Arial,sans-serif;color:#1c2330;background:#f6f7f9;max-width:1120px;margin:auto;padding:24px}\
    h1{margin:0}h2{margin:0 0 8px;overflow-wrap:anywhere}p,small{color:#586274}nav a{margin-right:12px;color:#0072b2;display:inline-block}\
    section{background:#fff;border:1px solid #dde1e8;border-radius:8px;padding:18px 20px;margin:18px 0}\
    svg{max-width:100%;height:auto;vertical-align:top;margin:0 10px 10px 0}div{overflow-x:auto}summary{cursor:pointer;color:#0072b2}\
    table{border-collapse:collapse;margin:10px 0;font-variant-numeric:tabular-nums}th{font-size:13px;color:#586274}\
    th,td{padding:4px 12px;text-align:right;white-space:nowrap;border-bottom:1px solid #e3e6ec}\
    th:first-child,td:first-child{text-align:left;padding-left:0}li{color:#c62828;overflow-wrap:anywhere}";
const METHOD: &str = "Times are medians of the trials that ended with a path or a proof, and lengths and arrivals are medians of those that were solved. \
    Small figures, bands and bars are 95% confidence intervals: Wilson's for a share, and from order statistics for a median of six or more. \
    Samples are the free ones, or for the RRTs the states that they aimed at.";

/// For the last setup of `series`: the share of its trials that were solved within each amount of something.
fn distribution(series: &Series, amount: fn(&Record) -> Option<f64>) -> Vec<(f64, Estimate)> {
    let Some(setup) = series.setups.last() else { return Vec::new() };
    let mut amounts: Vec<f64> = setup.with(Status::Solved).filter_map(amount).collect();
    amounts.sort_by(f64::total_cmp);
    (1..).zip(amounts).map(|(solved, amount)| (amount, share(solved, setup.records.len()))).collect()
}

/// The plots of a world, each with a word for its file.
pub(super) fn plots(world: &World) -> Vec<(&'static str, String)> {
    let title = |what: &str| format!("{}: {what}", printable(&world.name));
    let plot = |what: &str, x_name, are_shares, are_steps, points: &dyn Fn(&Series) -> Vec<(f64, Estimate)>| {
        // A planner that does not count its samples would look as if it never solved anything.
        let is_shown = |series: &Series| {
            x_name == "seconds" && series.setups.iter().any(Setup::has_run) || series.by_samples().next().is_some()
        };
        let curves = world.series.iter().map(|series| is_shown(series).then(|| (&*series.label, points(series))));
        Curves { title: title(what), x_name, is_x_logarithmic: true, are_shares, are_steps, curves: curves.collect() }
            .svg()
    };
    if world.is_swept_by("robots") {
        return plots_by_robots(world);
    }
    let what = if world.is_swept() { "solved within a time, at the most samples" } else { "solved within a time" };
    let by_time = plot(what, "seconds", true, true, &|series| distribution(series, |record| record.plan_seconds));
    let (by_samples, lengths);
    if world.is_swept() {
        let successes = |series: &Series| series.by_samples().map(|(at, setup)| (at, setup.success())).collect();
        by_samples = plot("solved, by the number of samples", "samples", true, false, &successes);
        lengths = plot("median length", "samples", false, false, &|series| {
            series.by_samples().filter_map(|(samples, setup)| Some((samples, setup.length()?))).collect()
        });
    } else {
        let successes = |series: &Series| distribution(series, Record::samples);
        by_samples = plot("solved within a number of samples", "samples", true, true, &successes);
        let rows: Vec<_> = world.setups().map(|setup| (setup.label.as_str(), setup.length())).collect();
        lengths = intervals(&title("median length"), "length", &rows);
    }
    let rows: Vec<_> =
        world.setups().map(|setup| (setup.label.as_str(), setup.timed(|timed| timed.sum_of_arrivals))).collect();
    let arrivals = intervals(&title("median sum of arrivals"), "seconds", &rows);
    let rows: Vec<_> = world.setups().map(|setup| (setup.label.as_str(), setup.simulated(GOALS_PER_HOUR))).collect();
    let throughput = intervals(&title("median goals an hour"), "goals", &rows);
    if world.setups().all(Setup::is_simulated) {
        return Vec::from_iter(throughput.map(|svg| ("throughput", svg)));
    }
    let plots = [
        ("throughput", throughput),
        ("time", by_time),
        ("samples", by_samples),
        ("length", lengths),
        ("arrivals", arrivals),
    ];
    plots.into_iter().filter_map(|(kind, svg)| Some((kind, svg?))).collect()
}

/// The plots of a world that is run with several numbers of robots.
fn plots_by_robots(world: &World) -> Vec<(&'static str, String)> {
    type Figure = fn(&Setup) -> Option<Estimate>;
    let plots: [(_, _, Figure); 8] = [
        ("deliveries", "deliveries an hour", |setup| setup.simulated(DELIVERIES_PER_HOUR)),
        ("throughput", "goals an hour", |setup| setup.simulated(GOALS_PER_HOUR)),
        ("waiting", "share of the time held up", |setup| setup.simulated(WAITING_SHARE)),
        ("solved", "solved", |setup| setup.has_run().then(|| setup.success())),
        ("time", "seconds to a plan", |setup| {
            setup.timed(|timed| timed.first_plan_seconds).or_else(|| setup.seconds())
        }),
        ("arrivals", "median sum of arrivals", |setup| setup.timed(|timed| timed.sum_of_arrivals)),
        ("bound", "objective over its bound", |setup| setup.timed(Timed::stretch)),
        ("length", "median length", |setup| setup.length()),
    ];
    let plot = |(kind, what, figure): (&'static str, &str, Figure)| {
        let points = |series: &Series| {
            series.setups.iter().filter_map(|setup| setup.trial().number("robots").zip(figure(setup))).collect()
        };
        let curves = world.series.iter().map(|series| {
            Some((&*series.label, points(series))).filter(|(_, points): &(_, Vec<_>)| !points.is_empty())
        });
        let title = format!("{}: {what}", printable(&world.name));
        Some((
            kind,
            Curves {
                title,
                x_name: "robots",
                // On a logarithmic axis, throughput would not be seen to level off.
                is_x_logarithmic: !world.setups().any(Setup::is_simulated),
                are_shares: matches!(kind, "solved" | "waiting"),
                are_steps: false,
                curves: curves.collect(),
            }
            .svg()?,
        ))
    };
    plots.into_iter().filter_map(plot).collect()
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

fn figure(estimate: Option<Estimate>, written: fn(f64) -> String) -> String {
    let Some(Estimate { value, interval }) = estimate else { return "–".to_owned() };
    let interval = interval.map(|[low, high]| format!(" <small>{} – {}</small>", written(low), written(high)));
    written(value) + &interval.unwrap_or_default()
}

fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: String = rows.map(|row| format!("<tr><td>{}</td></tr>", row.join("</td><td>"))).collect();
    format!("<div><table><tr><th>{}</th></tr>{rows}</table></div>", headings.join("</th><th>"))
}

/// The median length at a count of samples, between the counts on either side.
fn length_at(series: &Series, samples: f64) -> Option<f64> {
    let points: Vec<(f64, Option<f64>)> =
        series.by_samples().map(|(count, setup)| (count.ln(), setup.length().map(|length| length.value))).collect();
    let ends =
        points.windows(2).find(|ends| ends[0].0 < ends[1].0 && (ends[0].0..=ends[1].0).contains(&samples.ln()))?;
    let share = (samples.ln() - ends[0].0) / (ends[1].0 - ends[0].0);
    Some(if share == 1.0 { ends[1].1? } else { ends[0].1? + share * (ends[1].1? - ends[0].1?) })
}

/// How the series of a world with several counts compare with its first.
fn comparison(world: &World) -> String {
    let swept = || world.series.iter().filter(|series| series.setups.len() > 1);
    let most = swept().filter_map(|series| Some(series.by_samples().next_back()?.0)).reduce(f64::min);
    let (Some(first), Some(most)) = (swept().next(), most) else { return String::new() };
    let beside = |own: Option<f64>, first: Option<f64>, written: fn(f64) -> String| {
        let ratio = own.zip(first).map(|(own, first)| format!(" <small>{}</small>", percent(own / first)));
        own.map_or("–".to_owned(), written) + &ratio.unwrap_or_default()
    };
    let row = |series: &Series| {
        let reliable = beside(series.reliable_from(), first.reliable_from(), |samples| grouped(samples.round()));
        [escape(&series.label), reliable, beside(length_at(series, most), length_at(first, most), short)]
    };
    let length = format!("length at {} samples", grouped(most.round()));
    table(["beside the first row", "90% solved from this many samples", &length], swept().map(row))
}

/// The table of a world's simulations, if it has any.
fn simulations(world: &World) -> String {
    let row = |setup: &Setup| {
        let hourly = |stat| figure(setup.simulated(stat), |rate| grouped(rate.round()));
        [
            escape(&setup.label),
            setup.records.len().to_string(),
            hourly(GOALS_PER_HOUR),
            hourly(DELIVERIES_PER_HOUR),
            figure(setup.simulated(WAITING_SHARE), percent),
            figure(setup.simulated("sum_of_arrivals"), short),
            setup.with(Status::Refuted).count().to_string(),
            setup.with(Status::NotFound).count().to_string(),
        ]
    };
    let headings = [
        "simulation",
        "trials",
        "goals an hour",
        "deliveries an hour",
        "held up",
        "sum of arrivals",
        "collided",
        "stuck",
    ];
    let simulated = || world.setups().filter(|setup| setup.is_simulated());
    if simulated().next().is_some() { table(headings, simulated().map(row)) } else { String::new() }
}

fn section(world: &World) -> String {
    let row = |setup: &Setup| {
        [
            escape(&setup.label),
            setup.records.len().to_string(),
            figure(setup.has_run().then(|| setup.success()), percent),
            figure(setup.seconds(), duration),
            figure(setup.length(), short),
            setup.samples().map_or("–".to_owned(), |samples| grouped(samples.round())),
            setup.records.iter().filter(|record| record.certified).count().to_string(),
            tally(setup.records.iter().copied().filter(|record| record.status != Status::Solved)),
        ]
    };
    let headings = ["planner and sampler", "trials", "solved", "time", "length", "samples", "certified", "otherwise"];
    let timed_row = |setup: &Setup| {
        let [label, trials, solved, .., otherwise] = row(setup);
        let [sum, makespan] = [|timed: &Timed| timed.sum_of_arrivals, |timed: &Timed| timed.makespan]
            .map(|of| figure(setup.timed(of), short));
        [
            label,
            trials,
            solved,
            figure(setup.timed(|timed| timed.first_plan_seconds), duration),
            sum,
            makespan,
            figure(setup.timed(Timed::stretch), short),
            otherwise,
        ]
    };
    let timed_headings = [
        "planner and sampler",
        "trials",
        "solved",
        "first plan",
        "sum of arrivals",
        "makespan",
        "over its bound",
        "otherwise",
    ];
    let has_lengths = |setup: &&Setup| !world.is_timed() || setup.length().is_some();
    let planned = || world.setups().filter(|setup| !setup.is_simulated());
    let mut tables = simulations(world);
    if planned().any(|setup| has_lengths(&setup)) {
        tables += &table(headings, planned().filter(has_lengths).map(row));
    }
    if world.is_timed() {
        tables += &table(timed_headings, planned().filter(|setup| !has_lengths(setup)).map(timed_row));
    }
    if world.is_swept() {
        tables = format!("{}<details><summary>Every count</summary>{tables}</details>", comparison(world));
    }
    let mut faults: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for (setup, record) in world.setups().flat_map(|setup| setup.records.iter().map(move |record| (setup, record))) {
        record.message.iter().for_each(|message| *faults.entry((&setup.label, message)).or_default() += 1);
    }
    let faults = faults.iter().take(50).map(|((label, message), &trials)| {
        format!("<li>{}, {}: {}</li>", escape(label), count(trials, "trial"), escape(message))
    });
    let plots: String = plots(world).into_iter().map(|(_, svg)| svg).collect();
    let (id, name, faults) = (&world.stem, escape(&world.name), faults.collect::<String>());
    format!("<section id=\"{id}\"><h2>{name}</h2>{plots}{tables}<ul>{faults}</ul></section>\n")
}

pub(super) fn page(results: &Results, worlds: &[World]) -> String {
    let title = escape(&printable(&results.name));
    let machine = |Header { clearway, processor, jobs, .. }: &Header| {
        format!("Clearway {clearway} on {processor}, {} at a time", count(*jobs, "trial"))
    };
    let machines = Vec::from_iter(results.headers.iter().map(machine).collect::<BTreeSet<_>>()).join("; ");
    let began = results.headers.iter().map(|run| run.began.as_str()).min().unwrap_or_default();
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <link rel=\"icon\" href=\"data:,\"><title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\
         <p>{} in {}, begun on {}. {}.</p><p>{METHOD}</p><nav>",
        count(results.records.len(), "trial"),
        count(worlds.len(), "world"),
        escape(&began.replace('T', " at ").replace('Z', " UTC")),
        escape(&machines),
    );
    for world in worlds.iter().filter(|_| worlds.len() > 1) {
        page += &format!("<a href=\"#{}\">{}</a>", world.stem, escape(&world.name));
    }
    page + "</nav>\n" + &worlds.iter().map(section).collect::<String>() + "</body></html>\n"
}
