//! An OpenGL context on llvmpipe, through EGL and with no window.

use std::task::{Poll, Waker};
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub struct Context {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// OpenGL's renderer and version.
    pub description: String,
}

impl Context {
    /// The error says why the system's OpenGL cannot serve.
    pub fn open() -> Result<Self, String> {
        if !wgpu::Instance::enabled_backend_features().contains(wgpu::Backends::GL) {
            return Err("this system has no EGL".into());
        }
        // Without flags there is no debug context to slow the driver down.
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends: wgpu::Backends::GL,
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        });
        // `wgpu` opens desktop OpenGL, but only on a driver that offers OpenGL ES as well.
        let adapter = ready(instance.request_adapter(&Default::default()))
            .map_err(|_| "there is no EGL here, or none of its drivers can be used")?;
        let info = adapter.get_info();
        if !info.name.contains("llvmpipe") {
            return Err(format!("OpenGL's renderer is {}, and not llvmpipe", info.name));
        }
        let description = format!("{}, OpenGL {}", info.name, info.driver_info);
        let (device, queue) = ready(adapter.request_device(&wgpu::DeviceDescriptor {
            // Immediates become plain `glUniform` calls.
            required_features: wgpu::Features::IMMEDIATES,
            required_limits: adapter.limits(),
            ..Default::default()
        }))
        .map_err(|error| format!("{description} does not start: {error}"))?;
        Ok(Self { device, queue, description })
    }

    /// A buffer that never changes.
    pub fn buffer(&self, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        self.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    }

    /// Makes the OpenGL calls, and waits until their work is done.
    pub fn finish(&self, commands: wgpu::CommandBuffer) -> crate::Result<()> {
        self.queue.submit([commands]);
        // One wait of the OpenGL backend lasts two seconds at most.
        while let Err(error) = self.device.poll(wgpu::PollType::wait_indefinitely()) {
            if !matches!(error, wgpu::PollError::Timeout) {
                return Err(error.into());
            }
        }
        Ok(())
    }
}

/// Describes a plain two-dimensional texture with one level.
pub fn texture_2d(
    width: u32,
    height: u32,
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

/// The value of a future of `wgpu`, which has to be waited for only in a browser.
fn ready<T>(future: impl Future<Output = T>) -> T {
    match std::pin::pin!(future).poll(&mut std::task::Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("the OpenGL backend answers at once"),
    }
}
