//! The geometry stages: transform, clip, face cull and scanline raster. Each is a trait with a default.
//!
//! ```text
//! positions ─► Transform ─► Clip ─► FaceCull ─► Primitive ─► Raster ─► Span
//!              model to     to the guard        snapped to             runs of samples
//!              clip space   band and planes     1/256 pixel            in one tile
//! ```
//!
//! Give your own to the [`Renderer`](crate::Renderer) to replace one.

mod clip;
mod cull;
mod cut;
mod depth_plane;
mod grid;
mod outline;
mod primitive;
mod raster;
mod reach;
mod span;
mod transform;

pub use clip::{Clip, SutherlandHodgman};
pub use cull::{Cull, FaceCull, Faces, WindingCull};
pub use cut::Cut;
pub(crate) use cut::CutLine;
pub use depth_plane::{DepthBias, DepthPlane};
pub use grid::{Grid, Subpixel};
pub use outline::Outline;
pub(crate) use outline::between;
pub(crate) use primitive::{Corner, Piece, PrimitiveList};
pub use primitive::{Opacity, Primitive};
pub use raster::{Raster, ScanlineRaster};
pub(crate) use reach::{Reach, STAMP};
pub use span::{MAX_SAMPLES, Span, Spans, TILE_SIZE};
pub use transform::{ClipVertices, MatrixTransform, Transform, Vertices};
