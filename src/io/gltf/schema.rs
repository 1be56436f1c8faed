//! The members of a glTF file that are read, with the defaults of the specification.

#![cfg_attr(not(all(feature = "draco", feature = "meshopt")), allow(dead_code, reason = "only a decoder reads some"))]

use super::fields::{Field, Members, Object, Place, Present, objects};
use super::index::Index;
use crate::io::error::{LoadError, Result};
use crate::io::memory::Memory;

/// OpenGL's codes.
const TRIANGLES: u32 = 4;
const REPEAT: u32 = 10497;

// The file as a whole.
objects! {
    struct Root {
        "asset" => asset: Asset,
        "extensionsUsed" => extensions_used: Vec<String>,
        "extensionsRequired" => extensions_required: Vec<String>,
        "extensions" => extensions: RootExtensions,
        "scene" => scene: Option<Index<Scene>>,
        "scenes" => scenes: Vec<Scene>,
        "nodes" => nodes: Vec<Node>,
        "cameras" => cameras: Vec<Camera>,
        "meshes" => meshes: Vec<Mesh>,
        "skins" => skins: Vec<Skin>,
        "animations" => animations: Vec<Animation>,
        "accessors" => accessors: Vec<Accessor>,
        "bufferViews" => views: Vec<View>,
        "buffers" => buffers: Vec<Buffer>,
        "materials" => materials: Vec<Material>,
        "textures" => textures: Vec<Texture>,
        "samplers" => samplers: Vec<Sampler>,
        "images" => images: Vec<Image>,
    }
    struct Asset {
        "version" => version: Option<String>,
        "minVersion" => min_version: Option<String>,
    }
    struct RootExtensions {
        "KHR_lights_punctual" => punctual: Lights,
        "KHR_materials_variants" => variants: Variants,
    }
    /// What can be read of a file of any version.
    struct Preamble {
        "asset" => asset: Asset,
        "extensionsRequired" => extensions_required: Vec<String>,
    }
    /// Version 1 has objects where version 2 has arrays, and need not state its version.
    struct FirstVersion {
        "nodes" => nodes: Option<Present>,
        "meshes" => meshes: Option<Present>,
    }
}

// Nodes, and what they place.
objects! {
    struct Scene {
        "nodes" => nodes: Vec<Index<Node>>,
    }
    struct Node {
        "name" => name: Option<String>,
        "children" => children: Vec<Index<Node>>,
        "matrix" => matrix: Option<Vec<f64>>,
        "translation" => translation: [f64; 3],
        "rotation" => rotation: [f32; 4] = [0.0, 0.0, 0.0, 1.0],
        "scale" => scale: [f32; 3] = [1.0; 3],
        "mesh" => mesh: Option<Index<Mesh>>,
        "camera" => camera: Option<Index<Camera>>,
        "skin" => skin: Option<Index<Skin>>,
        "weights" => weights: Vec<f32>,
        "extensions" => extensions: NodeExtensions,
    }
    struct NodeExtensions {
        "KHR_lights_punctual" => punctual: NodeLight,
        "KHR_node_visibility" => visibility: NodeVisibility,
        "EXT_mesh_gpu_instancing" => instancing: Instancing,
    }
    struct NodeLight {
        "light" => light: Option<Index<Light>>,
    }
    struct NodeVisibility {
        "visible" => visible: bool = true,
    }
    struct Instancing {
        "attributes" => attributes: Members<Index<Accessor>>,
    }
    struct Camera {
        "type" => kind: String,
        "perspective" => perspective: Lens,
        "orthographic" => orthographic: Lens,
    }
    struct Lens {
        "yfov" => yfov: Option<f32>,
        "ymag" => ymag: Option<f32>,
        "znear" => znear: Option<f32>,
        "zfar" => zfar: Option<f32>,
    }
    struct Lights {
        "lights" => lights: Vec<Light>,
    }
    struct Light {
        "type" => kind: String,
        "color" => color: [f32; 3] = [1.0; 3],
        "intensity" => intensity: f32 = 1.0,
        "range" => range: f32 = f32::INFINITY,
        "spot" => spot: Spot,
    }
    struct Spot {
        "innerConeAngle" => inner: f32,
        "outerConeAngle" => outer: f32 = std::f32::consts::FRAC_PI_4,
    }
}

