//! Shapes in the plane and in space, and exact distances.

mod ball;
mod convex;
pub mod coordinates;
mod cover;
pub(crate) mod distance;
mod environment;
mod grid;
mod mesh;
mod moving;
mod object;
mod object_fields;
mod shape;
mod solid;
pub(crate) mod sweep_line;
mod transform;
mod true_shape;
mod zone;

pub(crate) use ball::Ball;
pub(crate) use convex::are_apart;
pub(crate) use distance::wrapped;
pub use environment::Dimensions;
pub(crate) use environment::{Bounds3, Environment, Hyperbox, MapLegend, Room};
pub(crate) use grid::Grid;
pub(crate) use mesh::{MAX_TRIANGLES, Mesh, MeshFile};
pub use moving::MovingObstacle;
pub(crate) use moving::Stretch;
pub use object::{Form, Object, Pose};
pub(crate) use object::{IntoPose, MESH_LIMIT};
pub use shape::{Bounds, Shape};
pub(crate) use shape::{Wall, ring_edges};
pub use solid::Solid;
pub(crate) use solid::{rounding_among, rounding_error};
pub use transform::Transform;
pub(crate) use true_shape::TrueShape;
pub use zone::{Place, Zone};
