// The base colour, lit from the camera. A line that starts with `@if` is kept only in the variants that it names.

struct Transforms {
    to_clip: mat4x4f,
    // Takes what `Varyings.facing` is made of to view space.
    facing_to_view: mat3x3f,
}

struct Material {
    color: vec4f,
    cutoff: f32,
}

var<immediate> transforms: Transforms;
@group(0) @binding(0) var<uniform> material: Material;
@if(textured) @group(0) @binding(1) var base_texture: texture_2d<f32>;
@if(textured) @group(0) @binding(2) var base_sampler: sampler;

struct Vertex {
    @location(0) position: vec3f,
    @if(smooth) @location(1) normal: vec3f,
    @if(textured) @location(2) uv: vec2f,
    @if(colored) @location(3) color: vec4f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    // The normal, or for a faceted mesh the position, whose derivatives span the face.
    @if(lit) @location(0) facing: vec3f,
    @if(textured) @location(1) uv: vec2f,
    @if(colored) @location(2) color: vec4f,
}

@vertex
fn place(vertex: Vertex) -> Varyings {
    var out: Varyings;
    out.clip = transforms.to_clip * vec4f(vertex.position, 1.0);
    @if(smooth) out.facing = transforms.facing_to_view * vertex.normal;
    @if(faceted) out.facing = transforms.facing_to_view * vertex.position;
    @if(textured) out.uv = vertex.uv;
    @if(colored) out.color = vertex.color;
    return out;
}

@fragment
fn shade(pixel: Varyings) -> @location(0) vec4f {
    var color = material.color;
    @if(textured) color *= textureSample(base_texture, base_sampler, pixel.uv);
    @if(colored) color *= pixel.color;
    @if(smooth) let normal = pixel.facing;
    @if(faceted) let normal = cross(dpdx(pixel.facing), dpdy(pixel.facing));
    @if(lit) color = vec4f(color.rgb * (0.2 + 0.8 * abs(normalize(normal).z)), color.a);
    @if(masked) if color.a < material.cutoff { discard; }
    @if(opaque) color.a = 1.0;
    return color;
}
