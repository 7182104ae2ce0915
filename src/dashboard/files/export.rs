//! Writing a plan, a run or a picture of the canvas, without holding up the window.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crossbeam::channel::{Receiver, TryRecvError, bounded};
use eframe::egui::{ColorImage, Context, Pos2, Rect};
use tiny_skia::{IntSize, Pixmap};

use crate::dashboard::job::Job;
use crate::{Error, file};

/// The frames to let pass before a picture is taken, so that the dialog has gone from it.
const FRAMES_TO_WAIT: u8 = 2;

/// A picture of the canvas that is yet to be written to this file.
enum Picture {
    /// It is to be taken after this many frames.
    Due(PathBuf, u8),
    Asked(PathBuf, Receiver<Arc<ColorImage>>),
}

#[derive(Default)]
pub(in crate::dashboard) struct Exporter {
    /// Where the canvas is in the window.
    pub(in crate::dashboard) view: Option<Rect>,
    picture: Option<Picture>,
    jobs: Vec<Job<Result<PathBuf, Error>>>,
}

impl Exporter {
    pub(in crate::dashboard) fn is_taking_picture(&self) -> bool {
        self.picture.is_some()
    }

    pub(in crate::dashboard) fn is_writing(&self) -> bool {
        !self.jobs.is_empty() || self.picture.is_some()
    }

    pub(super) fn export(
        &mut self,
        context: &Context,
        path: PathBuf,
        save: impl FnOnce(&Path) -> Result<(), Error> + Send + 'static,
    ) {
        self.jobs.push(Job::spawn(context, move |_| save(&path).map(|()| path)));
    }

    pub(super) fn export_view(&mut self, path: PathBuf) {
        self.picture = Some(Picture::Due(path, FRAMES_TO_WAIT));
    }

    /// The end of an export, if one has ended.
    pub(super) fn update(&mut self, context: &Context) -> Option<Result<PathBuf, Error>> {
        match &mut self.picture {
            Some(Picture::Due(_, frames @ 1..)) => {
                *frames -= 1;
                context.request_repaint();
            }
            Some(Picture::Due(path, _)) => {
                let ((sender, arrival), waker) = (bounded(1), context.clone());
                context.request_screenshot(move |window| {
                    let _ = sender.send(window);
                    waker.request_repaint();
                });
                self.picture = Some(Picture::Asked(std::mem::take(path), arrival));
            }
            Some(Picture::Asked(path, arrival)) => match (arrival.try_recv(), self.view) {
                (Err(TryRecvError::Empty), _) => context.request_repaint_after_secs(0.1),
                (Ok(window), Some(view)) => {
                    let whole = Rect::from_min_size(Pos2::ZERO, window.size.map(|side| side as f32).into());
                    let image = window.region(&(view * context.pixels_per_point()).intersect(whole), None);
                    let path = std::mem::take(path);
                    self.jobs.push(Job::spawn(context, move |_| write_png(&image, &path).map(|()| path)));
                    self.picture = None;
                }
                _ => {
                    let error = file::cannot_write(path, "the window's pixels cannot be read; export the plan instead");
                    self.picture = None;
                    return Some(Err(error));
                }
            },
            None => {}
        }
        let ended = self.jobs.iter_mut().position(|job| !job.is_running())?;
        context.request_repaint();
        Job::finish(&mut Some(self.jobs.remove(ended)))
    }
}

fn write_png(image: &ColorImage, path: &Path) -> Result<(), Error> {
    let pixels = image.pixels.iter().flat_map(|pixel| pixel.to_opaque().to_array()).collect();
    let size = IntSize::from_wh(image.width() as u32, image.height() as u32);
    let pixmap = size.and_then(|size| Pixmap::from_vec(pixels, size));
    let pixmap = pixmap.ok_or_else(|| file::cannot_write(path, "the canvas has no area; make the window larger"))?;
    file::write(path, |out| out.write_all(&pixmap.encode_png().map_err(io::Error::other)?))
}
