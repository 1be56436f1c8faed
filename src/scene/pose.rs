//! Puts a scene into the pose that some clips give it.
//!
//! ```text
//! tracks ─► sample ─► mix for each node ─► place the subtrees ─► deform the meshes
//!          parallel                                                  parallel
//! ```

use super::animation::{Animation, Playback, Property, slerp};
use super::motion::{Motion, Trs};
use super::{Scene, Track};
use crate::geometry::{Aabb, Remainder};
use crate::{Error, Result, parallel};
use glam::DVec4;

/// The fewest tracks that a thread samples at a time.
const TRACKS_PER_TASK: usize = 256;

impl Scene {
    /// The clips that a file gave the scene, and those that were added.
    pub fn animations(&self) -> &[Animation] {
        &self.animations
    }

    /// The first of [`animations`](Self::animations) that has this name.
    pub fn find_animation(&self, name: &str) -> Option<Animation> {
        Animation::find(&self.animations, name)
    }

    /// Keeps a clip with the scene, so that [`add_scene`](Self::add_scene) copies it. It can be played without this.
    ///
    /// # Errors
    /// If none of its nodes is in this scene.
    pub fn add_animation(&mut self, animation: Animation) -> Result<()> {
        self.check_animation(&animation).map(|()| self.animations.push(animation))
    }

    /// Poses the whole scene by some clips, each at its own time. Bounds, culling and picking follow.
    ///
    /// The result does not depend on earlier poses: what these clips leave alone goes back to rest, which is how it was
    /// loaded or last set. So pose all of a scene's characters in one call, and pass no clips to get the rest pose.
    ///
    /// Where several clips change the same thing it takes their weighted mean. If their weights add up to less than
    /// one, the rest pose makes up the difference.
    ///
    /// ```
    /// use rastrum::scene::{Animation, Interpolation, Seconds, Track};
    /// use rastrum::{Node, Scene, glam::Vec3};
    /// let mut scene = Scene::new();
    /// let lift = scene.add(Node::new());
    /// let times = [Seconds(0.0), Seconds(2.0)];
    /// let towards = |end| Track::translation(lift, Interpolation::Linear, &times, &[Vec3::ZERO, end]);
    /// let (up, right) = (Animation::new("up", [towards(Vec3::Y)?]), Animation::new("right", [towards(Vec3::X)?]));
    ///
    /// scene.pose(&[up.at(Seconds(1.0))])?;
    /// assert_eq!(scene.transform(lift).unwrap().w_axis.y, 0.5);
    /// scene.pose(&[up.at(Seconds(2.0)).with_weight(0.75), right.at(Seconds(2.0)).with_weight(0.25)])?;
    /// assert_eq!(scene.transform(lift).unwrap().w_axis.truncate(), Vec3::new(0.25, 0.75, 0.0));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a time is NaN, a weight is negative or not finite, or none of a clip's nodes is in this scene. Tracks of
    /// nodes that have been removed are otherwise skipped.
    pub fn pose(&mut self, clips: &[Playback]) -> Result<()> {
        for clip in clips {
            if clip.time.0.is_nan() || !(0.0..=f32::MAX).contains(&clip.weight) {
                return Err(Error::Argument(
                    "a clip needs a time that is a number, and a finite weight that is not negative",
                ));
            }
            self.check_animation(&clip.animation)?;
        }
        let mut samples = std::mem::take(&mut self.samples);
        sample(clips, &mut samples);
        let mut listed = std::mem::take(&mut self.motions.posed);
        listed.retain(|&slot| self.motions.get_mut(slot).is_some_and(list));
        for &(clip, track, value) in &samples {
            let track = &clips[clip].animation.tracks()[track];
            let Some(slot) = self.tree.find(track.node) else { continue };
            let motion = self.motions.entry(slot);
            listed.extend(list(motion).then_some(slot));
            mix(motion, track, &clips[clip], value);
        }
        listed.iter().for_each(|&slot| self.apply_mix(slot));
        self.place_moved(&listed);
        listed.retain(|&slot| {
            let motion = self.motions.entry(slot);
            motion.is_listed = false;
            motion.is_moved = false;
            motion.totals != [0.0; 4]
        });
        self.motions.posed = listed;
        self.samples = samples;
        self.deform_stale();
        Ok(())
    }

