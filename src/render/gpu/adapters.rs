//! Lists the graphics adapters, and chooses one.

use crate::render::error::RenderError;
use std::fmt;

/// Which adapter to draw with. The default is the fastest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GpuChoice {
    /// A part of the adapter's name, in any letter case.
    pub adapter: Option<String>,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub backend: Option<String>,
}

/// What kind of hardware an adapter is, from the one that is usually fastest to the slowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DeviceKind {
    /// A graphics card with memory of its own.
    Discrete,
    /// A GPU that shares the CPU's memory. Apple's are all of this kind.
    Integrated,
    /// A virtual machine's GPU, or one whose driver does not say, as is usual in OpenGL and browsers.
    Other,
    /// A driver that draws on the CPU.
    Software,
}

impl DeviceKind {
    pub(super) fn of(adapter: &wgpu::Adapter) -> Self {
        match adapter.get_info().device_type {
            wgpu::DeviceType::DiscreteGpu => Self::Discrete,
            wgpu::DeviceType::IntegratedGpu => Self::Integrated,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => Self::Other,
            wgpu::DeviceType::Cpu => Self::Software,
        }
    }
}

/// Describes an adapter.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// The name that its driver gives it.
    pub name: String,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub backend: String,
    /// The driver's name and version.
    pub driver: String,
    /// Whether it draws on the CPU.
    pub software: bool,
}

impl AdapterInfo {
    pub(super) fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        Self {
            backend: info.backend.to_str().to_owned(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            software: DeviceKind::of(adapter) == DeviceKind::Software,
            name: info.name,
        }
    }
}

impl fmt::Display for AdapterInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let software = if self.software { ", software" } else { "" };
        write!(f, "{} [{}{software}]", self.name, self.backend)
    }
}

/// Every adapter on this machine, the default one first.
#[cfg(not(target_family = "wasm"))]
pub fn list_adapters() -> Vec<AdapterInfo> {
    let instance = instance(wgpu::Backends::all(), None);
    pollster::block_on(ranked_adapters(&instance)).iter().map(AdapterInfo::of).collect()
}

pub fn instance(
    backends: wgpu::Backends,
    display: Option<Box<dyn wgpu::wgt::WgpuHasDisplayHandle>>,
) -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends,
        // By default wgpu validates indirect draws in an extra pass. Ours are built on the CPU.
        flags: wgpu::InstanceFlags::empty().with_env(),
        display,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    })
}

pub fn backends(choice: &GpuChoice) -> Result<wgpu::Backends, RenderError> {
    let Some(name) = &choice.backend else { return Ok(wgpu::Backends::all()) };
    let backends = wgpu::Backends::from_comma_list(name);
    if backends.is_empty() { Err(RenderError::UnknownBackend(name.clone())) } else { Ok(backends) }
}

/// The fastest kind of adapter first, and within a kind OpenGL last.
async fn ranked_adapters(instance: &wgpu::Instance) -> Vec<wgpu::Adapter> {
    let mut adapters = instance.enumerate_adapters(wgpu::Backends::all()).await;
    adapters.sort_by_cached_key(|adapter| {
        (DeviceKind::of(adapter), adapter.get_info().backend == wgpu::Backend::Gl)
    });
    adapters
}

/// The adapters that can draw on `surface`, the default one first.
pub async fn adapters_for(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Vec<wgpu::Adapter> {
    if cfg!(target_family = "wasm") {
        // A browser lists none. It picks one, which for WebGL2 is the canvas's own context.
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: surface,
            ..Default::default()
        };
        return Vec::from_iter(instance.request_adapter(&options).await);
    }
    let mut adapters = ranked_adapters(instance).await;
    adapters.retain(|adapter| surface.is_none_or(|surface| adapter.is_surface_supported(surface)));
    adapters
}

/// The first adapter whose description contains the chosen name.
pub fn choose(
    adapters: Vec<wgpu::Adapter>,
    choice: &GpuChoice,
) -> Result<wgpu::Adapter, RenderError> {
    if adapters.is_empty() {
        return Err(no_adapter(choice));
    }
    let wanted = choice.adapter.clone().unwrap_or_default();
    let found: Vec<_> = adapters.iter().map(|a| AdapterInfo::of(a).to_string()).collect();
    match found.iter().position(|name| name.to_lowercase().contains(&wanted.trim().to_lowercase()))
    {
        Some(index) => Ok(adapters[index].clone()),
        None => Err(RenderError::UnknownAdapter { wanted, found }),
    }
}

pub fn no_adapter(choice: &GpuChoice) -> RenderError {
    RenderError::NoAdapter { backend: choice.backend.clone() }
}
