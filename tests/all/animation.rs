//! Tracks and blending, against the formulas of the glTF specification with the system's trigonometry.

use crate::common::character;
use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{DMat4, DQuat, DVec4, Mat4, Quat, Vec3, Vec4, vec3};
use rastrum::scene::{Animation, Interpolation, Seconds, Track};
use rastrum::{Error, Lit, Node, Result, Scene};

const KINDS: [Interpolation; 3] = [Interpolation::Step, Interpolation::Linear, Interpolation::CubicSpline];

fn slerp(start: DVec4, end: DVec4, share: f64) -> DVec4 {
    let (start, end) = (start.normalize(), end.normalize());
    let (angle, sign) = (start.dot(end).abs().min(1.0).acos(), start.dot(end).signum());
    if angle < 1e-7 {
        start
    } else {
        (start * (angle * (1.0 - share)).sin() + end * sign * (angle * share).sin()) / angle.sin()
    }
}

/// Appendix C of the specification.
fn interpolate(kind: Interpolation, times: &[Seconds], values: &[Vec4], time: f32, is_rotation: bool) -> DVec4 {
    let get = |key: usize, part: usize| {
        values[if kind == Interpolation::CubicSpline { 3 * key + part } else { key }].as_dvec4()
    };
    let Some(key) = times.iter().rposition(|key| key.0 <= time) else { return get(0, 1) };
    if key == times.len() - 1 || kind == Interpolation::Step {
        return get(key, 1);
    }
    let span = f64::from(times[key + 1].0) - f64::from(times[key].0);
    let t = (f64::from(time) - f64::from(times[key].0)) / span;
    match kind {
        Interpolation::Linear if is_rotation => slerp(get(key, 1), get(key + 1, 1), t),
        Interpolation::Linear => get(key, 1) * (1.0 - t) + get(key + 1, 1) * t,
        _ => {
            get(key, 1) * (2.0 * t.powi(3) - 3.0 * t * t + 1.0)
                + get(key, 2) * span * (t.powi(3) - 2.0 * t * t + t)
                + get(key + 1, 1) * (-2.0 * t.powi(3) + 3.0 * t * t)
                + get(key + 1, 0) * span * (t.powi(3) - t * t)
        }
    }
}

fn compose(translation: DVec4, rotation: DVec4, scale: DVec4) -> Mat4 {
    let rotation = DQuat::from_vec4(rotation.normalize());
    DMat4::from_scale_rotation_translation(scale.truncate(), rotation, translation.truncate()).as_mat4()
}

fn vector() -> impl Strategy<Value = Vec4> {
    prop::array::uniform4(-1f32..1.0).prop_map(Vec4::from_array)
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn tracks_follow_the_specification(
        kind in prop::sample::select(&KINDS[..]),
        // Quarters of a second, so that some keys share a time and some times hit a key.
        steps in prop::collection::vec(0..6u8, 1..6),
        values in prop::array::uniform3(prop::collection::vec(vector(), 15)),
        time in prop_oneof![-1f32..6.0, (0..16).prop_map(|quarters| quarters as f32 / 4.0)],
    ) {
        let times = Vec::from_iter(steps.iter().scan(0.0, |sum, &step| {
            *sum += f32::from(step) / 4.0;
            Some(Seconds(*sum))
        }));
        let [moves, turns, sizes] =
            values.each_ref().map(|all| &all[..times.len() * if kind == KINDS[2] { 3 } else { 1 }]);
        let short = |values: &[Vec4]| Vec::from_iter(values.iter().map(|value| value.truncate()));
        let mut scene = Scene::new();
        let node = scene.add(Node::new());
        let clip = Animation::new(
            "",
            [
                Track::translation(node, kind, &times, &short(moves))?,
                Track::rotation(node, kind, &times, bytemuck::cast_slice(turns))?,
                Track::scale(node, kind, &times, &short(sizes))?,
                Track::morph_weights(node, kind, &times, bytemuck::cast_slice(sizes))?,
            ],
        );
        scene.pose(&[clip.at(Seconds(time))])?;
        let at = |values, is_rotation| interpolate(kind, &times, values, time, is_rotation);
        let (found, expected) =
            (scene.transform(node).unwrap(), compose(at(moves, false), at(turns, true), at(sizes, false)));
        prop_assert!(found.abs_diff_eq(expected, 1e-6), "{found} is not {expected}");
        prop_assert!(Vec4::from_slice(scene.morph_weights(node)).abs_diff_eq(at(sizes, false).as_vec4(), 1e-6));
        prop_assert_eq!(Some(&clip.duration()), times.last());
    }

    /// The first clip leaves the scale alone, and the second the translation.
    #[test]
    fn two_clips_blend_and_the_rest_pose_fills_in(
        [rest, first, second] in prop::array::uniform3(prop::array::uniform3(vector())),
        share in prop_oneof![0f32..1.0, Just(0.0), Just(1.0)],
    ) {
        let rest = [rest[0], rest[1], rest[2].abs() + 0.5].map(|value| value.as_dvec4());
        let mut scene = Scene::new();
        let node = scene.add(Node::new().with_transform(compose(rest[0], rest[1], rest[2])));
        scene.set_morph_weights(node, &[0.5, 1.0])?;
        let (kind, once) = (Interpolation::Linear, [Seconds(0.0)]);
        let turn = |keys: [Vec4; 3]| Track::rotation(node, kind, &once, &[Quat::from_vec4(keys[1])]);
        let moving = Animation::new("", [turn(first)?, Track::translation(node, kind, &once, &[first[0].truncate()])?]);
        let growing = Animation::new(
            "",
            [
                turn(second)?,
                Track::scale(node, kind, &once, &[second[2].truncate()])?,
                Track::morph_weights(node, kind, &once, &[-1.0])?,
            ],
        );
        scene.pose(&[moving.at(once[0]).with_weight(1.0 - share), growing.at(once[0]).with_weight(share)])?;
        let t = f64::from(share);
        let rotation = slerp(first[1].as_dvec4(), second[1].as_dvec4(), t);
        let expected = compose(first[0].as_dvec4().lerp(rest[0], t), rotation, rest[2].lerp(second[2].as_dvec4(), t));
        prop_assert!(scene.transform(node).unwrap().abs_diff_eq(expected, 1e-5));
        let &[a, b] = scene.morph_weights(node) else { panic!("two weights were set") };
        prop_assert!((a - (0.5 - 1.5 * share)).abs() < 1e-6 && (b - (1.0 - share)).abs() < 1e-6);
    }
}

