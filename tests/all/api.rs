//! Promises of the public API that no picture shows.

use rastrum::geometry::{Frustum, View};
use rastrum::shade::ShadowMap;
use rastrum::simd::SimdLevel;
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Warnock, ZBuffer};
use rastrum::{Camera, Draw, Error, Lit, Material, Mesh, MeshRef, Renderer, Stats, Target, Texture, Unlit, shapes};

/// Fails to compile if one of these can no longer be sent to another thread, or shared with one.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(Renderer, Target, Target<&mut [u8]>, Stats, Error, SimdLevel)>();
    shared::<(Mesh, MeshRef<'_>, Camera, View, Frustum)>();
    shared::<(Draw<'_>, Material, Texture, Lit, ShadowMap<'_>)>();
    shared::<(ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Warnock, ZBuffer)>();
};

#[test]
fn whole_buffers_list_the_pixels_row_by_row() -> Result<(), Error> {
    let ring = shapes::torus(1.0, 0.4, 16);
    let mut target = Target::depth_only(37, 23)?.with_ids().with_normals();
    Renderer::new().render(&mut target, &Camera::fitted(ring.bounds(), 1.6), &[Draw::new(&ring, &Unlit)])?;
    let pixels = || (0..23).flat_map(|y| (0..37).map(move |x| (x, y)));
    assert!(target.objects()?.flatten().count() > 50);
    assert!(target.distances()?.eq(pixels().map(|(x, y)| target.distance(x, y))));
    assert!(target.objects()?.eq(pixels().map(|(x, y)| target.object(x, y))));
    assert!(target.triangles()?.eq(pixels().map(|(x, y)| target.triangle(x, y))));
    assert!(target.normals()?.eq(pixels().map(|(x, y)| target.normal(x, y))));
    Ok(())
}

#[test]
fn a_missing_buffer_is_an_error() -> Result<(), Error> {
    let target = Target::new(4, 4)?;
    assert!(target.distances().is_err() && target.objects().is_err());
    assert!(target.triangles().is_err() && target.normals().is_err());
    Ok(())
}

#[test]
fn a_level_equals_only_itself() {
    for (i, level) in SimdLevel::available().enumerate() {
        assert!(SimdLevel::available().enumerate().all(|(j, other)| (level == other) == (i == j)));
    }
}
