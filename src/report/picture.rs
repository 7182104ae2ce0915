//! The page of a saved picture: the world, with its title, verdict, scale and legend.

use std::io;

use glam::DVec2;

use super::format::Format;
use super::verdict::sentences;
use crate::geometry::{Bounds, MovingObstacle};
use crate::motion::RobotTrajectory;
use crate::render::{
    Colour, Emphasis, EvidenceMarks, Mark, Outline, Palette, Picture, Renderer, Scene, TrailStyle, Trails, Viewport,
    gif, raster, svg,
};
use crate::sim::{Ending, Gap, HeatMap, Run, Trajectory};
use crate::text::{one_line, printable, round_step, short};
use crate::{Plan, Scenario, Verdict};

const INK: Colour = Colour::new(0x1c2330);
const QUIET_INK: Colour = Colour::new(0x4a5363);
const PALETTE: Palette = Palette::PAPER;

/// These are in pixels.
const PADDING: f64 = 24.0;
const MAX_VIEW: DVec2 = DVec2::new(912.0, 760.0);
const MIN_WIDTH: f64 = 720.0;
const CAPTION_SIZE: f64 = 14.0;
const LINE_HEIGHT: f64 = 19.0;
/// Key frames in all, between the waypoints, where robots turn or change speed.
const CURVE_FRAMES: f64 = 400.0;
/// The most seconds of an animation: of one trip for each robot, and of a longer run.
const LONGEST: [f64; 2] = [15.0, 30.0];

/// What a picture shows: a plan, or a run.
pub(super) struct Subject<'a> {
    world: &'a Scenario,
    trajectory: Option<&'a Trajectory>,
    moving: &'a [MovingObstacle],
    sentences: Vec<String>,
    is_success: bool,
    evidence: EvidenceMarks,
    emphasis: Emphasis,
    smallest_gap: Option<&'a Gap>,
    heat: Option<&'a HeatMap>,
    /// Whether each robot makes one trip, whose way and goal are then drawn.
    is_one_trip: bool,
}

impl<'a> Subject<'a> {
    pub(super) fn of(plan: &'a Plan) -> Self {
        Self {
            world: plan.scenario(),
            trajectory: plan.trajectory(),
            moving: plan.scenario().moving_obstacles(),
            sentences: sentences(plan),
            is_success: plan.verdict() == Verdict::Solved,
            evidence: EvidenceMarks::of(plan, [0, 1]),
            emphasis: Emphasis::of(plan.scenario(), Some(plan.solution())),
            smallest_gap: plan.playback().map(|playback| &playback.smallest_gap),
            heat: None,
            is_one_trip: true,
        }
    }

    pub(super) fn of_run(run: &'a Run, trajectory: Option<&'a Trajectory>, sentences: Vec<String>) -> Self {
        let world = run.scenario();
        Self {
            world,
            trajectory,
            moving: &run.obstacles,
            sentences,
            is_success: !matches!(run.ending(), Ending::Collided | Ending::Stuck),
            evidence: EvidenceMarks::default(),
            emphasis: Emphasis::of(world, None),
            smallest_gap: run.smallest_gap(),
            heat: run.log.as_ref().map(|log| &log.heat),
            is_one_trip: run.goals().len() <= world.robot_count()
                && !world.simulation.random_goals
                && world.simulation.jobs.is_empty(),
        }
    }
}

/// Writes the picture of `subject` as a GIF, a PNG, or else an SVG.
pub(super) fn write(subject: &Subject, format: Format, out: &mut impl io::Write) -> io::Result<()> {
    draw(subject, |picture| match format {
        Format::Gif => gif::write(picture, out),
        Format::Png => raster::write_png(picture, out),
        _ => svg::write(picture, out),
    })
}

