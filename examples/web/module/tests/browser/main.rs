//! Drives the page in headless Chromium, and holds its canvas to the bits of a native build.

#![cfg(unix)]

mod chromium;
mod models;
mod page;
mod server;

use page::Page;
use rastrum_web_module::{Companions, Generated, Settings, Shading, Strategy, Studio};
use server::Server;

const WINDOW: [u32; 2] = [640, 400];

/// A page on which [`models::glb`] has been dropped, and the same model loaded natively.
fn page_with_rings(server: &Server, name: &str) -> (Page, Studio) {
    let mut page = Page::open(server, name, WINDOW);
    page.drop_files(&[&page.file("rings.glb", models::glb())]);
    assert_eq!(page.text("#error"), "");
    assert_eq!(page.text("#name"), "rings.glb");
    (page, Studio::load(&models::glb(), Companions::none()).unwrap())
}

#[test]
fn every_view_strategy_and_shading_has_the_native_bits() {
    let server = Server::start("dev");
    let (mut page, mut native) = page_with_rings(&server, "bits");
    let first = page.view();
    page.assert_shows(&mut native, first);

    page.drag("left", &[[100.0, 100.0], [130.0, 110.0], [190.0, 135.0]]);
    let turned = page.view();
    assert!(turned.yaw < first.yaw && turned.pitch > first.pitch, "{turned:?}");
    page.assert_shows(&mut native, turned);

    page.scroll(120.0);
    let far = page.view();
    page.pinch(100.0, 150.0);
    let near = page.view();
    assert!(far.distance > first.distance && near.distance < first.distance, "{far:?} {near:?}");
    page.drag("right", &[[100.0, 100.0], [80.0, 110.0]]);
    page.resize([661, 333]);
    let view = page.view();
    assert!(view.yaw == turned.yaw && view.pan_y > near.pan_y && view.height == 333, "{view:?}");

    for shading in [Shading::Overdraw, Shading::Pbr] {
        use Strategy::*;
        page.choose(shading);
        for strategy in [ABuffer, Painter, DepthSort, Bsp, ScanLine, Warnock, RayCast, ZBuffer] {
            page.choose(strategy);
            page.assert_shows(&mut native, Settings { strategy, shading, ..view });
        }
        assert_eq!(page.text("#overdraw").parse::<f64>().is_ok(), shading == Shading::Overdraw);
    }
    for shading in [Shading::Lit, Shading::Normals, Shading::Ids, Shading::HiddenLines, Shading::Pbr] {
        page.choose(shading);
        page.assert_shows(&mut native, Settings { shading, ..view });
    }
    assert!(page.text("#time").ends_with(" ms"));

    page.click("[name=antialias]");
    page.click("[name=z_up]");
    page.choose(0.5);
    page.assert_shows(&mut native, Settings { antialias: true, z_up: true, width: 181, height: 167, ..view });

    // The other generated scenes are placed with the system's sine and cosine, so their input may differ.
    page.click("[name=z_up]");
    page.click("[data-scene=Materials]");
    let view = page.view();
    page.assert_shows(&mut Studio::generate(Generated::Materials).unwrap(), Settings { antialias: true, ..view });
}

