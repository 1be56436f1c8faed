//! Values that a vertex shader hands to a fragment shader.

use crate::target::Color;
use glam::{Vec2, Vec3, Vec3A, Vec4};

/// A value that can be interpolated across a triangle. Numbers, vectors, colours, and tuples and arrays of them are.
pub trait Varying: Copy {
    /// `a * weights.x + b * weights.y + c * weights.z`.
    fn weighted_sum(corners: [Self; 3], weights: Vec3) -> Self;
}

macro_rules! linear {
    ($($type:ty),*) => {$(
        impl Varying for $type {
            #[inline]
            fn weighted_sum([a, b, c]: [Self; 3], weights: Vec3) -> Self {
                a * weights.x + b * weights.y + c * weights.z
            }
        }
    )*};
}

linear!(f32, Vec2, Vec3, Vec3A, Vec4);

impl Varying for Color {
    #[inline]
    fn weighted_sum([a, b, c]: [Self; 3], weights: Vec3) -> Self {
        Vec4::weighted_sum([a.into(), b.into(), c.into()], weights).into()
    }
}

impl Varying for () {
    fn weighted_sum(_: [Self; 3], _: Vec3) {}
}

impl<T: Varying, const N: usize> Varying for [T; N] {
    #[inline]
    fn weighted_sum([a, b, c]: [Self; 3], weights: Vec3) -> Self {
        std::array::from_fn(|i| T::weighted_sum([a[i], b[i], c[i]], weights))
    }
}

macro_rules! tuples {
    ($(($($name:ident $field:tt),*))*) => {$(
        impl<$($name: Varying),*> Varying for ($($name,)*) {
            #[inline]
            fn weighted_sum([a, b, c]: [Self; 3], weights: Vec3) -> Self {
                ($($name::weighted_sum([a.$field, b.$field, c.$field], weights),)*)
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, F 5));
