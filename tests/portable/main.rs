//! The tests that hold every machine to the same bits. `.ci/portability` also runs them on Arm and on wasm, so they
//! use no dev-dependency, and their golden files are compiled in.
//!
//! Run with `RASTRUM_REWRITE_GOLDEN=1` to replace the files in `tests/golden`, and look at what changed afterwards.

#[path = "../../examples/common/character.rs"]
mod character;
mod compare;
mod lighting;
#[path = "../../examples/common/materials.rs"]
mod materials;
mod not_a_number;
mod pose;
mod random;
mod still_life;
mod system;
#[cfg(target_family = "wasm")]
mod wasm;
mod wild;
mod wild_scene;

/// Makes each function a test. Bare wasm has no test runner that can print, so there they go into a list.
macro_rules! portable_tests {
    ($($module:ident::$name:ident,)*) => {
        $(
            #[test]
            fn $name() {
                $module::$name();
            }
        )*

        #[cfg(target_family = "wasm")]
        const TESTS: &[(&str, fn())] = &[$((stringify!($name), $module::$name)),*];
    };
}

portable_tests! {
    still_life::golden_pictures,
    pose::a_blended_pose_has_the_same_bits,
    lighting::golden_materials,
    wild::wild_triangles,
    wild::wild_lines,
    wild::wild_points,
    wild::wild_wireframes,
    not_a_number::a_depth_plane_that_overflows_stays_between_its_corners,
    not_a_number::every_kind_of_nan_is_raised_to_the_floor,
    not_a_number::every_kind_of_nan_reads_the_same_texel,
    not_a_number::a_nan_background_blends_alike_everywhere,
    not_a_number::vertex_normals_of_any_length_become_unit_or_zero,
    not_a_number::faces_of_any_size_have_unit_normals,
    system::saving_works_or_is_an_error,
    system::models_load_from_memory_and_missing_files_are_errors,
}

/// Replaces a file in `tests/golden` if the environment asks for that, and says whether it did.
fn rewrite_golden(name: &str, contents: &[u8]) -> bool {
    let asked = std::env::var_os("RASTRUM_REWRITE_GOLDEN").is_some();
    if asked {
        std::fs::write(format!("{}/golden/{name}", env!("CARGO_MANIFEST_DIR")), contents).unwrap();
    }
    asked
}
