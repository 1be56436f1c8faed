//! Seeded scenes in which any number may be huge, tiny, infinite or NaN.

use crate::random::Random;
use rastrum::geometry::Plane;
use rastrum::glam::{Mat4, Vec2, Vec3, Vec4};
use rastrum::shade::{Blend, Filter, Wrap};
use rastrum::stage::DepthBias;
use rastrum::visibility::Traversal;
use rastrum::{AlphaMode, Camera, Color, Draw, Light, Lit, Material, Mesh, Sampler, Style, Target, Texture};

/// What a scene's first object is drawn as. A second is always made of triangles, so that there is something to hide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Triangles,
    Lines,
    Points,
    Wireframes,
}

pub struct WildScene {
    objects: [Object; 2],
    lit: Lit,
    pub camera: Camera,
    pub clip_plane: Plane,
    /// Whether the lens or the clip plane may be refused.
    pub may_fail: bool,
    pub blank: Target,
    /// For the BSP tree.
    pub traversal: Traversal,
}

struct Object {
    mesh: Mesh,
    material: Material,
    transform: Mat4,
    bias: DepthBias,
    style: Style,
}

impl WildScene {
    pub fn new(kind: Kind, number: u32) -> Self {
        let random = &mut Random((kind as u64) << 32 | u64::from(number));
        let objects = [Object::new(random, kind, 24), Object::new(random, Kind::Triangles, 12)];
        let lit = if random.one_in(4) {
            Lit::new([Light::point(random.wilds().into(), color(random), random.wild())])
        } else {
            Lit::default()
        };

        let wild_lens = random.one_in(4);
        let [opening, near, depth] = if wild_lens { random.wilds().map(f32::abs) } else { [1.5, 0.1, 50.0] };
        let lens = match random.bits() % 3 {
            0 => Camera::orthographic(opening, near, near + depth),
            1 => Camera::perspective(opening, near, near + depth),
            _ => Camera::perspective(opening, near, f32::INFINITY),
        };
        let camera = if random.one_in(2) { lens.look_at(Vec3::new(1.0, 0.5, 2.0), Vec3::ZERO) } else { lens };
        let clip_plane = Plane { normal: Vec3::X, offset: random.wild() };

        let background = if random.one_in(4) { color(random) } else { Color::BLACK };
        let blank = Target::new(70, 30).unwrap().with_depth().with_ids().with_normals().with_background(background);
        let blank = blank.with_samples(random.pick(&[1, 4])).unwrap();
        let may_fail = wild_lens || !clip_plane.offset.is_finite();
        let traversal = random.pick(&[Traversal::BackToFront, Traversal::FrontToBack]);
        Self { objects, lit, camera, clip_plane, may_fail, blank, traversal }
    }

    pub fn draws(&self) -> [Draw<'_>; 2] {
        self.objects.each_ref().map(|object| {
            Draw::new(&object.mesh, &self.lit)
                .with_material(&object.material)
                .with_transform(object.transform)
                .with_depth_bias(object.bias)
                .with_style(object.style)
        })
    }
}

impl Object {
    fn new(random: &mut Random, kind: Kind, vertices: u32) -> Self {
        let mesh = mesh(random, kind, vertices);
        let material = material(random);
        let transform = match random.bits() % 8 {
            0 | 1 => Mat4::from_cols_array(&random.wilds()),
            2 => Mat4::from_scale(Vec3::from_array([(); 3].map(|()| random.pick(&[1.0, -1.0, 0.0, 1e-20, 1e20])))),
            _ => Mat4::IDENTITY,
        };
        let bias = if random.one_in(2) { DepthBias::new(random.wild(), random.wild()) } else { DepthBias::NONE };
        let style = match kind {
            Kind::Wireframes => random.pick(&[Style::Wireframe, Style::HiddenLines]),
            _ => Style::default(),
        };
        Self { mesh, material, transform, bias, style }
    }
}

fn mesh(random: &mut Random, kind: Kind, vertices: u32) -> Mesh {
    let mut positions = Vec::new();
    for _ in 0..vertices / 3 {
        // Tiny, narrow and wide triangles each have a depth test of their own.
        let size = random.pick(&[0.02, 0.1, 1.0, 1.0]);
        let center = Vec3::new(random.ordinary(), random.ordinary() * 0.3, random.ordinary() - 2.0) * (1.0 - size);
        let place = |axis: usize, value: f32| if value.abs() <= 3.0 { center[axis] + value * size } else { value };
        positions.extend([(); 3].map(|()| Vec3::from_array([0, 1, 2].map(|axis| place(axis, random.wild())))));
    }
    let mut mesh = match kind {
        Kind::Triangles | Kind::Wireframes => Mesh::plain(positions),
        Kind::Lines => Mesh::lines(positions, (1..vertices).map(|end| [end - 1, end]).collect()),
        Kind::Points => Mesh::points(positions),
    }
    .unwrap();
    if !random.one_in(3) {
        mesh = mesh.with_normals((0..vertices).map(|_| random.wilds().into()).collect()).unwrap();
    }
    mesh.with_uvs((0..vertices).map(|_| random.wilds().into()).collect())
        .and_then(|mesh| mesh.with_colors((0..vertices).map(|_| random.wilds().into()).collect()))
        .unwrap()
}

fn material(random: &mut Random) -> Material {
    let mut sampler = random.pick(&[Sampler::TRILINEAR, Sampler::BILINEAR, Sampler::NEAREST]);
    sampler.wrap = [(); 2].map(|()| random.pick(&[Wrap::Repeat, Wrap::Mirror, Wrap::Clamp]));
    if random.one_in(4) {
        sampler.mipmaps = Some(Filter::Nearest);
    }
    let texture = Texture::srgb(5, 3, &[(); 60].map(|()| random.bits() as u8), sampler).unwrap();
    let [uv, across, down] = [(); 3].map(|()| Vec2::from_array(random.wilds()));
    let texel = texture.color_at(uv, [across, down]);
    assert!(Vec4::from_array(texel.into()).is_finite(), "{texel:?} at {uv}");

    // The texel tints the material, so that the digest covers `color_at` too.
    let mut material = Material::new(texel.with_alpha(1.0)).with_texture(texture).with_width(random.wild() + 2.0);
    material.alpha = match random.bits() % 6 {
        0 => AlphaMode::Blend(Blend::Over),
        1 => AlphaMode::Blend(random.pick(&[Blend::Add, Blend::Xor, Blend::Atop, Blend::Source, Blend::DestinationIn])),
        2 => AlphaMode::Mask(random.wild()),
        _ => AlphaMode::Opaque,
    };
    if random.one_in(4) {
        [material.roughness, material.metallic] = random.wilds();
        material.emission = color(random);
    }
    if random.one_in(4) { material } else { material.double_sided() }
}

fn color(random: &mut Random) -> Color {
    Vec4::from_array(random.wilds()).into()
}
