//! The planners that grow trees: RRT-Connect, RRT* and BIT*. None of them proves anything.

mod bit_star;
mod informed;
mod rrt_connect;
mod rrt_star;
mod tree;
mod workspace_bias;

pub use bit_star::BitStar;
pub(super) use rrt_connect::BidirectionalRrt;
pub use rrt_connect::RrtConnect;
pub use rrt_star::RrtStar;
