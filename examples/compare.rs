//! Draws one sheet of all eight visibility strategies on three hard scenes, each above its overdraw.
//!
//! In the overdraw rows blue is one write, cyan two and green three.

pub mod common;

use common::{Sheet, Strategy, puzzles};
use rastrum::visibility::Traversal;
use rastrum::{Draw, Renderer, Target, Unlit};

const SIDE: u32 = 170;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenes = [
        ("cycle", puzzles::cyclic_overlap()?, 1.0),
        ("crossing", puzzles::crossing_triangles()?, 1.0),
        ("glass", puzzles::crossing_panes()?, 0.55),
    ];
    let mut sheet = Sheet::new(8, 6, [SIDE; 2]);
    println!("{:10}{:12}{:>9}{:>8}{:>9}", "scene", "strategy", "overdraw", "splits", "tests");
    for (row, (scene, meshes, alpha)) in (0..).step_by(2).zip(&scenes) {
        let materials = puzzles::paints(*alpha);
        let draws = [0, 1, 2].map(|i| Draw::new(&meshes[i], &Unlit).with_material(&materials[i]));
        for (column, strategy) in (0..).zip(Strategy::ALL) {
            let (name, strategy) = (strategy.caption(), strategy.build(draws, Traversal::BackToFront)?);
            let mut target = Target::new(SIDE, SIDE)?.with_samples(4)?.with_overdraw();
            let stats = Renderer::new().set_visibility(strategy).render(&mut target, &puzzles::camera(), &draws)?;
            let writes =
                (0..SIDE * SIDE).filter_map(|i| target.overdraw(i % SIDE, i / SIDE)).filter(|&count| count > 0);
            let overdraw = f64::from(writes.clone().sum::<u32>()) / writes.count() as f64;
            println!("{scene:10}{name:12}{overdraw:9.2}{:8}{:9}", stats.splits, stats.visibility_tests);
            sheet.put(column, row, &format!("{name}: {scene}"), &target);
            sheet.put(
                column,
                row + 1,
                &format!("overdraw {overdraw:.2}"),
                &target.overdraw_map().ok_or("no overdraw")?,
            );
        }
    }
    Ok(sheet.save("compare.png")?)
}
