//! Shapes in the plane, exact distances, the broad phase and the vector kernels.

pub(crate) mod distance;
mod grid;
pub(crate) mod kernels;
mod shape;
mod workspace;

pub(crate) use grid::Grid;
pub use kernels::instruction_set;
pub use shape::{Bounds, Shape};
pub(crate) use shape::{Wall, ring_edges};
pub(crate) use workspace::Workspace;
