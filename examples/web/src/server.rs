//! Serves the page from memory, on the loopback address. No request leads to the file system.

use crate::{Error, compile::Module};
use std::net::Ipv4Addr;
use tiny_http::{Header, Method, Response};

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// The path, the type and the content of each file.
const PAGE: [(&str, &str, &str); 9] = [
    ("/", "text/html; charset=utf-8", include_str!("../page/index.html")),
    ("/style.css", "text/css; charset=utf-8", include_str!("../page/style.css")),
    ("/main.js", SCRIPT, include_str!("../page/main.js")),
    ("/companions.js", SCRIPT, include_str!("../page/companions.js")),
    ("/drop.js", SCRIPT, include_str!("../page/drop.js")),
    ("/engine.js", SCRIPT, include_str!("../page/engine.js")),
    ("/orbit.js", SCRIPT, include_str!("../page/orbit.js")),
    ("/report.js", SCRIPT, include_str!("../page/report.js")),
    ("/worker.js", SCRIPT, include_str!("../page/worker.js")),
];

/// The browser lets the page load nothing from elsewhere, and run no inline script.
const POLICY: &str = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src data:";

pub struct Server(tiny_http::Server);

impl Server {
    pub fn bind(port: u16) -> Result<Self, Error> {
        tiny_http::Server::http((Ipv4Addr::LOCALHOST, port)).map(Self).map_err(|cause| Error::Listen { port, cause })
    }

    pub fn url(&self) -> String {
        format!("http://{}/", self.0.server_addr())
    }

    /// Runs until the process is ended.
    pub fn serve(&self, module: &Module) {
        for request in self.0.incoming_requests() {
            let path = request.url().split('?').next().unwrap_or_default();
            let (status, (media_type, content)) = match (request.method(), file(path, module)) {
                (Method::Get | Method::Head, Some(file)) => (200, file),
                _ => (404, ("text/plain", &b"Not found\n"[..])),
            };
            let headers =
                [("Content-Type", media_type), ("Content-Security-Policy", POLICY), ("Cache-Control", "no-cache")];
            let headers = headers.map(|(name, value)| Header::from_bytes(name, value).expect("headers are ASCII"));
            // A browser that has hung up needs no answer.
            _ = request.respond(Response::new(status.into(), headers.into(), content, Some(content.len()), None));
        }
    }
}

fn file<'a>(path: &str, module: &'a Module) -> Option<(&'static str, &'a [u8])> {
    match path {
        "/module.js" => Some((SCRIPT, module.bindings.as_bytes())),
        "/module.wasm" => Some(("application/wasm", &module.wasm)),
        _ => PAGE.iter().find(|file| file.0 == path).map(|&(_, media_type, text)| (media_type, text.as_bytes())),
    }
}
