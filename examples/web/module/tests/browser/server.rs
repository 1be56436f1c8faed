//! The example's own command, on a free port.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

pub struct Server {
    process: Child,
    pub url: String,
}

impl Server {
    /// `flags` are for `cargo run`.
    pub fn command(flags: &[&str], profile: &str) -> Command {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        command.args(["run", "--locked", "--package", "rastrum-web"]).args(flags);
        command.args(["--", "--port", "0", "--profile", profile]);
        command
    }

    /// Returns once the module is built.
    pub fn start(profile: &str) -> Self {
        let mut server =
            Self { process: Self::command(&[], profile).stdout(Stdio::piped()).spawn().unwrap(), url: String::new() };
        let mut line = String::new();
        BufReader::new(server.process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        server.url = line.trim().strip_prefix("Serving ").expect("the server starts").into();
        server
    }

    /// The status of the answer to a request such as `GET /`, which is sent as it is written.
    pub fn status(&self, request: &str) -> u16 {
        let mut stream = TcpStream::connect(self.url.trim_start_matches("http://").trim_end_matches('/')).unwrap();
        stream.write_all(format!("{request} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        answer.split(' ').nth(1).unwrap().parse().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
