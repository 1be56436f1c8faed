//! Normal maps and their tangents, maps of numbers, and further sets of texture coordinates.

use crate::radiance::*;
use crate::support::{assert_same_picture, mean_gap, scene_of, thumbnail};
use rastrum::geometry::MorphTarget;
use rastrum::glam::{Affine2, DVec3, Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3};
use rastrum::scene::Skin;
use rastrum::shade::{Channel, NormalMap, ScalarMap, TextureMap};
use rastrum::{Color, Draw, Error, Light, Material, Mesh, Node, Pbr, Sampler, Scene, Texture, Unlit, shapes};

fn plain(texel: [u8; 4]) -> TextureMap {
    Texture::linear(1, 1, &texel, Sampler::TRILINEAR).unwrap().into()
}

/// The normal in the world at the origin of a draw, from the light that it takes from six sides.
fn normal_of(mesh: &Mesh, material: &Material, transform: Mat4, eye: DVec3) -> Vec3 {
    let colors = [Color::linear(1.0, 0.0, 0.0), Color::linear(0.0, 1.0, 0.0), Color::linear(0.0, 0.0, 1.0)];
    let [ahead, behind] = [-1.0, 1.0].map(|side| {
        let pbr =
            darkness().with_lights((0..3).map(|axis| Light::directional(Vec3::AXES[axis] * side, colors[axis], 1.0)));
        seen_from(eye, Draw::new(mesh, &pbr).with_material(material).with_transform(transform))
    });
    ahead - behind
}

/// A square that faces +Z. The right of its map is `right`, and the top `up`.
fn square(right: Vec2, up: Vec2) -> Mesh {
    let corners = [vec2(-1.0, -1.1), vec2(1.2, -1.0), vec2(1.0, 1.0), vec2(-1.0, 1.0)];
    let mesh = Mesh::new(corners.map(|corner| corner.extend(0.0)).into(), vec![[0, 1, 2], [0, 2, 3]]).unwrap();
    mesh.with_uvs(corners.map(|corner| vec2(corner.dot(right), -corner.dot(up))).into()).unwrap()
}

#[test]
fn a_normal_map_tilts_alike_with_every_source_of_tangents() {
    let mut material = chalk();
    let mut map = NormalMap::new(plain([204, 153, 230, 255]));
    map.scale = 0.5;
    material.normal_texture = Some(Box::new(map));
    let turned = Mat4::from_quat(Quat::from_rotation_y(0.4)) * Mat4::from_scale(Vec3::splat(1e3));
    for (right, up) in
        [(Vec2::X, Vec2::Y), (Vec2::NEG_X, Vec2::Y), (vec2(0.6, 0.8), vec2(-0.8, 0.6)), (Vec2::Y, Vec2::X)]
    {
        let smooth = square(right, up).with_normals(vec![Vec3::Z; 4]).unwrap();
        let given = vec![right.extend(0.0).extend(right.perp_dot(up)); 4];
        let generated = smooth.clone().with_generated_tangents(0);
        assert!(generated.view().tangents().iter().all(|tangent| tangent.abs_diff_eq(given[0], 1e-6)));
        // Given tangents count for more than the coordinates.
        let given = square(Vec2::NEG_Y, Vec2::X).with_normals(vec![Vec3::Z; 4]).unwrap().with_tangents(given).unwrap();
        let tilted = (right * 0.3 + up * 0.1).extend(0.804).normalize();
        for (number, mesh) in [square(right, up), smooth, generated, given].iter().enumerate() {
            for transform in [Mat4::IDENTITY, turned, Mat4::from_scale(vec3(-1.0, 1.0, 1.0))] {
                for side in [1.0, -1.0] {
                    let expected = transform.transform_vector3(tilted).normalize() * side;
                    let found = normal_of(mesh, &material, transform, DVec3::Z * f64::from(side));
                    assert!(
                        found.abs_diff_eq(expected, 0.005),
                        "{right}, {up}, mesh {number}, {side}: {found}, {expected}"
                    );
                }
            }
        }
    }
}

#[test]
fn generated_tangents_follow_a_curved_surface_and_yield_where_a_map_is_mirrored() {
    let ring = shapes::torus(1.0, 0.4, 48).with_generated_tangents(0);
    let mesh = ring.view();
    for ((position, normal), tangent) in mesh.positions().iter().zip(mesh.normals()).zip(mesh.tangents()) {
        let around = Vec3::Y.cross(*position).normalize().dot(tangent.truncate()).abs();
        assert!(tangent.truncate().dot(*normal).abs() < 1e-5 && tangent.w.abs() == 1.0 && around > 0.99, "{tangent}");
    }

    let corners = vec![Vec3::NEG_Y, Vec3::X, Vec3::Y, Vec3::NEG_X];
    let uvs = Vec::from_iter(corners.iter().map(|corner| vec2(corner.x.abs(), -corner.y)));
    let wings = Mesh::new(corners, vec![[0, 1, 2], [0, 2, 3]]).unwrap().with_normals(vec![Vec3::Z; 4]).unwrap();
    let wings = wings.with_uvs(uvs).unwrap().with_generated_tangents(0);
    let mut material = chalk();
    material.normal_texture = Some(Box::new(NormalMap::new(plain([204, 128, 230, 255]))));
    for side in [1.0, -1.0] {
        let found = normal_of(&wings, &material, Mat4::from_translation(Vec3::X * -0.05 * side), DVec3::Z);
        assert!(found.abs_diff_eq(vec3(0.6 * side, 0.0, 0.8), 0.01), "{found}");
    }
}

