//! Draws three crossing triangles with the z-buffer, the painter's algorithm and a BSP tree, from left to right.
//!
//! No order of whole triangles is right, so the painter fails. The tree splits them, and matches the z-buffer.

pub mod common;

use common::Sheet;
use rastrum::visibility::{Bsp, Painter, Visibility, ZBuffer};
use rastrum::{Draw, Renderer, Target, Unlit};

const SIDE: u32 = 400;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let meshes = common::puzzles::crossing_triangles()?;
    let materials = common::puzzles::paints(1.0);
    let draws = [0, 1, 2].map(|i| Draw::new(&meshes[i], &Unlit).with_material(&materials[i]));
    let camera = common::puzzles::camera();

    let strategies: [(_, Box<dyn Visibility>); 3] = [
        ("z-buffer", Box::new(ZBuffer::new())),
        ("painter's", Box::new(Painter::new())),
        ("BSP order", Box::new(Bsp::new(draws)?)),
    ];
    let mut sheet = Sheet::new(3, 1, [SIDE; 2]);
    for (column, (name, strategy)) in (0..).zip(strategies) {
        let mut target = Target::new(SIDE, SIDE)?.with_samples(4)?;
        Renderer::new().set_visibility(strategy).render(&mut target, &camera, &draws)?;
        sheet.put(column, 0, name, &target);
    }
    sheet.save("strategies.png")?;
    Ok(())
}