#[test]
fn a_pose_does_not_depend_on_earlier_ones() -> Result<()> {
    let fresh = character::scene(12)?;
    let [walk, wave] = ["walk", "wave"].map(|name| fresh.find_animation(name).unwrap());
    let poses = [
        vec![wave.at(Seconds(0.4))],
        vec![walk.at(Seconds(0.1))],
        vec![wave.at(Seconds(0.7)).with_weight(0.3)],
        vec![],
    ];
    let mut used = fresh.clone();
    let mut pictures = Vec::new();
    for clips in poses {
        let mut once = fresh.clone();
        once.pose(&clips)?;
        used.pose(&clips)?;
        assert!(fresh.nodes().all(|node| used.transform(node) == once.transform(node)));
        assert!(
            fresh.nodes().all(
                |node| used.morph_weights(node).iter().sum::<f32>() == once.morph_weights(node).iter().sum::<f32>()
            )
        );
        let picture = thumbnail(&used, &Lit::default());
        assert_same_picture("history", &picture, &thumbnail(&once, &Lit::default()));
        assert!(!pictures.iter().any(|earlier| earlier == picture.rgba()));
        pictures.push(picture.into_rgba());
    }
    assert!(pictures.last().is_some_and(|last| last == thumbnail(&fresh, &Lit::default()).rgba()));
    Ok(())
}

#[test]
fn a_clip_replaces_only_what_it_animates_of_a_transform_that_was_set() -> Result<()> {
    let mut scene = Scene::new();
    let wheel = scene.add(Node::new());
    let keys = [Quat::IDENTITY, Quat::from_rotation_z(2.0)];
    let spin = Animation::new("", [Track::rotation(wheel, Interpolation::Linear, &[0.0, 2.0].map(Seconds), &keys)?]);
    scene.pose(&[spin.at(Seconds(0.5))])?;
    let placed = Mat4::from_translation(Vec3::X) * Mat4::from_scale(vec3(-2.0, 2.0, 2.0));
    scene.set_transform(wheel, placed)?;
    for time in [1.0, 5.0, -1.0] {
        scene.pose(&[spin.looped_at(Seconds(time))])?;
        let expected = Mat4::from_scale_rotation_translation(vec3(-2.0, 2.0, 2.0), Quat::from_rotation_z(1.0), Vec3::X);
        assert!(scene.transform(wheel).unwrap().abs_diff_eq(expected, 1e-6));
    }
    scene.pose(&[])?;
    assert_eq!(scene.transform(wheel), Some(placed));
    Ok(())
}

#[test]
fn bad_tracks_and_poses_are_errors() -> Result<()> {
    let mut scene = character::scene(4)?;
    let node = scene.find("head").unwrap();
    let track = |kind, times: &[f32], values: usize| {
        Track::scale(node, kind, &Vec::from_iter(times.iter().copied().map(Seconds)), &vec![Vec3::ONE; values]).err()
    };
    for times in [&[][..], &[1.0, 0.0], &[f32::NAN], &[0.0, f32::INFINITY]] {
        assert!(matches!(track(KINDS[1], times, times.len()), Some(Error::Argument(_))), "{times:?}");
    }
    assert!(matches!(track(KINDS[2], &[0.0, 1.0], 2), Some(Error::Length { expected: 18, found: 6, .. })));
    assert!(Track::morph_weights(node, KINDS[0], &[0.0, 1.0].map(Seconds), &[0.0; 3]).is_err());

    let (own, foreign) = (scene.animations()[0].clone(), character::scene(4)?.animations()[0].clone());
    let (start, bounds) = (Seconds(0.0), scene.bounds());
    for bad in [
        own.at(Seconds(f32::NAN)),
        own.at(start).with_weight(-1.0),
        own.at(start).with_weight(f32::NAN),
        foreign.at(start),
    ] {
        assert!(matches!(scene.pose(&[own.at(start), bad]), Err(Error::Argument(_))));
        assert_eq!(scene.bounds(), bounds);
    }
    assert!(scene.add_animation(foreign).is_err());
    Ok(())
}
