//! The packet form of a shader.

#[cfg(feature = "pbr")]
use super::Passes;
use super::{AlphaMode, Draw, Fragments, Inputs, Packet, RUN, Run, Surfaces};
use crate::simd::{Mask, Stored, Vector, dispatch, prelude::*};
use std::fmt;

/// Colours sixteen pixels at a time.
///
/// Mark the methods `#[inline(always)]`, and whatever they call with lanes: see [`simd`](crate::simd). A lane's result
/// must not depend on the other lanes, which may belong to other triangles or to no pixel at all.
///
/// ```
/// use rastrum::shade::{Fragments, Shader};
/// use rastrum::simd::{Vector, prelude::*};
///
/// /// Fades the material's colour with distance.
/// struct Fog(f32);
///
/// impl Shader for Fog {
///     #[inline(always)]
///     fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
///         let base = fragments.base_color();
///         (base.truncate() * (fragments.distance() * self.0 + 1.0).recip()).extend(base[3])
///     }
/// }
/// ```
pub trait Shader: Sync {
    /// The linear red, green, blue and straight alpha of each lane. Alpha counts only if the material is blended.
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4>;

    /// Whether [`keep`](Self::keep) ever drops a pixel. It is not called otherwise.
    fn discards(&self) -> bool {
        false
    }

    /// The lanes that are not discarded. It runs before a surface claims a sample, after the material's alpha test.
    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        Mask::splat(fragments.simd(), true)
    }

    /// What can make two pixels of one triangle of `draw` differ in colour.
    ///
    /// Where that is the same all over a triangle, [`shade`](Self::shade) may run once for the whole triangle, seen or
    /// not, with any pixel of the picture in its lane.
    fn varies_with(&self, draw: &Draw<'_>) -> Variation {
        let _ = draw;
        Variation::Anything
    }

    /// Four of your own values for each lane, from number `first` on, which is a multiple of four.
    ///
    /// It runs only for a target [with outputs](crate::Target::with_outputs), once for each pixel of an opaque surface.
    #[inline(always)]
    fn outputs<S: Simd>(&self, fragments: &Fragments<'_, S>, first: usize) -> Vector<S, 4> {
        let _ = first;
        Vector::splat(fragments.simd(), [0.0; 4])
    }

    /// What a [`SceneRenderer`](crate::SceneRenderer) is to draw for it besides the objects, such as shadow maps.
    #[cfg(feature = "pbr")]
    fn passes(&self) -> Passes<'_> {
        Passes::default()
    }

    /// The same shader without its type, to choose among several at run time.
    ///
    /// A shader is compiled in the crate that calls [`AnyShader::new`] on it, with that crate's optimisation. To keep
    /// a library's shader fast in its users' debug builds, repeat this method there and mark it `#[inline(never)]`.
    #[inline]
    fn erased(&self) -> AnyShader<'_>
    where
        Self: Sized,
    {
        AnyShader::new(self)
    }
}

/// Repeats [`Shader::erased`], so that a built-in shader is compiled in this crate and not in the user's.
macro_rules! compiled_here {
    () => {
        #[inline(never)]
        fn erased(&self) -> $crate::shade::AnyShader<'_> {
            $crate::shade::AnyShader::new(self)
        }
    };
}
pub(super) use compiled_here;

/// A reference to a shader of any type. [`Shader::erased`] gives one.
#[derive(Clone, Copy)]
pub struct AnyShader<'a>(pub(super) &'a dyn Kernel);

impl<'a> AnyShader<'a> {
    /// Compiles `shader` in the calling crate. It is for implementing [`Shader::erased`].
    #[inline]
    pub fn new(shader: &'a impl Shader) -> Self {
        Self(shader)
    }

    #[cfg(feature = "pbr")]
    pub(crate) fn passes(self) -> Passes<'a> {
        self.0.passes()
    }
}

impl fmt::Debug for AnyShader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyShader").finish_non_exhaustive()
    }
}

/// What a shader's colour can depend on within one triangle. See [`Shader::varies_with`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variation {
    /// At most [`Fragments::base_color`].
    BaseColor,
    /// At most the base colour and the normal.
    BaseColorAndNormal,
    /// Also the position, the weights, other textures, or something outside the fragments.
    Anything,
}

/// A shader behind a pointer, compiled for every instruction set.
pub(crate) trait Kernel: Sync {
    fn discards(&self) -> bool;
    fn varies_with(&self, draw: &Draw<'_>) -> Variation;
    #[cfg(feature = "pbr")]
    fn passes(&self) -> Passes<'_>;
    fn shade_run(&self, run: &Run<'_>, colors: &mut [Stored<4>; RUN]);
    fn outputs_of_run(&self, run: &Run<'_>, first: usize, values: &mut [Stored<4>; RUN]);
    /// Clears the bits of the lanes that are discarded.
    fn discard_from_run(&self, run: &Run<'_>, kept: &mut [u16; RUN]);
}

impl<T: Shader> Kernel for T {
    fn discards(&self) -> bool {
        Shader::discards(self)
    }

    fn varies_with(&self, draw: &Draw<'_>) -> Variation {
        Shader::varies_with(self, draw)
    }

    #[cfg(feature = "pbr")]
    fn passes(&self) -> Passes<'_> {
        Shader::passes(self)
    }

    fn shade_run(&self, run: &Run<'_>, colors: &mut [Stored<4>; RUN]) {
        dispatch!(run.surfaces.drawing.simd, |simd| for (slot, color) in
            colors.iter_mut().enumerate().take(run.packets.len())
        {
            color.store(self.shade(&Fragments::new(simd, run, slot)));
        });
    }

    fn outputs_of_run(&self, run: &Run<'_>, first: usize, values: &mut [Stored<4>; RUN]) {
        dispatch!(run.surfaces.drawing.simd, |simd| for (slot, values) in
            values.iter_mut().enumerate().take(run.packets.len())
        {
            values.store(self.outputs(&Fragments::new(simd, run, slot), first));
        });
    }

    fn discard_from_run(&self, run: &Run<'_>, kept: &mut [u16; RUN]) {
        dispatch!(run.surfaces.drawing.simd, |simd| for (slot, kept) in
            kept.iter_mut().enumerate().take(run.packets.len())
        {
            *kept &= self.keep(&Fragments::new(simd, run, slot)).to_bitmask() as u16;
        });
    }
}

impl Surfaces<'_> {
    /// Clears the lanes that fail the alpha test or that the shader discards. All packets belong to one draw.
    pub fn cut_out(&self, packets: &mut [Packet], inputs: &mut Inputs) {
        for packets in packets.chunks_mut(RUN) {
            let (run, mut kept) = (Run::new(self, packets, inputs), [u16::MAX; RUN]);
            if let AlphaMode::Mask(cutoff) = run.draw.alpha_mode() {
                AlphaTest(cutoff).discard_from_run(&run, &mut kept);
            }
            if run.draw.shader.discards() {
                run.draw.shader.discard_from_run(&run, &mut kept);
            }
            for (packet, kept) in packets.iter_mut().zip(kept) {
                packet.masks = packet.masks.map(|mask| mask & kept);
            }
        }
    }
}

struct AlphaTest(f32);

impl Shader for AlphaTest {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.base_color()
    }

    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        fragments.base_alpha().simd_ge(self.0)
    }
}
