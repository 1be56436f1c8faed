//! Shows z-fighting: a sign just in front of a distant wall, with too few depth steps between them.
//!
//! Depth is `near / distance`, so bringing the near plane 256 times closer wastes 8 bits. The first three panels use
//! that to show what buffers of 16, 24 and 32 bits make of the scene. The last has no gap at all, and a depth bias.

pub mod common;

use common::Sheet;
use rastrum::geometry::DepthBits;
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::stage::DepthBias;
use rastrum::{Camera, Color, Draw, Material, Renderer, Target, Unlit, shapes};

const SIDE: u32 = 330;
const DISTANCE: f32 = 500.0;
const NEAR: f32 = 1.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (wall, sign) = (shapes::quad(Vec2::new(60.0, 52.0)), shapes::quad(Vec2::new(42.0, 32.0)));
    let (grey, orange) = (Material::new(Color::srgb(90, 100, 125)), Material::new(Color::srgb(245, 160, 50)));
    let pose =
        Mat4::from_translation(Vec3::NEG_Z * DISTANCE) * Mat4::from_rotation_y(0.12) * Mat4::from_rotation_x(-0.05);
    let lens = |near| Camera::perspective(0.125, near, f32::INFINITY);

    let mut sheet = Sheet::new(4, 1, [SIDE; 2]);
    let panels = [
        (DepthBits::Sixteen, 0.008, DepthBias::NONE),
        (DepthBits::TwentyFour, 0.008, DepthBias::NONE),
        (DepthBits::ThirtyTwo, 0.008, DepthBias::NONE),
        (DepthBits::ThirtyTwo, 0.0, DepthBias::DECAL),
    ];
    for (column, (bits, gap, bias)) in (0..).zip(panels) {
        let in_front = pose * Mat4::from_translation(Vec3::Z * gap);
        let draws = [
            Draw::new(&wall, &Unlit).with_material(&grey).with_transform(pose),
            Draw::new(&sign, &Unlit).with_material(&orange).with_transform(in_front).with_depth_bias(bias),
        ];
        let mut target = Target::new(SIDE, SIDE)?;
        Renderer::new().render(&mut target, &lens(NEAR / (1 << (32 - bits as u32)) as f32), &draws)?;
        let step = lens(NEAR).depth_scale().resolution(DISTANCE, bits);
        let label = if gap > 0.0 {
            format!("{} bits: gap {gap}, step {step:.5}", bits as u32)
        } else {
            "no gap, DepthBias::DECAL".into()
        };
        sheet.put(column, 0, &label, &target);
    }
    Ok(sheet.save("z_fighting.png")?)
}
