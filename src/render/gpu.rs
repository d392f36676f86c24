//! Finds an adapter and opens a device on it.
//!
//! Guarantees: no optional feature is required, and a driver's failure becomes a
//! [`RenderError`], never a panic. All that waits is `async`, since a browser cannot block; native
//! targets also get blocking forms.

use super::RenderError;
use futures_channel::oneshot;
use std::fmt;
use std::sync::{Arc, OnceLock};

pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// Used where the adapter has them.
const WELCOME_FEATURES: wgpu::Features = wgpu::Features::TIMESTAMP_QUERY
    .union(wgpu::Features::INDIRECT_FIRST_INSTANCE)
    .union(wgpu::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES);

/// Which adapter to draw with. The default is the fastest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GpuChoice {
    /// A part of the adapter's name, in any letter case.
    pub adapter: Option<String>,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub backend: Option<String>,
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
    fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        Self {
            backend: info.backend.to_str().to_owned(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            software: info.device_type == wgpu::DeviceType::Cpu,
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
pub async fn list_adapters_async() -> Vec<AdapterInfo> {
    let instance = instance(wgpu::Backends::all(), None);
    ranked_adapters(&instance).await.iter().map(AdapterInfo::of).collect()
}

/// The blocking form of [`list_adapters_async`].
#[cfg(not(target_family = "wasm"))]
pub fn list_adapters() -> Vec<AdapterInfo> {
    pollster::block_on(list_adapters_async())
}

/// An open graphics device. Clones share it.
#[derive(Clone, Debug)]
pub struct Gpu {
    pub(crate) instance: wgpu::Instance,
    pub(crate) adapter: wgpu::Adapter,
    pub(crate) device: wgpu::Device,
    pub(crate) queue: wgpu::Queue,
    /// The first failure. Later ones only follow from it.
    failure: Arc<OnceLock<RenderError>>,
}

#[cfg(not(target_family = "wasm"))]
impl Gpu {
    /// The blocking form of [`new_async`](Self::new_async).
    pub fn new(choice: &GpuChoice) -> Result<Self, RenderError> {
        pollster::block_on(Self::new_async(choice))
    }

    /// Opens a device that uses no optional feature, to see what the plainest adapters draw.
    pub fn without_optional_features(choice: &GpuChoice) -> Result<Self, RenderError> {
        let instance = instance(backends(choice)?, None);
        pollster::block_on(Self::open(instance, choice, None, wgpu::Features::empty()))
    }

    /// The blocking form of [`for_window_async`](Self::for_window_async).
    pub fn for_window<W>(
        choice: &GpuChoice,
        window: Arc<W>,
    ) -> Result<(Self, wgpu::Surface<'static>), RenderError>
    where
        W: wgpu::DisplayAndWindowHandle + fmt::Debug + 'static,
    {
        pollster::block_on(Self::for_window_async(choice, window))
    }

    /// Blocks until all that was submitted has been drawn.
    pub fn wait(&self) {
        let _span = tracing::info_span!("wait for gpu").entered();
        if let Err(cause) = self.device.poll(wgpu::PollType::wait_indefinitely()) {
            self.failure.get_or_init(|| RenderError::driver(cause));
        }
    }
}

impl Gpu {
    /// Opens a device for drawing off screen. It needs no display.
    pub async fn new_async(choice: &GpuChoice) -> Result<Self, RenderError> {
        Self::open(instance(backends(choice)?, None), choice, None, WELCOME_FEATURES).await
    }

    /// Opens a device that can present to a window, and the window's surface.
    pub async fn for_window_async<W>(
        choice: &GpuChoice,
        window: Arc<W>,
    ) -> Result<(Self, wgpu::Surface<'static>), RenderError>
    where
        W: wgpu::DisplayAndWindowHandle + fmt::Debug + 'static,
    {
        // OpenGL needs the display before it lists adapters. A browser has none to give.
        #[cfg(not(target_family = "wasm"))]
        let instance = instance(backends(choice)?, Some(Box::new(window.clone())));
        #[cfg(target_family = "wasm")]
        let instance = instance(backends(choice)?, None);
        let surface = instance.create_surface(window).map_err(|_| no_adapter(choice))?;
        Ok((Self::open(instance, choice, Some(&surface), WELCOME_FEATURES).await?, surface))
    }

    async fn open(
        instance: wgpu::Instance,
        choice: &GpuChoice,
        surface: Option<&wgpu::Surface<'_>>,
        features: wgpu::Features,
    ) -> Result<Self, RenderError> {
        let mut adapters = ranked_adapters(&instance).await;
        adapters.retain(|adapter| surface.is_none_or(|s| adapter.is_surface_supported(s)));
        let adapter = choose(adapters, choice)?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("farfield"),
            required_features: adapter.features() & features,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) =
            adapter.request_device(&descriptor).await.map_err(RenderError::driver)?;

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => RenderError::OutOfMemory,
                other => RenderError::driver(other),
            });
        }));
        device.set_device_lost_callback(move |_, why| {
            on_loss.get_or_init(|| RenderError::driver(format!("the device was lost ({why})")));
        });
        Ok(Self { instance, adapter, device, queue, failure })
    }

    /// Describes the adapter.
    pub fn info(&self) -> AdapterInfo {
        AdapterInfo::of(&self.adapter)
    }

    /// Whether the adapter draws on the CPU.
    pub fn is_software(&self) -> bool {
        self.info().software
    }

    /// Resolves once all that was submitted has been drawn.
    pub async fn wait_async(&self) -> Result<(), RenderError> {
        let (sender, receiver) = oneshot::channel();
        self.queue.on_submitted_work_done(move || _ = sender.send(()));
        self.callback(receiver).await
    }

    /// Awaits the value that a wgpu callback sends. A browser runs callbacks from its event loop.
    /// Native wgpu runs them only when polled, so there this blocks until the GPU is idle.
    pub(super) async fn callback<T>(&self, sent: oneshot::Receiver<T>) -> Result<T, RenderError> {
        #[cfg(not(target_family = "wasm"))]
        self.wait();
        // A device that has failed may never call back.
        self.check()?;
        let value = sent.await.map_err(RenderError::driver);
        self.check().and(value)
    }

    /// The driver's failure, if there has been one. A device does not recover.
    pub fn check(&self) -> Result<(), RenderError> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// The sample counts that work for a target of this format, ascending from 1.
    pub fn msaa_counts(&self, format: wgpu::TextureFormat) -> Vec<u32> {
        let features = self.device.features();
        let works = |format: wgpu::TextureFormat, count| {
            let offered = self.adapter.get_texture_format_features(format).flags;
            let portable = format.guaranteed_format_features(features).flags;
            offered.sample_count_supported(count)
                && (features.contains(wgpu::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES)
                    || portable.sample_count_supported(count))
        };
        [1, 2, 4, 8, 16]
            .into_iter()
            .filter(|&n| works(format, n) && works(DEPTH_FORMAT, n))
            .collect()
    }

    pub(super) fn check_size(&self, size: [u32; 2]) -> Result<(), RenderError> {
        let limit = self.device.limits().max_texture_dimension_2d;
        if size.iter().all(|side| (1..=limit).contains(side)) {
            Ok(())
        } else {
            Err(RenderError::Size { size, limit })
        }
    }

    pub(super) fn can(&self, flag: wgpu::DownlevelFlags) -> bool {
        self.adapter.get_downlevel_capabilities().flags.contains(flag)
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }
}

