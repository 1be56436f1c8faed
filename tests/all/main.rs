//! The integration tests, as one binary so that they link once. Those that also run on Arm and wasm are in `portable`.

mod ambient_occlusion;
mod animation;
mod api;
mod bad_input;
mod brdf;
mod bsp;
mod buildings;
mod bvh;
mod cameras;
mod cells;
#[path = "../../examples/common"]
pub mod common {
    //! The generated scenes of the examples.
    pub mod bracket;
    pub mod building;
    pub mod character;
    pub mod materials;
    pub mod town;
}

mod clip;
#[cfg(feature = "gltf")]
mod codecs;
#[cfg(feature = "gltf")]
mod corpus;
mod coverage;
mod coverage_masks;
mod culling;
mod depth_accuracy;
mod depth_sort;
mod depth_test;
mod edges;
mod editing;
mod environment;
mod floats;
mod framing;
mod glass;
#[cfg(feature = "gltf")]
mod gltf;
#[cfg(feature = "gltf")]
mod gltf_animation;
#[cfg(feature = "gltf")]
mod gltf_extensions;
#[cfg(feature = "gltf")]
mod gltf_materials;
#[cfg(feature = "gltf")]
mod habits;
mod hard_cases;
mod image_precision;
#[cfg(feature = "gltf")]
mod images;
mod imports;
mod indexes;
mod layers;
mod lights;
#[cfg(feature = "files")]
mod limits;
mod lod;
mod maps;
#[cfg(feature = "meshopt")]
mod meshopt;
mod mirrors;
mod multisampling;
#[cfg(feature = "files")]
mod obj;
mod occluders;
mod packed;
mod picking;
mod pipeline;
#[cfg(feature = "files")]
mod ply;
mod program;
mod pvs;
mod queries;
mod radiance;
mod random;
mod ray_cast;
mod ray_strategy;
mod regions;
mod rounds;
#[cfg(feature = "gltf")]
#[path = "../samples/mod.rs"]
mod samples;
#[cfg(all(unix, feature = "png"))]
mod saving;
mod scene;
mod sections;
mod shading;
mod shadows;
mod sightlines;
mod skinning;
mod slanted_walls;
#[cfg(feature = "files")]
mod stl;
mod strategies;
mod strokes;
mod support;
mod targets;
mod texture;
mod transparency;
mod vector;
mod volumes;
