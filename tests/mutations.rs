//! Damaged files of every format: each gives a scene or an error, and takes little memory.
//!
//! The allocator counts for the whole process, so this is a binary of its own with a single test.

mod samples;

use cap::Cap;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use proptest::{prelude::*, sample::Index};
use rastrum::io::{Format, Limits, LoadError, LoadErrorKind, Loaded, Loader};
use rastrum::scene::Seconds;
use samples::{compressed::Sheet, gltf::Model, images};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::{alloc::System, fs, io::Cursor, path::Path};

#[global_allocator]
static ALLOCATOR: Cap<&StatsAlloc<System>> = Cap::new(&INSTRUMENTED_SYSTEM, usize::MAX);

/// All that one load may allocate, freed or not. The files have about a thousand bytes.
const MOST_BYTES: usize = 1 << 20;

/// The budget for a compressed file, which may rightly decode to much more than its size.
const BUDGET: usize = 32 << 20;

const OBJ: &str = "mtllib a.mtl\no thing\nv 0 0 0 1 0 0\nv 4 0 0\nv 4 4 0\nv 2 1 0\nv 0 4.5e0 1\nvt 0 1\nvn 0 0 1\n\
    g part\nusemtl a\ns 1\nf 1/1/1 2/1/1 3/1/1 4/1/1 5/1/1\nf -1 -2 \\\n-3\nusemtl b\nl 1 2 3\np 4\n";
const MTL: &str = "newmtl a\nKd 1 0.5 0\nNs 20\nd 0.5\nillum 2\nmap_Kd -s 2 2 1 -o 0.5 -clamp on a.png\n\
    map_d -imfchan r a.png\nnewmtl b\nKe 1 1 1\nTr 0.25\nmap_Ke a.png\nKs 1 1 1\nmap_Ns a.png\n\
    bump -bm 2 a.png\n";
const STL: &str = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 4 0 0\nvertex 4 4 0\nvertex 2 1 0\n\
    vertex 0 4 0\nendloop\nendfacet\nendsolid a\nsolid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 1e1\nvertex 1 0 0\n\
    vertex 0 1 0\nendloop\nendfacet\nendsolid\n";
const PLY_HEADER: &str = "ply\nformat ascii 1.0\ncomment TextureFile a.png\nelement vertex 5\nproperty uchar x\n\
    property uchar y\nproperty uchar z\nelement face 2\nproperty list uchar uchar vertex_indices\n\
    property list uchar uchar texcoord\nproperty char texnumber\nproperty uchar red\nproperty uchar green\n\
    property uchar blue\nelement tristrips 1\nproperty list uchar char vertex_indices\nelement edge 1\n\
    property uchar vertex1\nproperty uchar vertex2\nelement other 1\nproperty list uchar double more\nend_header\n";
const PLY_BODY: &str = "0 0 0\n4 0 0\n4 4 0\n2 1 0\n0 4 0\n5 0 1 2 3 4 0 0 9 9 9\n3 0 1 2 6 0 0 1 0 1 1 1 5 5 5\n\
    8 0 1 2 3 -1 2 3 4\n0 4\n0\n";
const GLTF: &str = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}],
    "nodes": [{"children": [1], "scale": [1, 2, 1]}, {"mesh": 0, "skin": 0, "weights": [0.5]}, {}],
    "skins": [{"joints": [0, 1, 2], "inverseBindMatrices": 3}],
    "animations": [{"samplers": [{"input": 1, "output": 0}, {"input": 1, "output": 1, "interpolation": "STEP"}],
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "scale"}},
            {"sampler": 1, "target": {"node": 1, "path": "weights"}}]}],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 0, "TEXCOORD_0": 2, "TEXCOORD_1": 2, "JOINTS_0": 0,
         "WEIGHTS_0": 0},
            "targets": [{"POSITION": 0, "TEXCOORD_0": 2}], "indices": 1, "material": 0},
        {"attributes": {"POSITION": 0}, "indices": 1, "mode": 0}, {"attributes": {"POSITION": 0}, "mode": 2}]}],
    "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}},
        "normalTexture": {"index": 0, "texCoord": 1},
        "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_ior": {"ior": 2}}}],
    "textures": [{"source": 0}], "images": [{"uri": "a.png"}],
    "accessors": [{"bufferView": 0, "count": 3, "type": "VEC3", "componentType": 5121},
        {"bufferView": 0, "count": 3, "type": "SCALAR", "componentType": 5121},
        {"count": 3, "type": "VEC2", "componentType": 5126}, {"count": 3, "type": "MAT4", "componentType": 5126}],
    "bufferViews": [{"buffer": 0, "byteLength": 9}], "buffers": [{"byteLength": 9, "uri": "data:;base64,AAECAQAAAAAB"}]}"#;