/// A texture of one layer, level and sample, for the caller to vary.
pub(super) fn flat_texture(
    label: &str,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'_> {
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

fn instance(
    backends: wgpu::Backends,
    display: Option<Box<dyn wgpu::wgt::WgpuHasDisplayHandle>>,
) -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends,
        // By default wgpu checks indirect draws in a pass of its own; ours come from the CPU.
        flags: wgpu::InstanceFlags::empty().with_env(),
        display,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    })
}

fn backends(choice: &GpuChoice) -> Result<wgpu::Backends, RenderError> {
    let Some(name) = &choice.backend else { return Ok(wgpu::Backends::all()) };
    let backends = wgpu::Backends::from_comma_list(name);
    if backends.is_empty() { Err(RenderError::UnknownBackend(name.clone())) } else { Ok(backends) }
}

async fn ranked_adapters(instance: &wgpu::Instance) -> Vec<wgpu::Adapter> {
    let mut adapters = instance.enumerate_adapters(wgpu::Backends::all()).await;
    adapters.sort_by_cached_key(|adapter| {
        let info = adapter.get_info();
        let kind = match info.device_type {
            wgpu::DeviceType::DiscreteGpu => 0,
            wgpu::DeviceType::IntegratedGpu => 1,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
            wgpu::DeviceType::Cpu => 3,
        };
        (kind, info.backend == wgpu::Backend::Gl)
    });
    adapters
}

fn choose(adapters: Vec<wgpu::Adapter>, choice: &GpuChoice) -> Result<wgpu::Adapter, RenderError> {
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

fn no_adapter(choice: &GpuChoice) -> RenderError {
    RenderError::NoAdapter { backend: choice.backend.clone() }
}