    pub(super) fn check_animation(&self, animation: &Animation) -> Result<()> {
        let tracks = animation.tracks();
        let fits = tracks.is_empty() || tracks.iter().any(|track| self.tree.find(track.node).is_some());
        fits.then_some(()).ok_or(Error::Argument("none of the clip's nodes is in this scene"))
    }

    /// Gives a node the mean of its tracks, made up with its rest pose.
    fn apply_mix(&mut self, slot: u32) {
        let (node, motion) = (&mut self.tree[slot], self.motions.entry(slot));
        let [.., weights_total] = motion.totals;
        if motion.totals[..3] != [0.0; 3] {
            let (matrix, remainder) = *motion.rest_transform.get_or_insert(node.exact_local());
            let Trs(rest) = *motion.rest_parts.get_or_insert_with(|| Trs::of(&remainder.added_to(&matrix)));
            for property in [Property::Translation, Property::Rotation, Property::Scale] {
                let (mean, total) = (&mut motion.mean.0[property as usize], motion.totals[property as usize]);
                *mean = towards(property, rest[property as usize], *mean, total);
            }
            let posed = motion.mean.matrix();
            node.set_exact_local(posed.as_mat4(), Remainder::of(&posed));
            motion.is_moved = true;
        } else if let Some((matrix, remainder)) = motion.rest_transform.take() {
            node.set_exact_local(matrix, remainder);
            motion.is_moved = true;
        }
        if !motion.weights.is_empty() {
            let rest = motion.rest_weights.iter().copied().chain(std::iter::repeat(0.0));
            move_weights(&mut motion.weights, rest, 1.0 - weights_total);
            self.motions.mark_stale(slot);
        }
    }

    /// Places each subtree that has moved, once.
    fn place_moved(&mut self, slots: &[u32]) {
        for &slot in slots {
            let is_moved = |slot| self.motions.get(slot).is_some_and(|motion| motion.is_moved);
            if is_moved(slot) && !self.tree.ancestors(slot).skip(1).any(is_moved) {
                self.tree.forget_bounds_around(slot);
                self.place(slot, Aabb::EMPTY);
            }
        }
    }
}

/// Lists the value of every track that counts, after the numbers of its clip and of itself.
fn sample(clips: &[Playback], samples: &mut Vec<(usize, usize, DVec4)>) {
    samples.clear();
    for (number, clip) in clips.iter().enumerate().filter(|(_, clip)| clip.weight > 0.0) {
        samples.extend((0..clip.animation.tracks().len()).map(|track| (number, track, DVec4::ZERO)));
    }
    parallel::for_each_mut(samples, TRACKS_PER_TASK, |(clip, track, value)| {
        *value = clips[*clip].animation.tracks()[*track].value(clips[*clip].time);
    });
}

/// Starts a node's mix, and returns whether that was still to be done.
fn list(motion: &mut Motion) -> bool {
    let is_new = !std::mem::replace(&mut motion.is_listed, true);
    if is_new {
        motion.totals = [0.0; 4];
    }
    is_new
}

/// Takes a track into its node's running mean. `value` is the track's, unless that is of morph weights.
fn mix(motion: &mut Motion, track: &Track, clip: &Playback, value: DVec4) {
    let total = &mut motion.totals[track.property as usize];
    *total += f64::from(clip.weight);
    let share = f64::from(clip.weight) / *total;
    match motion.mean.0.get_mut(track.property as usize) {
        Some(mean) => *mean = towards(track.property, *mean, value, share),
        None => {
            motion.weights.resize(motion.weights.len().max(track.curve.width()), 0.0);
            move_weights(&mut motion.weights, track.weights(clip.time), share);
        }
    }
}

/// The value at `share` of the way. At either end, or beyond it, the other has no effect at all.
fn towards(property: Property, start: DVec4, end: DVec4, share: f64) -> DVec4 {
    match property {
        _ if share <= 0.0 => start,
        _ if share >= 1.0 => end,
        Property::Rotation => slerp(start, end, share),
        _ => start + (end - start) * share,
    }
}

fn move_weights(weights: &mut [f32], ends: impl Iterator<Item = f32>, share: f64) {
    for (weight, end) in weights.iter_mut().zip(ends) {
        *weight = towards(Property::Weights, DVec4::splat((*weight).into()), DVec4::splat(end.into()), share).x as f32;
    }
}
