//! The two messages: a batch of jobs, and its results.
//!
//! A job is a chunk's key and its [`MeshParams`]. Those are a shared value of the link, so a land
//! crosses with its first job only. A worker runs a batch in order until it reaches a limit, and
//! answers for the jobs that it ran. An empty batch asks only for a sign of life.

use crate::codec::{Codec, CodecError, Decoder, Encoder, Kind, Link, fields};
use crate::lattice::ChunkKey;
use crate::mesh::{ChunkMesh, Effort};
use crate::stream::host::Land;
use crate::stream::jobs::{JobResult, MeshJob, MeshParams};
use crate::stream::report::Notice;
use crate::stream::residency::{Content, NonResidentMesh};
use crate::stream::settings::Settings;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use web_time::Instant;

/// A worker starts no further job of a batch once its meshes or its time have reached these.
#[derive(Clone, Copy, Default)]
pub(super) struct BatchLimits {
    pub bytes: usize,
    pub time: Duration,
}

fields!(BatchLimits { bytes, time });

/// Each job's land must have an encoder.
pub(super) fn encode_batch(link: &mut Link, jobs: &[MeshJob], limits: BatchLimits) -> Vec<u8> {
    let mut to = Encoder::new(Kind::Jobs, link);
    to.put(&limits).put(&jobs.len());
    for MeshJob { request, params, .. } in jobs {
        to.put_shared(params, |to| {
            let encode_land = params.land.encoder.as_ref().expect("the queue refuses other lands");
            encode_land(to.put(&params.cell).put(&params.normals));
        });
        to.put(&request.key);
    }
    to.finish()
}

/// A worker's whole part: runs a batch, and returns the reply.
pub(crate) fn answer_batch(
    link: &mut Link,
    message: &[u8],
    decode_land: fn(&mut Decoder<'_>) -> Result<Land, CodecError>,
) -> Result<Vec<u8>, CodecError> {
    let decode_params = |from: &mut Decoder<'_>| {
        let (cell, normals) = from.get()?;
        Settings { cell, normals, ..Settings::default() }.check().map_err(CodecError::damaged)?;
        Ok(Arc::new(MeshParams { land: decode_land(from)?, cell, normals }))
    };
    let mut from = Decoder::new(Kind::Jobs, message, link)?;
    let (limits, count): (BatchLimits, usize) = from.get()?;
    // Every job is read, even one that will not run, since it may bring a land for later batches.
    let jobs = (0..count).map(|_| Ok((from.get_shared(decode_params)?, from.get::<ChunkKey>()?)));
    let jobs = jobs.collect::<Result<Vec<_>, CodecError>>()?;
    from.finish()?;

    let (start, mut results, mut bytes) = (Instant::now(), Vec::new(), 0);
    for (params, key) in jobs {
        let result = params.run(key);
        bytes += result.content.bytes();
        results.push(result);
        if bytes >= limits.bytes || start.elapsed() >= limits.time {
            break;
        }
    }
    let mut to = Encoder::new(Kind::Results, link);
    to.put(&start.elapsed()).put(&results.len());
    results.iter().for_each(|result| encode_result(result, &mut to));
    Ok(to.finish())
}

fn encode_result(JobResult { content, effort, notice }: &JobResult, to: &mut Encoder<'_>) {
    to.put(effort);
    match notice.as_deref() {
        Some(Notice::NotANumber { at }) => to.put(&1u8).put(at),
        Some(Notice::Panic { chunk, message }) => to.put(&2u8).put(chunk).put(message),
        // No job gives the others.
        Some(Notice::GaveUp(_) | Notice::Lost { .. } | Notice::NoRoomForPoints { .. }) | None => {
            to.put(&0u8)
        }
    };
    match content {
        Content::ProvedEmpty => to.put(&0u8),
        Content::SampledEmpty => to.put(&1u8),
        Content::Failed => to.put(&2u8),
        Content::Mesh(mesh) => to.put(&3u8).put_slice(&mesh.data().to_bytes()),
    };
}

