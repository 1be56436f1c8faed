//! A generated figure with a skin, a morph target and two clips. It stands on the origin, 1.8 high, and faces +Z.

use rastrum::geometry::MorphTarget;
use rastrum::glam::{Mat4, Quat, Vec3, Vec4, vec3};
use rastrum::scene::{Animation, Interpolation, Seconds, Skin, Track};
use rastrum::{Color, Material, Mesh, Node, NodeId, Result, Scene, shapes};

/// The name of each joint, the number of its parent, and where it is at rest.
const JOINTS: [(&str, Option<usize>, Vec3); 11] = [
    ("hips", None, vec3(0.0, 0.92, 0.0)),
    ("chest", Some(0), vec3(0.0, 1.15, 0.0)),
    ("head", Some(1), vec3(0.0, 1.5, 0.0)),
    ("left arm", Some(1), vec3(0.25, 1.42, 0.0)),
    ("left forearm", Some(3), vec3(0.25, 1.14, 0.0)),
    ("right arm", Some(1), vec3(-0.25, 1.42, 0.0)),
    ("right forearm", Some(5), vec3(-0.25, 1.14, 0.0)),
    ("left leg", Some(0), vec3(0.1, 0.9, 0.0)),
    ("left shin", Some(7), vec3(0.1, 0.48, 0.0)),
    ("right leg", Some(0), vec3(-0.1, 0.9, 0.0)),
    ("right shin", Some(9), vec3(-0.1, 0.48, 0.0)),
];

/// An upright, rounded bar that bends where its second joint is.
struct Limb {
    joints: [u32; 2],
    top: f32,
    bottom: f32,
    radius: f32,
    color: [u8; 3],
}

const SKIN: [u8; 3] = [235, 180, 145];
const SHIRT: [u8; 3] = [215, 70, 55];
const TROUSERS: [u8; 3] = [55, 80, 150];
const LIMBS: [Limb; 6] = [
    Limb { joints: [0, 1], top: 1.52, bottom: 0.8, radius: 0.2, color: SHIRT },
    Limb { joints: [2, 2], top: 1.8, bottom: 1.5, radius: 0.125, color: SKIN },
    Limb { joints: [3, 4], top: 1.48, bottom: 0.82, radius: 0.06, color: SKIN },
    Limb { joints: [5, 6], top: 1.48, bottom: 0.82, radius: 0.06, color: SKIN },
    Limb { joints: [7, 8], top: 1.0, bottom: 0.0, radius: 0.085, color: TROUSERS },
    Limb { joints: [9, 10], top: 1.0, bottom: 0.0, radius: 0.085, color: TROUSERS },
];

/// The figure, with about `6 * segments^2` triangles, and the clips "walk" and "wave".
pub fn scene(segments: u32) -> Result<Scene> {
    let mut scene = Scene::new();
    let mut joints: Vec<NodeId> = Vec::new();
    for (name, parent, place) in JOINTS {
        let offset = place - parent.map_or(Vec3::ZERO, |parent| JOINTS[parent].2);
        let node = Node::new().with_name(name).with_transform(Mat4::from_translation(offset));
        joints.push(match parent {
            Some(parent) => scene.add_child(joints[parent], node)?,
            None => scene.add(node),
        });
    }
    let body = scene.add(Node::new().with_name("body").with_part(mesh(segments)?, Material::default()));
    let inverse_binds = JOINTS.map(|(_, _, place)| Mat4::from_translation(-place));
    scene.set_skin(body, Skin::new(joints.iter().copied().zip(inverse_binds)))?;
    scene.add_animation(walk(&joints)?)?;
    scene.add_animation(wave(&joints, body)?)?;
    Ok(scene)
}

