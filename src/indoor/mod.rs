//! Indoor visibility: cells, and the portals through which they see each other (Teller and Séquin, 1991).
//!
//! Walls divide a building into convex [`Cells`], and a line of sight can only go from one to the next through a
//! [`Portal`], or turn back in a [`Mirror`]. Nothing here needs a scene or the renderer.

mod axes;
mod box_tree;
mod builder;
mod cell;
mod cells;
mod culler;
mod envelope;
mod extent;
mod eye;
mod find;
mod hanging;
mod mirror;
mod polygon;
mod pvs;
mod sightline;
mod starts;
mod walk;
mod warning;

pub use builder::CellsBuilder;
pub use cell::{Cell, CellId, Portal, PortalId};
pub use cells::Cells;
pub use culler::Indoor;
pub use eye::{Accuracy, EyeCull};
pub use find::FindOptions;
pub use mirror::{Mirror, MirrorId};
pub use pvs::{Pvs, PvsError, PvsOptions};
pub use sightline::Sightlines;
pub use walk::{PortalWalk, ReachedCell, Reflection};
pub use warning::FindWarning;
