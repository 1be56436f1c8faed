//! The page in a browser, worked as a user would: by input events that the browser itself dispatches.

use crate::chromium::{Chromium, PATIENCE, Session};
use crate::server::Server;
use base64::prelude::{BASE64_STANDARD, Engine};
use rastrum::Target;
use rastrum_web_module::{Settings, Studio};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub struct Page {
    browser: Chromium,
    tab: Session,
    /// For the files to drop, Chromium's log, and the pictures of a mismatch.
    folder: PathBuf,
}

impl Page {
    /// Returns once the first picture shows.
    pub fn open(server: &Server, name: &str, [width, height]: [u32; 2]) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("web").join(name);
        _ = std::fs::remove_dir_all(&folder);
        std::fs::create_dir_all(&folder).unwrap();
        let mut browser = Chromium::start(&folder);
        let mut page = Self { tab: browser.open_tab(), browser, folder };
        page.resize([width, height]);
        page.call("Page.navigate", json!({ "url": server.url }));
        page.wait_for("document.querySelector('canvas')?.ariaBusy === 'false'");
        assert_eq!(page.text("#error"), "");
        page
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.browser.call(Some(&self.tab), method, parameters)
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        self.browser.evaluate(&self.tab, expression)
    }

    pub fn evaluate_in_worker(&mut self, expression: &str) {
        let worker = self.browser.worker();
        self.browser.call(Some(&worker), "Runtime.evaluate", json!({ "expression": expression }));
    }

    pub fn wait_for(&mut self, condition: &str) {
        let start = Instant::now();
        while self.evaluate(condition) != true {
            assert!(start.elapsed() < PATIENCE, "it never came true that {condition}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Waits until all input so far has been handled and drawn. Scrolls and resizes come with the next repaint.
    pub fn settle(&mut self) {
        self.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))");
        self.wait_for("document.querySelector('canvas').ariaBusy === 'false'");
    }

    /// The text of an element, once the page has settled.
    pub fn text(&mut self, selector: &str) -> String {
        self.settle();
        self.evaluate(&format!("document.querySelector({selector:?}).textContent")).as_str().unwrap().into()
    }

    pub fn resize(&mut self, [width, height]: [u32; 2]) {
        let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    pub fn click(&mut self, selector: &str) {
        let middle = self.evaluate(&format!(
            "{{ const element = document.querySelector({selector:?});
                element.scrollIntoView({{ block: 'nearest' }});
                const box = element.getBoundingClientRect();
                [box.x + box.width / 2, box.y + box.height / 2] }}"
        ));
        self.drag("left", &[serde_json::from_value(middle).unwrap()]);
    }

    /// Clicks the radio button that has this value's name.
    pub fn choose(&mut self, value: impl std::fmt::Debug) {
        self.click(&format!("[value='{value:?}']"));
    }

    pub fn drag(&mut self, button: &str, path: &[[f64; 2]]) {
        let mut send = |kind, [x, y]: [f64; 2]| {
            let event = json!({ "type": kind, "x": x, "y": y, "button": button, "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        };
        send("mousePressed", path[0]);
        path[1..].iter().for_each(|&point| send("mouseMoved", point));
        send("mouseReleased", path[path.len() - 1]);
    }

    pub fn scroll(&mut self, pixels: f64) {
        let event = json!({ "type": "mouseWheel", "x": 100, "y": 200, "deltaX": 0, "deltaY": pixels });
        self.call("Input.dispatchMouseEvent", event);
    }

    /// Moves two fingers from one distance apart to another.
    pub fn pinch(&mut self, from: f64, to: f64) {
        let fingers = |apart: f64| json!([{ "id": 0, "x": 40, "y": 200 }, { "id": 1, "x": 40.0 + apart, "y": 200 }]);
        for (kind, points) in [("touchStart", fingers(from)), ("touchMove", fingers(to)), ("touchEnd", json!([]))] {
            self.call("Input.dispatchTouchEvent", json!({ "type": kind, "touchPoints": points }));
        }
    }

    /// Writes a file for the page to take.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn drop_files(&mut self, paths: &[&Path]) {
        for kind in ["dragEnter", "dragOver", "drop"] {
            let data = json!({ "items": [], "files": paths, "dragOperationsMask": 1 });
            self.call("Input.dispatchDragEvent", json!({ "type": kind, "x": 100, "y": 300, "data": data }));
        }
    }

    /// Does what the file dialog does.
    pub fn pick_file(&mut self, path: &Path) {
        let input = self.call("Runtime.evaluate", json!({ "expression": "document.querySelector('#files')" }));
        self.call("DOM.setFileInputFiles", json!({ "files": [path], "objectId": input["result"]["objectId"] }));
    }

    /// The page's size and orbit, with the default for every choice.
    pub fn view(&mut self) -> Settings {
        self.settle();
        let settings = self.evaluate("import('./main.js').then((main) => main.settings())");
        let number = |name: &str| settings[name].as_f64().unwrap() as f32;
        Settings {
            width: number("width") as u32,
            height: number("height") as u32,
            yaw: number("yaw"),
            pitch: number("pitch"),
            distance: number("distance"),
            pan_x: number("pan_x"),
            pan_y: number("pan_y"),
            pan_z: number("pan_z"),
            ..Settings::default()
        }
    }

    pub fn pixels(&mut self) -> Vec<u8> {
        self.settle();
        let encoded = self.evaluate(
            "{ const canvas = document.querySelector('canvas');
               const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
               btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join('')) }",
        );
        decode(&encoded)
    }

    /// Holds the canvas to the bits of a native frame. The counts tell apart strategies whose pictures are equal.
    #[track_caller]
    pub fn assert_shows(&mut self, native: &mut Studio, settings: Settings) {
        let frame = native.draw(&settings).unwrap();
        let counts = [frame.rasterized, frame.tests, frame.splits, frame.written];
        let (expected, shown) = (frame.into_rgba(), self.pixels());
        assert!(expected.chunks(4).any(|pixel| pixel != &expected[..4]), "the picture is blank: {settings:?}");
        assert_eq!(shown.len(), expected.len(), "{settings:?}");
        if shown != expected {
            for (name, rgba) in [("native.png", &expected), ("browser.png", &shown)] {
                let mut target = Target::new(settings.width, settings.height).unwrap();
                target.rgba_mut().copy_from_slice(rgba);
                target.save_png(self.folder.join(name)).unwrap();
            }
            let error = self.text("#error");
            panic!("the pictures in {} differ: {settings:?} {error}", self.folder.display());
        }
        let reported = ["#rasterized", "#tests", "#splits", "#written"].map(|id| self.text(id).replace(',', ""));
        assert_eq!(reported, counts.map(|count| count.to_string()), "{settings:?}");
    }

    /// A PNG file of the whole page.
    pub fn screenshot(&mut self) -> Vec<u8> {
        self.settle();
        decode(&self.call("Page.captureScreenshot", json!({}))["data"])
    }
}

fn decode(base64: &Value) -> Vec<u8> {
    BASE64_STANDARD.decode(base64.as_str().unwrap()).unwrap()
}
