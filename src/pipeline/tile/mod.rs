//! The second half of the pipeline: from the bins to the target, a tile at a time.

mod canvas;
mod composite;
mod flat;
mod floats;
mod kept;
mod linear;
mod normals;
mod owners;
mod packets;
mod palette;
mod planes;
mod portion;
mod schedule;
mod settled;
mod shade;
mod target;
mod visibility;
mod worker;
mod write;

pub(super) use owners::Owners;
pub(super) use portion::Portion;
pub(super) use schedule::Tiles;
pub(super) use shade::{blend, shade};
pub(super) use target::TargetWriter;
pub(super) use visibility::{begin, depth_test, draw_packed, raster};
pub(super) use worker::Worker;
pub(super) use write::write;