fn mesh(segments: u32) -> Result<Mesh> {
    let ball = shapes::sphere(1.0, segments);
    let mut positions = Vec::new();
    let mut normals = Vec::new();
    let mut colors = Vec::new();
    let mut joints = Vec::new();
    let mut weights = Vec::new();
    let mut breath = Vec::new();
    let mut triangles = Vec::new();
    for Limb { joints: pair @ [first, second], top, bottom, radius, color: [red, green, blue] } in LIMBS {
        let start = positions.len() as u32;
        triangles.extend(ball.triangles().map(|triangle| triangle.map(|vertex| start + vertex)));
        let (root, bend) = (JOINTS[first as usize].2, JOINTS[second as usize].2);
        let (center, size) = (root.with_y((top + bottom) / 2.0), vec3(radius, (top - bottom) / 2.0, radius));
        for &point in ball.view().positions() {
            // Pushed out from a ball to the shape `(x^2 + z^2)^2 + y^4 = 1`.
            let (around, along) = (point.x * point.x + point.z * point.z, point.y * point.y);
            let position = center + point * size / (around * around + along * along).sqrt().sqrt();
            let normal = (point * vec3(around, along, around) / size).normalize();
            let past_bend = (position.y - bend.y) * (bend.y - root.y).signum();
            let share = (0.5 + past_bend / 0.2).clamp(0.0, 1.0);
            positions.push(position);
            normals.push(normal);
            colors.push(Vec4::from(Color::srgb(red, green, blue)));
            joints.push(pair);
            weights.push([1.0 - share, share]);
            breath.push(if first == 0 { normal.with_y(0.0) * 0.03 * share } else { Vec3::ZERO });
        }
    }
    let mesh = Mesh::new(positions, triangles)?.with_normals(normals)?.with_colors(colors)?;
    mesh.with_joints(&joints, &weights)?.with_morph_target(MorphTarget::new(breath))
}

/// A second that ends as it began.
const TIMES: [Seconds; 5] = [Seconds(0.0), Seconds(0.25), Seconds(0.5), Seconds(0.75), Seconds(1.0)];

/// Turns a joint about an axis. Each key is the tangent of half the angle, which takes no trigonometry.
fn swing(joint: NodeId, axis: Vec3, [a, b, c, d]: [f32; 4]) -> Result<Track> {
    let keys = [a, b, c, d, a].map(|tangent| Quat::from_vec4((axis * tangent).extend(1.0)));
    Track::rotation(joint, Interpolation::Linear, &TIMES, &keys)
}

fn walk(joints: &[NodeId]) -> Result<Animation> {
    let left = [
        (3, [0.3, 0.0, -0.3, 0.0]),
        (4, [-0.1, -0.2, -0.4, -0.2]),
        (7, [-0.3, 0.0, 0.22, -0.15]),
        (8, [0.05, 0.05, 0.2, 0.55]),
    ];
    let mut tracks = Vec::new();
    for (joint, keys @ [a, b, c, d]) in left {
        tracks.extend([swing(joints[joint], Vec3::X, keys)?, swing(joints[joint + 2], Vec3::X, [c, d, a, b])?]);
    }
    tracks.push(swing(joints[1], Vec3::Y, [0.08, 0.0, -0.08, 0.0])?);
    let bob = [-0.08, 0.0, -0.08, 0.0, -0.08].map(|drop| [Vec3::ZERO, JOINTS[0].2 + Vec3::Y * drop, Vec3::ZERO]);
    tracks.push(Track::translation(joints[0], Interpolation::CubicSpline, &TIMES, bob.as_flattened())?);
    Ok(Animation::new("walk", tracks))
}

fn wave(joints: &[NodeId], body: NodeId) -> Result<Animation> {
    let tracks = [
        swing(joints[5], Vec3::Z, [-1.5, -1.7, -1.5, -1.7])?,
        swing(joints[6], Vec3::Z, [-0.1, -0.6, -0.1, -0.6])?,
        swing(joints[2], Vec3::Z, [0.0, 0.06, 0.1, 0.06])?,
        Track::morph_weights(body, Interpolation::Linear, &TIMES, &[0.0, 0.6, 1.0, 0.6, 0.0])?,
    ];
    Ok(Animation::new("wave", tracks))
}