// What moves.
objects! {
    struct Skin {
        "joints" => joints: Vec<Index<Node>>,
        "inverseBindMatrices" => inverse_binds: Option<Index<Accessor>>,
    }
    struct Animation {
        "name" => name: String,
        "channels" => channels: Vec<Channel>,
        "samplers" => samplers: Vec<AnimationSampler>,
    }
    struct Channel {
        "sampler" => sampler: Index<AnimationSampler>,
        "target" => target: ChannelTarget,
    }
    struct ChannelTarget {
        "node" => node: Option<Index<Node>>,
        "path" => path: String,
    }
    struct AnimationSampler {
        "input" => times: Index<Accessor>,
        "output" => values: Index<Accessor>,
        "interpolation" => interpolation: Option<String>,
    }
}

// Meshes, and their data.
objects! {
    struct Mesh {
        "primitives" => primitives: Vec<Primitive>,
        "weights" => weights: Vec<f32>,
    }
    struct Primitive {
        "attributes" => attributes: Members<Index<Accessor>>,
        "indices" => indices: Option<Index<Accessor>>,
        "material" => material: Option<Index<Material>>,
        "mode" => mode: u32 = TRIANGLES,
        "targets" => targets: Vec<Members<Index<Accessor>>>,
        "extensions" => extensions: PrimitiveExtensions,
    }
    struct PrimitiveExtensions {
        "KHR_draco_mesh_compression" => draco: Option<Draco>,
        "KHR_materials_variants" => variants: Mappings,
    }
    struct Draco {
        "bufferView" => view: Index<View>,
        /// The stream's own id of each attribute.
        "attributes" => attributes: Members<u32>,
    }
    struct Accessor {
        "bufferView" => view: Option<Index<View>>,
        "byteOffset" => offset: u64,
        "componentType" => component: u32,
        "normalized" => normalized: bool,
        "count" => count: Option<u64>,
        "type" => kind: String,
        "sparse" => sparse: Option<Sparse>,
    }
    struct Sparse {
        "count" => count: u64,
        "indices" => indices: SparseArray,
        "values" => values: SparseArray,
    }
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    struct SparseArray {
        "bufferView" => view: Index<View>,
        "byteOffset" => offset: u64,
        "componentType" => component: u32,
    }
    struct View {
        "buffer" => buffer: Index<Buffer>,
        "byteOffset" => offset: u64,
        "byteLength" => length: u64,
        "byteStride" => stride: u32,
        "extensions" => extensions: ViewExtensions,
    }
    struct ViewExtensions {
        "EXT_meshopt_compression" => meshopt: Option<Meshopt>,
        "KHR_meshopt_compression" => newer_meshopt: Option<Meshopt>,
    }
    struct Meshopt {
        "buffer" => buffer: Index<Buffer>,
        "byteOffset" => offset: u64,
        "byteLength" => length: u64,
        "byteStride" => stride: u32,
        "count" => count: u32,
        "mode" => mode: String,
        "filter" => filter: Option<String>,
    }
    struct Buffer {
        "uri" => uri: Option<String>,
        "extensions" => extensions: BufferExtensions,
    }
    struct BufferExtensions {
        "EXT_meshopt_compression" => meshopt: Fallback,
        "KHR_meshopt_compression" => newer_meshopt: Fallback,
    }
    struct Fallback {
        "fallback" => is_fallback: bool,
    }
}

