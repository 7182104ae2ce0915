//! A fleet under way: it keeps to its plan's order however late its robots are, and the plan changes as it goes.
//!
//! Each robot's way is a list of `moves`. The action dependency `graph` says which moves of other robots each must wait for, and
//! `contact` how far it may go meanwhile. The moves also have times, which only predict and order them; `retiming` keeps those true.
//! The `coordinator` holds it all, and steps the robots.
//!
//! `replan` decides who needs a new route. `repair` finds one round the others on the `site`'s roadmaps, with the router of the
//! fleet planner. If a crowd has boxed a robot in, `restart` has that whole planner start afresh.

mod contact;
mod coordinator;
mod flows;
mod graph;
mod member;
mod moves;
mod repair;
mod replan;
mod restart;
mod retiming;
mod roadmaps;
mod site;

pub(crate) use coordinator::{Coordinator, News, Situation};
pub(crate) use member::Destination;
pub(crate) use restart::Fallback;
pub(crate) use site::Site;