impl Codec for Effort {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&(*self as u8));
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        Ok([Self::Proved, Self::Skipped, Self::Sampled][usize::from(from.get_variant(3)?)])
    }
}

/// A mesh that is still in the message that brought it.
pub(super) struct EncodedMesh {
    message: Arc<Vec<u8>>,
    range: Range<usize>,
}

/// A job's result, with any mesh left for the frame thread to decode within its budget.
pub(super) struct RemoteResult {
    content: Content<EncodedMesh>,
    effort: Effort,
    notice: Option<Box<Notice>>,
}

impl RemoteResult {
    /// The result for a chunk that is left out. With a `cause`, the user is told.
    pub fn lost(chunk: ChunkKey, cause: Option<&str>) -> Self {
        let notice = cause.map(|cause| Box::new(Notice::Lost { chunk, cause: cause.to_owned() }));
        Self { content: Content::Failed, effort: Effort::Skipped, notice }
    }

    /// The memory that it takes, at most, before it is decoded and after.
    pub fn bytes(&self) -> usize {
        self.content.mesh().map_or(0, |mesh| mesh.range.len() + size_of::<ChunkMesh>())
    }

    /// A mesh that is damaged, or is not the one that `job` asked for, fails its chunk.
    pub fn decode(self, job: &MeshJob) -> JobResult {
        let Self { content, effort, notice } = self;
        let key = job.request.key;
        let content = match content {
            Content::ProvedEmpty => Content::ProvedEmpty,
            Content::SampledEmpty => Content::SampledEmpty,
            Content::Failed => Content::Failed,
            Content::Mesh(EncodedMesh { message, range }) => {
                let mesh = ChunkMesh::from_bytes(&message[range]).and_then(|mesh| {
                    let is_right = (mesh.key, mesh.cell) == (key, job.params.cell);
                    CodecError::unless(is_right, "it holds another chunk").map(|()| mesh)
                });
                match mesh {
                    Ok(mesh) => Content::Mesh(NonResidentMesh::new(mesh)),
                    Err(error) => return Self::lost(key, Some(&error.to_string())).decode(job),
                }
            }
        };
        JobResult { content, effort, notice }
    }
}

/// A worker's reply to one batch.
pub(super) struct BatchResults {
    /// The time that its jobs took.
    pub elapsed: Duration,
    /// For the first jobs of the batch, in order.
    pub results: Vec<RemoteResult>,
}

impl BatchResults {
    pub fn read(message: Vec<u8>) -> Result<Self, CodecError> {
        // Results hold no shared value, so they have no part in the worker's link.
        let (message, mut link) = (Arc::new(message), Link::for_host());
        let mut from = Decoder::new(Kind::Results, &message, &mut link)?;
        let (elapsed, count): (Duration, usize) = from.get()?;
        let results = (0..count).map(|_| read_result(&mut from, &message));
        let results = results.collect::<Result<_, _>>()?;
        from.finish().map(|()| Self { elapsed, results })
    }
}

fn read_result(from: &mut Decoder<'_>, message: &Arc<Vec<u8>>) -> Result<RemoteResult, CodecError> {
    let effort = from.get()?;
    let notice = match from.get_variant(3)? {
        0 => None,
        1 => Some(Notice::NotANumber { at: from.get()? }),
        _ => Some(Notice::Panic { chunk: from.get()?, message: from.get()? }),
    };
    let content = match from.get_variant(4)? {
        0 => Content::ProvedEmpty,
        1 => Content::SampledEmpty,
        2 => Content::Failed,
        _ => {
            let length = from.get_bytes()?.len();
            let end = message.len() - from.remaining();
            Content::Mesh(EncodedMesh { message: message.clone(), range: end - length..end })
        }
    };
    Ok(RemoteResult { content, effort, notice: notice.map(Box::new) })
}
