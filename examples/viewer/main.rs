//! A window on a model, or on a generated town: `cargo run --release --features viewer --example viewer -- [MODEL]`.
//!
//! Each frame is drawn straight into the window's memory. The keys are listed in the window.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../common/lighting.rs"]
mod lighting;
mod pilot;
mod player;
mod studio;

use clap::Parser;
use lighting::Lighting;
use rastrum::glam::Vec2;
use softbuffer::{Context, Surface};
use std::{num::NonZeroU32, path::PathBuf, process::ExitCode, rc::Rc};
use studio::Studio;
use winit::application::ApplicationHandler;
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{Window, WindowId};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Shows a model, or a generated town, in a window.
#[derive(Parser)]
struct Options {
    /// A glTF, GLB, OBJ, STL or PLY file
    model: Option<PathBuf>,
    #[command(flatten)]
    lighting: Lighting,
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Result<()> {
    let Options { model, lighting } = Options::parse();
    let scene = match model {
        Some(path) => {
            let loaded = rastrum::io::load(path)?;
            loaded.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            loaded.scene
        }
        None => common::town::scene(4),
    };
    let studio = Studio::new(scene, lighting.shader(false)?, lighting);
    let mut app = App { studio, surface: None, cursor: Vec2::ZERO, dragged: None, outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome
}

struct App {
    studio: Studio,
    surface: Option<Surface<Rc<Window>, Rc<Window>>>,
    cursor: Vec2,
    /// While the button is down, how many pixels the cursor has moved.
    dragged: Option<f32>,
    outcome: Result<()>,
}

impl App {
    fn open(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let window = Rc::new(events.create_window(Window::default_attributes().with_title("rastrum"))?);
        self.surface = Some(Surface::new(&Context::new(window.clone())?, window)?);
        Ok(())
    }

    fn handle(&mut self, events: &ActiveEventLoop, event: WindowEvent) -> Result<()> {
        let Some(surface) = &mut self.surface else { return Ok(()) };
        let size = surface.window().inner_size();
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::RedrawRequested => {
                if let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height)) {
                    surface.resize(width, height)?;
                    let mut pixels = surface.buffer_mut()?;
                    self.studio.draw(&mut pixels, size.width, size.height)?;
                    pixels.present()?;
                }
                if !self.studio.is_moving() {
                    return Ok(());
                }
            }
            WindowEvent::KeyboardInput {
                event: KeyEvent { physical_key: PhysicalKey::Code(key), state, repeat, .. },
                ..
            } => {
                self.studio.pilot.hold(key, state.is_pressed());
                match key {
                    _ if repeat || !state.is_pressed() => {}
                    KeyCode::Escape => events.exit(),
                    key => self.studio.press(key),
                }
            }
            WindowEvent::MouseInput { button: MouseButton::Left, state, .. } => {
                let dragged = std::mem::replace(&mut self.dragged, state.is_pressed().then_some(0.0));
                if dragged.is_some_and(|pixels| pixels < 3.0) {
                    self.studio.pick(self.cursor, size.width, size.height)?;
                }
            }
            WindowEvent::CursorMoved { position, .. } => {
                let from = std::mem::replace(&mut self.cursor, Vec2::new(position.x as f32, position.y as f32));
                let Some(dragged) = &mut self.dragged else { return Ok(()) };
                *dragged += self.cursor.distance(from);
                self.studio.pilot.turn(self.cursor - from);
            }
            WindowEvent::MouseWheel { delta, .. } => self.studio.pilot.zoom(match delta {
                MouseScrollDelta::LineDelta(_, lines) => lines,
                MouseScrollDelta::PixelDelta(pixels) => pixels.y as f32 / 40.0,
            }),
            WindowEvent::Focused(false) => self.studio.pilot.stop(),
            WindowEvent::Resized(_) => {}
            _ => return Ok(()),
        }
        surface.window().request_redraw();
        Ok(())
    }

    fn exit_on_error(&mut self, events: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() {
            self.outcome = outcome;
            events.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let outcome = self.open(events);
        self.exit_on_error(events, outcome);
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let outcome = self.handle(events, event);
        self.exit_on_error(events, outcome);
    }
}
