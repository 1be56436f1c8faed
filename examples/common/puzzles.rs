//! Small scenes that no order of whole triangles draws correctly.

use rastrum::glam::{Quat, Vec3};
use rastrum::{Camera, Color, Material, Mesh, Result};

/// Shows any of the puzzles in a square picture.
pub fn camera() -> Camera {
    Camera::perspective(0.72, 0.1, 100.0).look_at(Vec3::Z * 6.0, Vec3::ZERO)
}

/// Red, blue and yellow, blended if `alpha` is below 1.
pub fn paints(alpha: f32) -> [Material; 3] {
    [Color::srgb(225, 85, 70), Color::srgb(70, 140, 225), Color::srgb(240, 200, 80)].map(|color| {
        let material = Material::new(color.with_alpha(alpha)).double_sided();
        if alpha < 1.0 { material.blended() } else { material }
    })
}

/// Three triangles that pass through one another.
pub fn crossing_triangles() -> Result<[Mesh; 3]> {
    let triangle = |corners: [[f32; 3]; 3]| Mesh::plain(corners.map(Vec3::from).to_vec());
    Ok([
        triangle([[-1.6, -1.2, 1.0], [-1.2, 1.0, 1.0], [1.7, 0.2, -1.0]])?,
        triangle([[1.6, -1.3, 0.9], [1.1, 1.1, 0.9], [-1.8, -0.3, -1.0]])?,
        triangle([[-1.0, -1.8, -0.8], [1.0, -1.8, -0.8], [0.0, 1.6, 1.0]])?,
    ])
}

/// Three triangles that do not touch, each of which lies over the next.
pub fn cyclic_overlap() -> Result<[Mesh; 3]> {
    let blade = |turns: f32| {
        let corners = [[-1.9, -1.1, -0.4], [-1.7, 0.0, -0.4], [1.9, -0.6, 0.4]];
        Mesh::plain(
            corners.map(|corner| Quat::from_rotation_z(turns * std::f32::consts::TAU) * Vec3::from(corner)).to_vec(),
        )
    };
    Ok([blade(0.0)?, blade(1.0 / 3.0)?, blade(2.0 / 3.0)?])
}

/// Three squares that pass through one another.
pub fn crossing_panes() -> Result<[Mesh; 3]> {
    let pane = |axis: Vec3, angle: f32| {
        let corners = [[-1.4, -1.2], [1.4, -1.2], [1.4, 1.2], [-1.4, 1.2]].map(|[x, y]| Vec3::new(x, y, 0.0));
        let turn = Quat::from_rotation_x(0.25) * Quat::from_axis_angle(axis, angle);
        Mesh::new(corners.map(|corner| turn * corner).to_vec(), vec![[0, 1, 2], [0, 2, 3]])
    };
    Ok([pane(Vec3::Y, 0.65)?, pane(Vec3::Y, -0.65)?, pane(Vec3::X, -1.25)?])
}
