//! Planes, rays, bounds, cameras and meshes.
//!
//! Space is right-handed with Y up. A camera looks down its own -Z, and counter-clockwise faces are front faces.

mod adjacency;
mod bounds;
mod box_projector;
mod camera;
mod cluster;
mod deform;
mod depth;
mod features;
mod framing;
mod frustum;
mod ids;
mod indices;
mod mesh;
#[cfg(feature = "files")]
mod mesh_loading;
mod obb;
mod plane;
mod ray;
mod remainder;
mod rig;
mod rigging;
mod screen_bounds;
#[cfg(feature = "vector")]
mod section;
pub mod shapes;
mod sphere;
mod tangents;
pub(crate) mod tolerance;
mod topology;
mod trigonometry;
mod view;
mod weld;

pub(crate) use adjacency::{Adjacency, ends};
pub use bounds::Aabb;
pub(crate) use box_projector::BoxProjector;
pub use camera::{Camera, DepthRange};
pub(crate) use cluster::{BATCH_TRIANGLES, BATCH_VERTICES, Cluster, Clusters};
pub(crate) use deform::JointMatrix;
pub use depth::{Depth, DepthBits, DepthScale};
pub use features::{CreaseAngle, EdgeKind, FeatureEdge};
pub(crate) use features::{Facing, Feature, FeatureFinder};
pub use frustum::{Frustum, PlaneMask};
pub use ids::{MeshId, ObjectId, TriangleId};
pub(crate) use indices::Indices;
pub use mesh::{Mesh, MeshRef};
pub use obb::Obb;
pub use plane::Plane;
pub use ray::{Ray, TriangleHit};
pub(crate) use remainder::Remainder;
pub use rig::MorphTarget;
#[cfg(feature = "files")]
pub(crate) use rig::{Influence, Influences, Rig};
pub use screen_bounds::ScreenBounds;
#[cfg(feature = "vector")]
pub(crate) use section::{Knife, cap};
pub use sphere::Sphere;
pub use topology::Topology;
pub(crate) use trigonometry::{atan2, sin_cos};
pub use view::View;
pub(crate) use weld::{Welder, weld_equal};