/// Lays out a picture, and has a back end `write` it.
fn draw(subject: &Subject, write: impl FnOnce(&Picture) -> io::Result<()>) -> io::Result<()> {
    let Subject { world, trajectory, ref evidence, ref emphasis, .. } = *subject;
    let scene = Scene::new(world, [0, 1]);
    let extent = scene.extent.size();
    let scale = (MAX_VIEW / extent).min_element();
    let width = ((extent.x * scale + 2.0 * PADDING).max(MIN_WIDTH) - 1e-6).ceil();
    let caption = caption(subject, width - 2.0 * PADDING);
    let corner = DVec2::new((width - extent.x * scale) / 2.0, 58.0 + LINE_HEIGHT * caption.len() as f64);
    let (far_corner, center) = (corner + extent * scale, scene.extent.low().midpoint(scene.extent.high()));
    let size = DVec2::new(width, (far_corner.y + 46.0).ceil());
    let viewport = Viewport { area: Bounds::around([corner, far_corner]), center, scale };
    let renderer = Renderer { world, scene: &scene, viewport, orbit: None, palette: PALETTE, emphasis };

    let (page, frame) = (Outline::rectangle(DVec2::ZERO, size), Outline::rectangle(corner, far_corner));
    let mut background = vec![Mark::Fill(page.clone(), PALETTE.floor)];
    background.extend(
        [
            renderer.floor(true),
            renderer.zones(),
            renderer.regions(evidence),
            subject.heat.map(|heat| renderer.heat(heat)).unwrap_or_default(),
            renderer.obstacles(None),
            renderer.places(),
            renderer.stations(),
            renderer.courses(subject.moving),
        ]
        .concat(),
    );
    // The page hides what sticks out of the frame.
    if let (Outline::Rings(page), Outline::Rings(frame)) = (page, frame.clone()) {
        background.push(Mark::Fill(Outline::Rings([page, frame].concat()), PALETTE.card));
    }
    background.push(Mark::stroke(frame, PALETTE.solid, 2.0));
    background.extend(texts(world, caption, legend(subject), size.y, scale));

    let trails = trajectory
        .filter(|_| subject.is_one_trip)
        .map(|trajectory| Trails::new(&scene, trajectory))
        .unwrap_or_default();
    let (mut foreground, is_flat) = (renderer.fences(evidence), scene.home().is_none());
    let ways = [
        renderer.trails(&trails, TrailStyle::Plain),
        if subject.is_one_trip { renderer.goals(trajectory.is_some()) } else { Vec::new() },
    ]
    .concat();
    if is_flat { &mut background } else { &mut foreground }.extend(ways);
    if let Some(gap) = subject.smallest_gap.filter(|gap| gap.distance < 0.0) {
        let radius = world.models().members[gap.robot].ball_radius().unwrap_or(0.0) * scale + 6.0;
        let center = renderer.projector()(scene.point(&gap.position));
        foreground.push(Mark::stroke(Outline::Circle { center, radius }, PALETTE.alarm, 3.0));
    }
    let key_times = match trajectory.filter(|trajectory| trajectory.duration() > 0.0) {
        Some(trajectory) if trajectory.is_plain() => trajectory.times().to_vec(),
        Some(trajectory) => {
            trajectory.sample_times(trajectory.duration() / CURVE_FRAMES / if subject.is_one_trip { 1.0 } else { 3.0 })
        }
        None => Vec::new(),
    };
    let frame =
        Box::new(|time: f64| renderer.frame(trajectory.map(|trajectory| trajectory.state_at(time)).as_deref(), None));
    let longest = LONGEST[usize::from(!subject.is_one_trip)];
    let (title, sprites) = (printable(&world.name), renderer.sprites());
    let tracks = trajectory.filter(|_| world.is_round_team()).and_then(|trajectory| {
        let track = |(robot, own): (usize, &RobotTrajectory)| {
            let place = |time: f64| (time, viewport.pixel(DVec2::from_slice(&own.state_at(time))));
            Some(trajectory.key_times_of(robot)?.into_iter().map(place).collect())
        };
        trajectory.own()?.iter().enumerate().map(track).collect()
    });
    write(&Picture {
        title,
        size,
        background,
        foreground,
        sprites,
        frame,
        keeps_order: is_flat,
        key_times,
        tracks,
        visitors: renderer.visitors(subject.moving),
        longest,
    })
}

