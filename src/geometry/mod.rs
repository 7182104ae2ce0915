//! Shapes in the plane and in space, and exact distances.

mod convex;
pub mod coordinates;
mod cover;
pub(crate) mod distance;
mod environment;
mod grid;
mod moving;
mod object;
mod object_fields;
mod shape;
mod solid;
pub(crate) mod sweep_line;
mod transform;
mod zone;

pub(crate) use convex::are_apart;
pub(crate) use distance::wrapped;
pub use environment::Dimensions;
pub(crate) use environment::{Bounds3, Environment, Hyperbox, MapLegend, Room};
pub(crate) use grid::Grid;
pub use moving::MovingObstacle;
pub(crate) use moving::Stretch;
pub(crate) use object::{Ball, IntoPose};
pub use object::{Form, Object, Pose};
pub use shape::{Bounds, Shape};
pub(crate) use shape::{Wall, ring_edges};
pub use solid::Solid;
pub(crate) use solid::{rounding_among, rounding_error};
pub use transform::Transform;
pub use zone::{Place, Zone};