const WORDS: [&str; 14] = [
    "0",
    "1",
    "2",
    "7",
    "-1",
    "255",
    "65536",
    "200000000",
    "4000000000",
    "18446744073709551615",
    "1e39",
    "nan",
    "",
    "\n",
];

#[derive(Clone, Debug)]
enum Damage {
    Cut,
    Byte(u8),
    /// Writes a number over four bytes.
    Count(u32),
    /// Replaces the next run of digits.
    Number(&'static str),
    Remove(usize),
    Repeat(usize),
}

fn damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        1 => Just(Damage::Cut),
        2 => any::<u8>().prop_map(Damage::Byte),
        1 => (0..32).prop_map(|shift| Damage::Count(u32::MAX >> shift)),
        5 => prop::sample::select(&WORDS[..]).prop_map(Damage::Number),
        1 => (1..40usize).prop_map(Damage::Remove),
        1 => (1..80usize).prop_map(Damage::Repeat),
    ]
}

fn apply(file: &mut Vec<u8>, place: Index, damage: Damage) {
    let at = place.index(file.len() + 1);
    let span = |length: usize| at..file.len().min(at + length);
    let (range, bytes) = match damage {
        Damage::Cut => (span(file.len()), Vec::new()),
        Damage::Byte(byte) => (span(1), vec![byte]),
        Damage::Count(count) => (span(4), count.to_le_bytes().to_vec()),
        Damage::Number(word) => {
            let start = at + file[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            (start..start + file[start..].iter().take_while(|byte| byte.is_ascii_digit()).count(), word.into())
        }
        Damage::Remove(length) => (span(length), Vec::new()),
        Damage::Repeat(length) => (span(0), file[span(length)].to_vec()),
    };
    file.splice(range, bytes);
}

fn samples() -> Vec<(Format, Vec<u8>)> {
    let binary_ply = |order| {
        let body = PLY_BODY.split_whitespace().map(|word| word.parse::<i8>().unwrap() as u8);
        PLY_HEADER.replace("ascii", order).bytes().chain(body).collect()
    };
    let word = |value: usize| (value as u32).to_le_bytes();
    let glb = [*b"glTF", word(2), word(20 + GLTF.len()), word(GLTF.len()), *b"JSON"];
    vec![
        (Format::Obj, OBJ.into()),
        (Format::Obj, OBJ.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        (Format::Stl, STL.into()),
        (Format::Stl, format!("{:80}", "solid COLOR=1234").bytes().chain(word(2)).chain(0..100).collect()),
        (Format::Ply, [PLY_HEADER, PLY_BODY].concat().into()),
        (Format::Ply, binary_ply("binary_little_endian")),
        (Format::Ply, binary_ply("binary_big_endian")),
        (Format::Gltf, GLTF.into()),
        (Format::Gltf, [glb.as_flattened(), GLTF.as_bytes()].concat()),
    ]
}

fn load_frugally(loader: &Loader, file: &[u8]) -> Result<Loaded, LoadError> {
    let region = Region::new(&INSTRUMENTED_SYSTEM);
    let mut result = loader.load_bytes(file);
    if let Ok(Loaded { scene, .. }) = &mut result {
        scene.pose(&Vec::from_iter(scene.animations().iter().map(|clip| clip.at(Seconds(0.5))))).unwrap();
    }
    let bytes = region.change().bytes_allocated;
    assert!(bytes <= MOST_BYTES, "{bytes} bytes were allocated for {}", file.escape_ascii());
    result
}

/// Checks every cut of a file, and then random damage.
fn for_each_damaged(file: &[u8], check: impl Fn(&[u8])) {
    (0..file.len()).for_each(|length| check(&file[..length]));
    let config = Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&prop::collection::vec((any::<Index>(), damage()), 1..4), |damages| {
        let mut file = file.to_vec();
        damages.into_iter().for_each(|(place, damage)| apply(&mut file, place, damage));
        check(&file);
        Ok(())
    });
    outcome.unwrap();
}

/// The allocator refuses what passes the budget, and a decoder that asks for more aborts the test.
///
/// Returns whether the model loads without a warning.
fn load_within_budget(model: &Model) -> bool {
    let (file, loader) = (model.glb(), Loader::new().with_limits(Limits::new().with_memory(BUDGET as u64)));
    ALLOCATOR.set_limit(ALLOCATOR.allocated() + BUDGET + (64 << 10)).unwrap();
    let result = loader.load_bytes(&file);
    ALLOCATOR.set_limit(usize::MAX).unwrap();
    assert!(!matches!(&result, Err(error) if error.kind() == LoadErrorKind::Memory));
    // The loader catches a decoder's panic, but cannot where panics abort.
    let messages = result.map_or_else(|error| error.to_string(), |loaded| format!("{:?}", loaded.warnings));
    assert!(!messages.contains("the decoder failed"), "{messages}");
    messages == "[]"
}

fn damage_compressed_data() {
    for (_, file, _) in images::written(7, 5).into_iter().chain(images::fixtures()) {
        let plain = Model::new();
        assert!(load_within_budget(&plain.clone().with_image(&file)));
        for_each_damaged(&file, |file| _ = load_within_budget(&plain.clone().with_image(file)));
    }
    let (sheet, start) = (Sheet::new(5), Model::new().binary.len());
    let meshopt = [sheet.meshopt("EXT", "TRIANGLES"), sheet.meshopt("KHR", "INDICES")];
    for model in [0, 5, 10].map(|speed| sheet.draco(speed)).into_iter().chain(meshopt) {
        assert!(load_within_budget(&model));
        for_each_damaged(&model.binary[start..], |streams| {
            // The views keep their places, so that the damage reaches the decoder.
            let mut binary = [&model.binary[..start], streams].concat();
            binary.resize(model.binary.len(), 0);
            load_within_budget(&Model { json: model.json.clone(), binary });
        });
        for_each_damaged(model.json.to_string().as_bytes(), |text| {
            if let Ok(json) = serde_json::from_slice(text) {
                load_within_budget(&Model { json, binary: model.binary.clone() });
            }
        });
    }
}

#[test]
fn damaged_files_neither_panic_nor_take_much_memory() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutations");
    let mut png = Cursor::new(Vec::new());
    image::RgbImage::new(3, 2).write_to(&mut png, image::ImageFormat::Png).unwrap();
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("a.png"), png.get_ref()).unwrap();
    fs::write(folder.join("a.mtl"), MTL).unwrap();
    let loader = Loader::new().with_folder(&folder);

    for (format, sample) in samples() {
        assert!(loader.load_bytes(&sample).unwrap().scene.triangle_count() > 0);
        let told = loader.clone().with_format(format);
        for_each_damaged(&sample, |file| {
            let result = load_frugally(&loader, file).or_else(|_| load_frugally(&told, file));
            assert!(result.map_or(0, |loaded| loaded.scene.triangle_count()) <= file.len() as u64);
        });
    }
    for (name, sample) in [("a.png", &png.get_ref()[..]), ("a.mtl", MTL.as_bytes())] {
        for_each_damaged(sample, |file| {
            fs::write(folder.join(name), file).unwrap();
            assert!(load_frugally(&loader, OBJ.as_bytes()).map_or(4, |loaded| loaded.scene.triangle_count()) == 4);
        });
        fs::write(folder.join(name), sample).unwrap();
    }

    damage_compressed_data();

    // The smaller promise is within the default limits, so only the length of the file can refuse it.
    for faces in [200_000_000u32, 4_000_000_000] {
        let ply = |encoding| {
            format!("ply\nformat {encoding} 1.0\nelement face {faces}\nproperty list int int a\nend_header\n")
        };
        let stl = [&[0; 80][..], &faces.to_le_bytes(), &[0; 16]].concat();
        let gltf = GLTF.replace(r#""count": 3"#, &format!(r#""count": {faces}"#));
        for (format, file) in [
            (Format::Ply, ply("ascii").into()),
            (Format::Ply, ply("binary_big_endian").into()),
            (Format::Stl, stl),
            (Format::Gltf, gltf.into()),
        ] {
            let error = load_frugally(&loader.clone().with_format(format), &file).unwrap_err();
            assert!(error.to_string().contains(&format!("promises {faces}")), "{error}");
        }
    }
}
