//! A skinned and morphed character between two clips.

use crate::{character, still_life::assert_golden};
use rastrum::scene::Seconds;
use rastrum::{Lit, SceneRenderer, Target, bytemuck::cast_slice};

/// Of the posed positions and normals, which a picture would round.
const HASH: u32 = 0xEB32_2EAB;

pub fn a_blended_pose_has_the_same_bits() {
    let mut scene = character::scene(24).unwrap();
    let [walk, wave] = [0, 1].map(|clip| scene.animations()[clip].looped_at(Seconds(3.07)));
    scene.pose(&[walk.with_weight(0.7), wave.with_weight(0.6)]).unwrap();
    let mut picture = Target::new(80, 120).unwrap().with_samples(4).unwrap();
    SceneRenderer::new().render(&mut picture, &scene.fitted_camera(80.0 / 120.0), &scene, &Lit::default()).unwrap();
    assert_golden("pose", &picture, include_bytes!("../golden/pose.png"));

    let mesh = scene.objects().next().unwrap().mesh().view();
    let words = [mesh.positions(), mesh.normals()].into_iter().flat_map(cast_slice::<_, u32>);
    assert_eq!(words.fold(0u32, |hash, word| (hash.rotate_left(5) ^ word).wrapping_mul(0x9E37_79B9)), HASH);
}