#[test]
fn tangents_are_morphed_and_skinned() {
    let mut bent = MorphTarget::default();
    bent.tangents = vec![Vec4::new(-1.0, 1.0, 0.0, 0.0); 4];
    let mesh = square(Vec2::X, Vec2::NEG_Y).with_normals(vec![Vec3::Z; 4]).unwrap().with_generated_tangents(0);
    let mesh = mesh.with_morph_target(bent).unwrap().with_joints(&[[0]; 4], &[[1.0]; 4]).unwrap();
    let mut scene = Scene::new();
    let joint = scene.add(Node::new().with_transform(Mat4::from_rotation_x(1.0)));
    let node = scene.add(Node::new().with_part(mesh, chalk()));
    scene.set_skin(node, Skin::new(vec![(joint, Mat4::IDENTITY)])).unwrap();
    scene.set_morph_weights(node, &[0.5]).unwrap();
    scene.pose(&[]).unwrap();
    let expected = (Quat::from_rotation_x(1.0) * vec3(1.0, 1.0, 0.0).normalize()).extend(-1.0);
    let tangents = scene.objects().next().unwrap().mesh().view().tangents();
    assert!(tangents.len() == 4 && tangents.iter().all(|tangent| tangent.abs_diff_eq(expected, 1e-6)), "{tangents:?}");
}

#[test]
fn maps_of_numbers_multiply_their_factors() {
    let pbr = Pbr::default().with_lights([Light::directional(vec3(0.3, 0.0, -1.0), Color::WHITE, 1.0)]);
    let (packed, eye) = (plain([51, 102, 153, 255]), towards(0.4, 0.0));
    let mut mapped = surface(vec3(0.9, 0.5, 0.2), 0.9, 0.5);
    mapped.roughness_texture = Some(Box::new(ScalarMap::new(packed.clone(), Channel::Green)));
    mapped.metallic_texture = Some(Box::new(ScalarMap::new(packed.clone(), Channel::Blue)));
    let same = surface(vec3(0.9, 0.5, 0.2), 0.36, 0.3);
    assert_near(radiance(eye, &mapped, &pbr), radiance(eye, &same, &pbr), 0.01, "roughness and metal");

    // Occlusion spares the lights.
    let mut occlusion = ScalarMap::new(packed, Channel::Red);
    (occlusion.scale, occlusion.bias) = (0.5, 0.5);
    mapped.occlusion_texture = Some(Box::new(occlusion));
    let ambient = radiance(eye, &same, &Pbr::default());
    assert_near(radiance(eye, &mapped, &pbr), radiance(eye, &same, &pbr) - ambient * 0.4, 0.01, "occlusion");
}

fn noise(seed: u32, repeats: f32) -> TextureMap {
    let bytes = Vec::from_iter(
        (0..32 * 32 * 4u32).map(|i| ((i / 8 + seed + i % 4 * 99).pow(2).wrapping_mul(0x9E37_79B9) >> 24) as u8),
    );
    let mut map = TextureMap::from(Texture::srgb(32, 32, &bytes, Sampler::TRILINEAR).unwrap());
    map.transform = Affine2::from_scale_angle_translation(Vec2::splat(repeats), 0.3, vec2(0.1, 0.4));
    map
}

#[test]
fn a_further_set_of_coordinates_reads_as_the_first_would() {
    let ring = shapes::torus(1.0, 0.5, 24);
    let picture = |set: usize| {
        let mut map = noise(0, 2.0);
        map.uv_set = set;
        let mesh = ring.clone().with_uvs(vec![Vec2::ZERO; ring.view().uvs().len()]).unwrap();
        let mesh = mesh.with_uv_set(set, ring.view().uvs().into()).unwrap();
        thumbnail(&scene_of([(mesh, Material::default().with_texture(map), Mat4::IDENTITY)]), &Unlit)
    };
    // The first set chooses a mipmap level for each block, and the others for each pixel.
    assert!(mean_gap(&picture(0), &picture(1)) < 0.4, "{}", mean_gap(&picture(0), &picture(1)));
    assert_same_picture("sets", &picture(1), &picture(3));
    assert!(matches!(ring.clone().with_uv_set(4, Vec::new()), Err(Error::Limit { .. })));
    assert!(matches!(ring.with_uv_set(1, Vec::new()), Err(Error::Length { .. })));
}

#[test]
fn maps_share_their_addresses_only_where_those_are_the_same() {
    let pbr = darkness().with_tone_mapping(rastrum::shade::ToneMapping::None);
    let picture = |material, pbr| thumbnail(&scene_of([(shapes::torus(1.0, 0.5, 24), material, Mat4::IDENTITY)]), pbr);
    for repeats in [2.0, 3.0] {
        let mut glowing = Material::default().with_texture(noise(7, 2.0));
        glowing.emission = Color::WHITE;
        glowing.emission_texture = Some(noise(0, repeats));
        let mut alone = Material::default().with_texture(noise(0, repeats));
        alone.unlit = true;
        assert!(mean_gap(&picture(glowing, &pbr), &picture(alone, &pbr)) <= if repeats == 2.0 { 0.0 } else { 0.4 });
    }
}