// Materials, and their textures.
objects! {
    struct Material {
        "pbrMetallicRoughness" => base: MetallicRoughness,
        "emissiveFactor" => emission: [f32; 3],
        "emissiveTexture" => emission_texture: Option<TextureInfo>,
        "normalTexture" => normal_texture: Option<TextureInfo>,
        "occlusionTexture" => occlusion_texture: Option<TextureInfo>,
        "alphaMode" => alpha_mode: Option<String>,
        "alphaCutoff" => alpha_cutoff: f32 = 0.5,
        "doubleSided" => double_sided: bool,
        "extensions" => extensions: MaterialExtensions,
    }
    struct MetallicRoughness {
        "baseColorFactor" => color: [f32; 4] = [1.0; 4],
        "baseColorTexture" => color_texture: Option<TextureInfo>,
        "metallicFactor" => metallic: f32 = 1.0,
        "roughnessFactor" => roughness: f32 = 1.0,
        "metallicRoughnessTexture" => surface_texture: Option<TextureInfo>,
    }
    struct MaterialExtensions {
        "KHR_materials_unlit" => unlit: Option<Present>,
        "KHR_materials_emissive_strength" => emission: EmissiveStrength,
        "KHR_materials_transmission" => transmission: Transmission,
        "KHR_materials_volume" => volume: Volume,
        "KHR_materials_ior" => refraction: Refraction,
        "KHR_materials_specular" => specular: Option<Specular>,
        "KHR_materials_clearcoat" => clearcoat: Clearcoat,
        "KHR_materials_sheen" => sheen: Sheen,
        "KHR_materials_pbrSpecularGlossiness" => specular_glossiness: Option<SpecularGlossiness>,
    }
    struct Volume {
        "thicknessFactor" => thickness: f32,
        "thicknessTexture" => thickness_texture: Option<TextureInfo>,
        "attenuationColor" => attenuation_color: [f32; 3] = [1.0; 3],
        "attenuationDistance" => attenuation_distance: f32 = f32::INFINITY,
    }
    struct Refraction {
        "ior" => ior: f32 = 1.5,
    }
    struct Specular {
        "specularFactor" => factor: f32 = 1.0,
        "specularTexture" => texture: Option<TextureInfo>,
        "specularColorFactor" => color: [f32; 3] = [1.0; 3],
        "specularColorTexture" => color_texture: Option<TextureInfo>,
    }
    struct Clearcoat {
        "clearcoatFactor" => factor: f32,
        "clearcoatTexture" => texture: Option<TextureInfo>,
        "clearcoatRoughnessFactor" => roughness: f32,
        "clearcoatRoughnessTexture" => roughness_texture: Option<TextureInfo>,
        "clearcoatNormalTexture" => normal_texture: Option<TextureInfo>,
    }
    struct Sheen {
        "sheenColorFactor" => color: [f32; 3],
        "sheenColorTexture" => color_texture: Option<TextureInfo>,
        "sheenRoughnessFactor" => roughness: f32,
        "sheenRoughnessTexture" => roughness_texture: Option<TextureInfo>,
    }
    struct SpecularGlossiness {
        "diffuseFactor" => diffuse: [f32; 4] = [1.0; 4],
        "diffuseTexture" => diffuse_texture: Option<TextureInfo>,
        "specularFactor" => specular: [f32; 3] = [1.0; 3],
        "glossinessFactor" => glossiness: f32 = 1.0,
        "specularGlossinessTexture" => texture: Option<TextureInfo>,
    }
    struct EmissiveStrength {
        "emissiveStrength" => strength: f32 = 1.0,
    }
    struct Transmission {
        "transmissionFactor" => factor: f32,
        "transmissionTexture" => texture: Option<TextureInfo>,
    }
    struct Variants {
        "variants" => variants: Vec<Variant>,
    }
    struct Variant {
        "name" => name: String,
    }
    struct Mappings {
        "mappings" => mappings: Vec<Mapping>,
    }
    struct Mapping {
        "material" => material: Index<Material>,
        "variants" => variants: Vec<Index<Variant>>,
    }
    struct TextureInfo {
        "index" => texture: Index<Texture>,
        "texCoord" => set: u32,
        /// Of a normal map.
        "scale" => scale: f32 = 1.0,
        /// Of an occlusion map.
        "strength" => strength: f32 = 1.0,
        "extensions" => extensions: TextureInfoExtensions,
    }
    struct TextureInfoExtensions {
        "KHR_texture_transform" => transform: Option<TextureTransform>,
    }
    struct TextureTransform {
        "offset" => offset: [f32; 2],
        "rotation" => rotation: f32,
        "scale" => scale: [f32; 2] = [1.0; 2],
        "texCoord" => set: Option<u32>,
    }
    struct Texture {
        "source" => source: Option<Index<Image>>,
        "sampler" => sampler: Option<Index<Sampler>>,
        "extensions" => extensions: TextureExtensions,
    }
    struct TextureExtensions {
        "EXT_texture_webp" => webp: OtherSource,
        "KHR_texture_basisu" => ktx2: OtherSource,
    }
    struct OtherSource {
        "source" => source: Option<Index<Image>>,
    }
    struct Sampler {
        "magFilter" => magnify: Option<u32>,
        "minFilter" => minify: Option<u32>,
        "wrapS" => wrap_u: u32 = REPEAT,
        "wrapT" => wrap_v: u32 = REPEAT,
    }
    struct Image {
        "uri" => uri: Option<String>,
        "bufferView" => view: Option<Index<View>>,
    }
}

/// The error for a member that must be one of the format's constants.
pub(super) fn unknown(what: &str, value: impl std::fmt::Debug) -> LoadError {
    LoadError::invalid(format_args!("unknown {what} {value:?}"))
}
