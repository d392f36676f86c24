//! What can go wrong while drawing.

/// Why a picture could not be drawn. Each message is one line, and says what to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RenderError {
    /// The machine offers no adapter at all, or none on the chosen backend.
    #[error(
        "no graphics adapter found{}: install a Vulkan, Metal, DirectX 12 or OpenGL driver \
         (without a GPU, the package mesa-vulkan-drivers draws in software)",
        backend.as_ref().map_or(String::new(), |name| format!(" for the backend {name:?}"))
    )]
    NoAdapter {
        /// The backend that was asked for, if any.
        backend: Option<String>,
    },
    /// No adapter has the name that was asked for.
    #[error("no graphics adapter is named like {wanted:?}: choose from {}", found.join("; "))]
    UnknownAdapter {
        /// The name that was asked for.
        wanted: String,
        /// The adapters that there are.
        found: Vec<String>,
    },
    /// The backend's name is not one that wgpu has.
    #[error("there is no graphics backend {0:?}: choose from vulkan, metal, dx12 and gl")]
    UnknownBackend(String),
    /// The picture is empty, or larger than the adapter can draw.
    #[error(
        "cannot draw {}x{} pixels: each side must be from 1 to {limit} on this adapter",
        size[0], size[1]
    )]
    Size {
        /// The width and height that were asked for.
        size: [u32; 2],
        /// The longest side that the adapter allows.
        limit: u32,
    },
    /// The adapter cannot antialias with this many samples.
    #[error("cannot antialias with {wanted} samples: msaa on this adapter is one of {offered:?}")]
    Msaa {
        /// The count that was asked for.
        wanted: u32,
        /// The counts that work.
        offered: Vec<u32>,
    },
    /// The adapter has no room for a picture or a mesh.
    #[error("the graphics adapter is out of memory: lower the size, msaa, view or detail")]
    OutOfMemory,
    /// The device stopped working, for the reason that its driver gave.
    #[error(
        "the graphics device was lost ({0:?}), as when its driver is reset or a frame takes too \
         long: start again, with a lower size or quality if it recurs"
    )]
    DeviceLost(String),
    /// The driver refused or failed.
    #[error("the graphics driver failed: {0}; try another adapter or backend")]
    Driver(String),
}

impl RenderError {
    /// A driver's error message, on one line.
    pub(super) fn driver(cause: impl ToString) -> Self {
        Self::Driver(cause.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
    }
}
