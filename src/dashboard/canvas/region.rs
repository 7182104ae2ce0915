//! Shading the floor that the robots to blame can reach.

use std::sync::Arc;

use eframe::egui::{Color32, ColorImage, TextureHandle, TextureOptions};

use super::camera::Camera;
use super::easel::Easel;
use super::obstacles::paint_texture;
use crate::Plan;
use crate::dashboard::job::{Job, Line};
use crate::dashboard::theme::Palette;
use crate::planning::ReachableSet;
use crate::space::position;

const PIXELS: f64 = 1400.0;
/// Where several robots can reach, their colours take turns in stripes this many pixels wide.
const STRIPE: usize = 14;
/// More robots than this would make a picture too slow to draw and too mixed to read.
const MAX_ROBOTS: usize = 16;

#[derive(Default)]
pub(super) struct Region {
    /// The plan, and the one robot to show if not all.
    subject: Option<(Arc<Plan>, Option<usize>)>,
    job: Option<Job<Option<ColorImage>>>,
    texture: Option<TextureHandle>,
}

impl Region {
    pub(super) fn paint(&mut self, easel: &Easel, plan: Option<&Arc<Plan>>, focus: Option<usize>) {
        let Some(plan) = plan.filter(|plan| (1..=MAX_ROBOTS).contains(&plan.solution().blocking_robots().len())) else {
            return *self = Self::default();
        };
        let (context, camera) = (easel.painter.ctx(), Camera::of_image(&plan.scenario().bounds(), PIXELS));
        if !self.subject.as_ref().is_some_and(|(known, robot)| Arc::ptr_eq(known, plan) && *robot == focus) {
            let (subject, plan, palette) = (Some((plan.clone(), focus)), plan.clone(), easel.palette);
            let job = Job::spawn(context, move |line| draw(&plan, focus, &camera, palette, line));
            *self = Self { subject, job: Some(job), texture: None };
        }
        if let Some(image) = Job::finish(&mut self.job).flatten() {
            self.texture = Some(context.load_texture("region", image, TextureOptions::LINEAR));
        }
        if let Some(texture) = &self.texture {
            paint_texture(easel, texture, &camera.area(0.0), Color32::WHITE.gamma_multiply(0.3));
        }
    }

    #[cfg(test)]
    pub(super) fn is_busy(&self) -> bool {
        self.job.is_some()
    }
}

fn draw(plan: &Plan, focus: Option<usize>, camera: &Camera, palette: &Palette, line: &Line) -> Option<ColorImage> {
    let (solution, movable) = (plan.solution(), plan.scenario().movable());
    let problem = movable.as_ref().map_or(plan.scenario(), |movable| &movable.world).problem_of_valid().ok()?;
    let blamed: Vec<usize> =
        solution.blocking_robots().iter().copied().filter(|&robot| robot < plan.scenario().robot_count()).collect();
    // A proof for a clearance says nothing of tighter ways, so the robots keep that clearance here.
    let clearance = if solution.lower_bound.is_finite() { 0.999 * solution.delta } else { 0.0 };
    let in_problem = |&robot: &usize| movable.as_ref().map_or(Some(robot), |movable| movable.index_of(robot));
    let group: Vec<usize> = blamed.iter().map(in_problem).collect::<Option<_>>()?;
    let team = problem.space().as_disc_team()?.subset(&group).with_clearance(clearance);
    let start: Vec<f64> = group.iter().flat_map(|&robot| position(problem.start(), robot).to_array()).collect();
    let reach = ReachableSet::new(&team, &start, || line.is_wanted())?;

    let [width, height] = [camera.screen.width(), camera.screen.height()].map(|side| side as usize);
    // For each pixel, a bit for each robot whose body can cover it.
    let mut covered = vec![0u16; width * height];
    for (slot, &robot) in blamed.iter().enumerate().filter(|&(_, &robot)| focus.is_none_or(|focus| focus == robot)) {
        let (places, columns) = (&reach.places[slot], reach.grid.columns);
        let (body, cell) =
            (camera.points(plan.scenario().models().members[robot].reach).max(1.0), camera.points(reach.grid.side()));
        for (index, center) in
            places.iter().enumerate().filter_map(|(index, place)| Some((index, camera.place((*place)?))))
        {
            let is_reached = |index: usize| places.get(index).is_some_and(Option::is_some);
            let around = [index.wrapping_sub(1), index + 1, index.wrapping_sub(columns), index + columns];
            let is_inner = around.into_iter().all(is_reached) && (1..columns - 1).contains(&(index % columns));
            let radius = if is_inner { body.min(2.0 * cell) } else { body }.max(cell.min(4.0));
            for row in (center.y - radius) as usize..height.min((center.y + radius) as usize + 1) {
                let half = (radius * radius - (row as f32 + 0.5 - center.y).powi(2)).max(0.0).sqrt();
                let [left, right] = [center.x - half, center.x + half].map(|x| (x.round() as usize).min(width));
                covered[row * width..][left..right].iter_mut().for_each(|robots| *robots |= 1 << slot);
            }
        }
    }
    let colour = |(index, &robots): (usize, &u16)| {
        let turn = (index % width + index / width) / STRIPE % robots.count_ones().max(1) as usize;
        let slot = (0..blamed.len()).filter(|slot| robots >> slot & 1 == 1).nth(turn);
        slot.map_or(Color32::TRANSPARENT, |slot| palette.robot(blamed[slot]))
    };
    Some(ColorImage::new([width, height], covered.iter().enumerate().map(colour).collect()))
}
