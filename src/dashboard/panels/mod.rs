//! The parts of the window, one to a file.

mod banners;
mod canvas;
mod live;
mod menus;
mod overlays;
mod planning;
mod runs;
mod schedule;
mod timeline;
mod verdict;
mod world;
