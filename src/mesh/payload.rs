//! Values of the host's own types that travel with a mesh.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// At most one value of each type, with the bytes that it holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Payloads(Vec<Payload>);

#[derive(Debug)]
struct Payload {
    /// Meshes are promised to be unwind-safe. Ours only ever hand the value out.
    value: AssertUnwindSafe<Arc<dyn Any + Send + Sync>>,
    bytes: usize,
}

impl Clone for Payload {
    fn clone(&self) -> Self {
        Self { value: AssertUnwindSafe(self.value.0.clone()), bytes: self.bytes }
    }
}

impl Payloads {
    /// More than any memory holds, and yet safe to add up.
    const MAX_BYTES: usize = usize::MAX >> 4;

    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|payload| payload.value.0.downcast_ref())
    }

    pub fn set<T: Any + Send + Sync>(&mut self, value: T, bytes: usize) {
        self.0.retain(|payload| !payload.value.0.is::<T>());
        self.0.push(Payload { value: AssertUnwindSafe(Arc::new(value)), bytes });
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().fold(0, |sum, payload| payload.bytes.saturating_add(sum)).min(Self::MAX_BYTES)
    }
}

/// Payloads cannot be compared, so meshes are equal whatever theirs are.
impl PartialEq for Payloads {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