/// The title and the caption at the top of a page of this `height`, and the scale and the legend at its foot.
fn texts(world: &Scenario, caption: Vec<(String, Colour)>, legend: String, height: f64, scale: f64) -> Vec<Mark> {
    let text = |text, x, y, size, colour| Mark::Text { text, at: DVec2::new(x, y), size, colour, is_centred: false };
    let length = round_step(110.0 / scale);
    let (y, right) = (height - 18.0, PADDING + length * scale);
    let bar = [(PADDING, y - 6.0), (PADDING, y), (right, y), (right, y - 6.0)].map(DVec2::from);
    let mut marks = vec![
        text(printable(&world.name), PADDING, 36.0, 20.0, INK),
        Mark::stroke(Outline::Line(bar.to_vec()), QUIET_INK, 1.2),
        text(short(length), right + 7.0, y + 1.0, 12.0, QUIET_INK),
        text(legend, PADDING + 190.0, y + 1.0, 12.0, QUIET_INK),
    ];
    let lines = caption.into_iter().enumerate();
    marks.extend(
        lines.map(|(row, (line, colour))| text(line, PADDING, 59.0 + LINE_HEIGHT * row as f64, CAPTION_SIZE, colour)),
    );
    marks
}

/// What the marks mean.
fn legend(&Subject { world, ref evidence, heat, is_one_trip, moving, .. }: &Subject) -> String {
    let (environment, models, margin) = (world.environment(), world.models(), world.settings.margin);
    let is_spatial = environment.room.is_some();
    let goals = match (world.has_task(), is_spatial) {
        _ if !is_one_trip && world.simulation.stations.is_empty() => "",
        _ if !is_one_trip => "A square is a station.",
        (true, false) => "The objects must end in the green region.",
        (true, true) => "The objects must end in the green frame. The line is the way of the tool.",
        (false, true) if models.robots().iter().any(|model| model.is_mobile()) => "The faint body is the goal.",
        (false, true) => "A faint arm is a goal, and a line the way of a tool.",
        (false, false) if world.fixed_robots().next().is_some() => "A dashed outline is a goal. A grey robot is fixed.",
        (false, false) if models.are_balls() => "A dashed ring is a goal.",
        (false, false) => "A dashed outline is a goal. Faint ones are equal times apart.",
    };
    let proof = match (evidence.fences.is_empty(), evidence.regions.is_empty()) {
        (false, _) => " The red line is the proof's fence.",
        (_, false) if !world.is_planar() => {
            return "The proof confines the point to the shade. Axes 0 and 1 are shown.".to_owned();
        }
        (_, false) => " The proof confines the centres to the shade.",
        _ => "",
    };
    let rest = match &environment.hyperbox {
        Some(hyperbox) if hyperbox.min.len() > 2 => {
            " Axes 0 and 1 are shown; a faint shape fills only part of the others.".to_owned()
        }
        None if margin > 0.0 && !is_spatial && (proof.is_empty() || !world.has_task()) => {
            format!(" A halo is the margin of {}.", short(margin))
        }
        _ => String::new(),
    };
    let heat = if heat.is_some_and(|heat| heat.cells().next().is_some()) { " Red is where robots waited." } else { "" };
    let moving = if moving.is_empty() { "" } else { " Brown obstacles come and go." };
    format!("{goals}{proof}{heat}{moving}{rest}")
}

/// The verdict, wrapped to `width`.
fn caption(Subject { sentences, is_success, .. }: &Subject, width: f64) -> Vec<(String, Colour)> {
    let most = (width / (0.54 * CAPTION_SIZE)) as usize;
    let headline = if *is_success { INK } else { PALETTE.alarm };
    let mut lines = Vec::new();
    for (paragraph, colour) in [(sentences[0].clone(), headline), (sentences[1..].join(" "), QUIET_INK)] {
        let first = lines.len();
        for word in paragraph.split_whitespace() {
            match lines[first..].last_mut() {
                Some((line, _)) if format!("{line} {word}").chars().count() <= most => *line = format!("{line} {word}"),
                _ => lines.push((one_line(word), colour)),
            }
        }
    }
    lines
}