#[test]
fn every_format_loads_and_a_bad_file_keeps_the_model() {
    let server = Server::start("dev");
    let mut page = Page::open(&server, "files", WINDOW);
    let view = page.view();
    assert_eq!(page.text("#name"), "Showcase");
    assert!(page.pixels().chunks(4).collect::<std::collections::HashSet<_>>().len() > 1000);

    for (name, text) in [("ring.obj", models::obj()), ("ring.ply", models::ply()), ("ring.stl", models::stl())] {
        page.pick_file(&page.file(name, &text));
        assert_eq!(page.text("#name"), name);
        page.assert_shows(&mut Studio::load(text.as_bytes(), Companions::none()).unwrap(), view);
    }

    let mut rings = Studio::load(&models::glb(), Companions::none()).unwrap();
    let text = models::gltf(Some("ring%20data.bin"), "maps/paint.png");
    let gltf = page.file("rings/rings.gltf", text);
    let buffer = page.file("rings/ring data.bin", models::buffer());
    let texture = page.file("rings/maps/Paint.png", models::png());
    page.drop_files(&[&texture, &gltf, &buffer]);
    page.assert_shows(&mut rings, view);
    page.drop_files(&[&gltf, &buffer]);
    assert!(page.text("#warnings").contains("it was not given with the model"));
    page.drop_files(&[gltf.parent().unwrap()]);
    page.assert_shows(&mut rings, view);

    let (obj, library) = (format!("mtllib paint.mtl\nusemtl red\n{}", models::obj()), "newmtl red\nKd 0.8 0.1 0.1");
    page.drop_files(&[&page.file("red.obj", &obj), &page.file("paint.mtl", library)]);
    let mut companions = Companions::none();
    companions.add("paint.mtl", library.into());
    page.assert_shows(&mut Studio::load(obj.as_bytes(), companions).unwrap(), view);
    assert_eq!(page.text("#warnings ul"), "");
    assert_eq!(page.evaluate("document.querySelector('#warnings').hidden"), true);
    page.drop_files(&[gltf.parent().unwrap()]);

    let markup = "<img src=x>";
    let bad_files = [
        (gltf, "rings.gltf: "),
        (page.file("empty.stl", ""), "empty.stl: the file is empty"),
        (page.file("cut.glb", &models::glb()[..2000]), "cut.glb: "),
        (page.file(&format!("{markup}.obj"), "v 0 0 0\nf 1 2 3\n"), "<img src=x>.obj: "),
    ];
    for (path, message) in bad_files {
        page.drop_files(&[&path]);
        let error = page.text("#error");
        assert!(error.starts_with(message), "{error}");
        assert_eq!(page.evaluate("document.images.length"), 0);
        assert_eq!(page.text("#name"), "rings.gltf");
        page.drag("left", &[[100.0, 200.0], [120.0, 200.0]]);
        let view = page.view();
        page.assert_shows(&mut rings, view);
    }

    page.drop_files(&[&page.file(&format!("{markup}.obj"), format!("mtllib {markup}.mtl\n{}", models::obj()))]);
    assert!(page.text("#warnings").contains("<img") && page.text("#name").contains(markup));
    assert_eq!(page.text("#error"), "");
    assert_eq!(page.evaluate("document.images.length"), 0);
}

#[test]
fn the_page_outlives_a_limit_a_trap_and_an_endless_frame() {
    let server = Server::start("dev");
    let (mut page, mut native) = page_with_rings(&server, "recovery");
    let view = page.view();
    // Real ones would take gigabytes or minutes, so the fault is planted in the worker's clock, for all but the z-buffer.
    let plant = |fault: &str| {
        format!(
            "const [handle, now] = [onmessage, performance.now.bind(performance)];
            onmessage = (event) => {{
                const {{ strategy }} = event.data.input;
                performance.now = () => {{ if (strategy !== 'ZBuffer') {{ {fault} }} return now(); }};
                handle(event);
            }};"
        )
    };

    page.evaluate_in_worker(&plant(
        "throw strategy === 'Bsp' ? new Error('a limit') : new WebAssembly.RuntimeError('unreachable')",
    ));
    for (strategy, message) in [(Strategy::Bsp, "a limit"), (Strategy::Warnock, "trapped")] {
        page.choose(strategy);
        assert!(page.text("#error").contains(message));
        page.assert_shows(&mut native, view);
    }

    for (way_out, strategy) in [("#stop", Strategy::ZBuffer), ("[value=Painter]", Strategy::Painter)] {
        page.evaluate_in_worker(&plant("for (;;);"));
        page.choose(Strategy::RayCast);
        page.wait_for("!document.querySelector('#working').hidden");
        page.click(way_out);
        page.assert_shows(&mut native, Settings { strategy, ..view });
    }
}

#[test]
fn the_server_gives_only_the_page() {
    let server = Server::start("dev");
    assert!(server.url.starts_with("http://127.0.0.1:"));
    assert_eq!(server.status("GET /?query"), 200);
    for request in ["GET /Cargo.toml", "GET /../Cargo.toml", "GET /page/main.js", "POST /"] {
        assert_eq!(server.status(request), 404, "{request}");
    }
}

#[test]
fn a_missing_target_is_named() {
    // The program is given a compiler that prints no folder for the target.
    let runner = "target.'cfg(unix)'.runner = 'env RUSTC=true'";
    let output = Server::command(&["--config", runner], "dev").output().unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("rustup target add wasm32-unknown-unknown"));
}

#[test]
#[ignore = "it rewrites docs/pictures/web.png"]
fn screenshot() {
    let server = Server::start("release");
    let mut page = Page::open(&server, "screenshot", [1120, 620]);
    page.choose(Strategy::Painter);
    page.choose(Shading::Overdraw);
    // The browser optimises the module while it runs, so the first frames are slow.
    for _ in 0..20 {
        page.click("#home");
        page.settle();
    }
    page.click("h1");
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../docs/pictures/web.png"), page.screenshot()).unwrap();
}
