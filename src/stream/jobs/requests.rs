//! The chunks that were requested and are not yet in a clipmap: queued, running or awaiting upload.
//!
//! Guarantees: a request is open at most once, and the result of a cancelled request is never
//! taken for that of a later one.

use super::priority::Priority;
use super::{MeshJob, MeshParams, Request};
use crate::stream::residency::{Content, NonResidentMesh, Residency};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::sync::Arc;

/// A mesh that waits to be added to the sink.
pub(in crate::stream) struct PendingUpload {
    pub request: Request,
    pub content: Content<NonResidentMesh>,
    ticket: u64,
    priority: Option<Priority>,
}

#[derive(Default)]
pub(in crate::stream) struct OpenRequests {
    tickets: FxHashMap<Request, u64>,
    last_ticket: u64,
    /// Once sorted, the most urgent is last.
    uploads: Vec<PendingUpload>,
    upload_bytes: usize,
}

impl OpenRequests {
    /// Bytes of the meshes that wait to be uploaded.
    pub fn upload_bytes(&self) -> usize {
        self.upload_bytes
    }

    pub fn contains(&self, request: Request) -> bool {
        self.tickets.contains_key(&request)
    }

    /// Opens a request, and returns the job that will meet it.
    pub fn open(&mut self, request: Request, params: &Arc<MeshParams>) -> MeshJob {
        MeshJob {
            request,
            ticket: self.issue_ticket(request),
            params: params.clone(),
            is_scout: false,
        }
    }

    /// Closes a request whose job has come back. Returns false if it was cancelled meanwhile.
    pub fn close(&mut self, request: Request, ticket: u64) -> bool {
        self.tickets.get(&request) == Some(&ticket) && self.tickets.remove(&request).is_some()
    }

    /// Queues a mesh for upload. Its request counts as open until the mesh is taken.
    pub fn queue_upload(&mut self, request: Request, content: Content<NonResidentMesh>) {
        let ticket = self.issue_ticket(request);
        self.upload_bytes += content.bytes();
        self.uploads.push(PendingUpload { request, content, ticket, priority: None });
    }

    /// Sorts the uploads. Those with no priority are no longer wanted, and are taken first.
    pub fn sort_uploads(&mut self, priority: impl Fn(Request) -> Option<Priority>) {
        for upload in &mut self.uploads {
            upload.priority = priority(upload.request);
        }
        self.uploads.sort_unstable_by_key(|upload| Reverse(upload.priority));
    }

    pub fn next_upload(&self) -> Option<&PendingUpload> {
        self.uploads.last()
    }

    pub fn take_upload(&mut self) -> Option<PendingUpload> {
        let upload = self.uploads.pop()?;
        let ticket = self.tickets.remove(&upload.request);
        debug_assert_eq!(ticket, Some(upload.ticket), "a cancelled upload was still queued");
        self.upload_bytes -= upload.content.bytes();
        Some(upload)
    }

    /// Cancels the requests whose results would be of land that is gone, and frees their meshes.
    pub fn cancel(&mut self, is_outdated: impl Fn(Request) -> bool, residency: &mut Residency) {
        self.tickets.retain(|&request, _| !is_outdated(request));
        for upload in self.uploads.extract_if(.., |upload| is_outdated(upload.request)) {
            self.upload_bytes -= upload.content.bytes();
            residency.free(upload.content);
        }
    }

    fn issue_ticket(&mut self, request: Request) -> u64 {
        self.last_ticket += 1;
        self.tickets.insert(request, self.last_ticket);
        self.last_ticket
    }
}
