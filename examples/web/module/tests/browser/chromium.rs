//! Headless Chromium, driven through the DevTools protocol: JSON messages on a pair of pipes, each ended by a zero.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only there so that a broken page fails the test and does not hang it.
pub const PATIENCE: Duration = Duration::from_secs(300);

const FLAGS: [&str; 9] = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
];

/// Chromium wants the pipes as descriptors 3 and 4, and does not start as root with its sandbox.
const LAUNCH: &str = r#"[ "$(id -u)" != 0 ] || set -- "$@" --no-sandbox; exec "$@" 3<&0 4>&1 </dev/null >&2"#;

/// A page or a worker that commands can be sent to.
pub struct Session(Value);

pub struct Chromium {
    process: Child,
    answers: Receiver<Vec<u8>>,
    last_id: u64,
    new_worker: Option<Session>,
}

impl Chromium {
    /// Starts the program that `CHROMIUM` names, or else `chromium`. Its profile and its log go in `folder`.
    pub fn start(folder: &Path) -> Self {
        let mut process = Command::new("sh")
            .args(["-c", LAUNCH, "sh"])
            .arg(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()))
            .args(FLAGS)
            .arg(format!("--user-data-dir={}", folder.join("profile").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(folder.join("chromium.log")).unwrap())
            .spawn()
            .unwrap();
        let messages = BufReader::new(process.stdout.take().unwrap()).split(0);
        let (sender, answers) = mpsc::channel();
        std::thread::spawn(move || messages.map_while(Result::ok).try_for_each(|message| sender.send(message)));
        Self { process, answers, last_id: 0, new_worker: None }
    }

    pub fn open_tab(&mut self) -> Session {
        let target = self.call(None, "Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        let tab = Session(self.call(None, "Target.attachToTarget", attach)["sessionId"].take());
        let workers = json!({ "autoAttach": true, "waitForDebuggerOnStart": false, "flatten": true });
        self.call(Some(&tab), "Target.setAutoAttach", workers);
        tab
    }

    /// The worker that was started last.
    pub fn worker(&mut self) -> Session {
        self.new_worker.take().expect("the page has a new worker")
    }

    /// The value of a JavaScript expression, or of the promise that it gives.
    pub fn evaluate(&mut self, session: &Session, expression: &str) -> Value {
        let parameters = json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let mut answer = self.call(Some(session), "Runtime.evaluate", parameters);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    pub fn call(&mut self, session: Option<&Session>, method: &str, parameters: Value) -> Value {
        const SILENT: &str = "Chromium does not answer: see chromium.log. CHROMIUM can name the program";
        self.last_id += 1;
        let mut command = json!({ "id": self.last_id, "method": method, "params": parameters });
        if let Some(Session(id)) = session {
            command["sessionId"] = id.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{command}\0").as_bytes()).expect(SILENT);
        loop {
            let bytes = self.answers.recv_timeout(PATIENCE).expect(SILENT);
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["method"] == "Target.attachedToTarget" && message["params"]["targetInfo"]["type"] == "worker" {
                self.new_worker = Some(Session(message["params"]["sessionId"].take()));
            } else if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
        }
    }
}

impl Drop for Chromium {
    /// Waiting closes the pipe, and Chromium then ends with all its processes.
    fn drop(&mut self) {
        _ = self.process.wait();
    }
}
