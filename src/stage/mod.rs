//! The geometry stages: transform, clip, face cull and scanline raster. Each is a trait with a default.
//!
//! ```text
//! positions ─► Transform ─► Clip ─► FaceCull ─► Primitive ─► Raster ─► Span
//!              model to     to the guard        snapped to             runs of samples
//!              clip space   band and planes     1/256 pixel            in one tile
//! ```
//!
//! Give your own to the [`Renderer`](crate::Renderer) to replace one.

mod bands;
mod clip;
mod corner;
mod cull;
mod cut;
mod depth_plane;
mod grid;
mod list;
mod masks;
mod outline;
mod packed;
mod pages;
mod pixel_bounds;
mod primitive;
mod raster;
mod span;
mod tiling;
mod transform;

pub(crate) use bands::{BAND, BandBits, BandRaster, Shape, columns_between};
pub use clip::{Clip, SutherlandHodgman};
pub(crate) use corner::Corner;
pub use cull::{Cull, FaceCull, Faces, WindingCull};
pub use cut::Cut;
pub(crate) use cut::CutLine;
pub(crate) use depth_plane::PlaneLanes;
pub use depth_plane::{DepthBias, DepthPlane};
pub(crate) use grid::MASK_SAMPLES;
pub use grid::{Grid, Subpixel};
pub(crate) use list::PrimitiveList;
pub use masks::PixelMask;
pub(crate) use masks::scan_masks;
pub use outline::Outline;
pub(crate) use outline::pixel_range;
pub(crate) use packed::{Dots, Group, GroupEntry, PackedStrokes, Quad};
pub(crate) use pages::{PagePool, PagedList};
pub(crate) use pixel_bounds::{PixelBounds, TINY_SIZE, cells_under};
pub use primitive::{Opacity, Primitive};
pub use raster::{Raster, ScanlineRaster};
pub(crate) use span::TILE_PIXELS;
pub use span::{MAX_SAMPLES, Span, Spans, TILE_SIZE};
pub(crate) use tiling::{TileRange, Tiling};
pub use transform::{ClipVertices, MatrixTransform, Transform, Vertices};
