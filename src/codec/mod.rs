//! Values as bytes, to send to another address space: a Web Worker, a process or a machine.
//!
//! | to send | use |
//! |---|---|
//! | a mesh | [`ChunkMesh::to_bytes`](crate::mesh::ChunkMesh::to_bytes) |
//! | edits | [`edits_to_bytes`](crate::edit::edits_to_bytes) |
//! | a body | [`Body::to_bytes`](crate::walk::Body::to_bytes) |
//! | a world | [`World::to_bytes`](crate::world::World::to_bytes) |
//! | a streamer's jobs | [`RemotePool`](crate::stream::RemotePool) |
//!
//! Guarantees: a value comes back with the same bits. Any other bytes give a valid value or a
//! [`CodecError`]: decoding never panics, and allocates only in proportion to what it has read.
//! Does not: detect damage that leaves a valid value, or read the bytes of another version of the
//! encoding. Keep worlds and edits in [saves](crate::files::save), which every release opens.

mod link;
mod values;

#[doc(hidden)]
pub use link::Link;
#[doc(hidden)]
pub use values::Bytes;
pub(crate) use values::{by_serde, fields};

use bytemuck::Pod;
use std::fmt::Display;

const MAGIC: [u8; 3] = *b"FFD";

/// Raise this with any change to what is encoded. Numbers are in the machine's byte order, so a
/// machine with the other order sees another version too.
const VERSION: u16 = 2;

/// Why a value could not be turned into bytes, or bytes into a value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CodecError(pub(crate) String);

impl CodecError {
    /// The error for bytes that no encoder can have written.
    pub(crate) fn damaged(cause: impl Display) -> Self {
        Self(format!("the message is damaged: {cause}"))
    }

    /// Refuses the bytes for `cause`, unless they are valid.
    pub(crate) fn unless(is_valid: bool, cause: &str) -> Result<(), Self> {
        if is_valid { Ok(()) } else { Err(Self::damaged(cause)) }
    }
}

/// What a message holds. Its header says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Kind {
    Mesh,
    Edits,
    World,
    Jobs,
    Results,
    Task,
    TaskReply,
    Body,
}

/// A value that can be written as bytes, and read back with checks. It takes at least one byte.
#[doc(hidden)]
pub trait Codec: Sized {
    fn encode(&self, to: &mut Encoder<'_>);
    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError>;
}

/// Writes one message.
#[derive(Debug)]
#[doc(hidden)]
pub struct Encoder<'a> {
    bytes: Vec<u8>,
    link: &'a mut Link,
}

impl<'a> Encoder<'a> {
    /// Starts the next message over `link`. It must be delivered, and in order.
    pub fn new(kind: Kind, link: &'a mut Link) -> Self {
        let released = link.take_released();
        let mut encoder = Self { bytes: MAGIC.to_vec(), link };
        encoder.put(&VERSION).put(&(kind as u8)).put_slice(&released);
        encoder
    }

    pub fn put(&mut self, value: &impl Codec) -> &mut Self {
        value.encode(self);
        self
    }

    /// Writes a length, and then the values in bulk.
    pub fn put_slice<T: Pod>(&mut self, values: &[T]) -> &mut Self {
        self.put(&values.len());
        self.bytes.extend_from_slice(bytemuck::cast_slice(values));
        self
    }

    pub fn put_pod(&mut self, value: &impl Pod) -> &mut Self {
        self.bytes.extend_from_slice(bytemuck::bytes_of(value));
        self
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

/// Reads one message. After an error its link is of no further use.
#[derive(Debug)]
#[doc(hidden)]
pub struct Decoder<'a> {
    rest: &'a [u8],
    link: &'a mut Link,
}

impl<'a> Decoder<'a> {
    pub fn new(kind: Kind, bytes: &'a [u8], link: &'a mut Link) -> Result<Self, CodecError> {
        let mut decoder = Self { rest: bytes, link };
        if decoder.take(MAGIC.len())? != MAGIC {
            return Err(CodecError("these bytes are no message of Farfield's".to_owned()));
        }
        let version: u16 = decoder.get()?;
        if version != VERSION {
            return Err(CodecError(format!(
                "the message is in version {version} of the encoding, and this program reads \
                 version {VERSION}"
            )));
        }
        if decoder.get::<u8>()? != kind as u8 {
            return Err(CodecError(format!("the message is not of the kind `{kind:?}`")));
        }
        let released = decoder.get_vec()?;
        decoder.link.release(&released);
        Ok(decoder)
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], CodecError> {
        let taken = self.rest.split_off(..length);
        taken.ok_or_else(|| CodecError("the message is cut short".to_owned()))
    }

    pub fn get<T: Codec>(&mut self) -> Result<T, CodecError> {
        T::decode(self)
    }

    /// Reads what [`Encoder::put_slice`] wrote, with no spare capacity.
    pub fn get_vec<T: Pod>(&mut self) -> Result<Vec<T>, CodecError> {
        let count: usize = self.get()?;
        let bytes = self.take(count.saturating_mul(size_of::<T>()))?;
        let mut values = Vec::with_capacity(count);
        values.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
        Ok(values)
    }

    /// Like [`get_vec`](Self::get_vec), without a copy.
    pub fn get_bytes(&mut self) -> Result<&'a [u8], CodecError> {
        let length = self.get()?;
        self.take(length)
    }

    pub fn get_pod<T: Pod>(&mut self) -> Result<T, CodecError> {
        self.take(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    /// Reads the number of an enum's variant, of which there are `count`.
    pub fn get_variant(&mut self, count: u8) -> Result<u8, CodecError> {
        let variant = self.get()?;
        CodecError::unless(variant < count, "it has an unknown variant").map(|()| variant)
    }

    /// The bytes that are yet to be read.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn finish(self) -> Result<(), CodecError> {
        CodecError::unless(self.rest.is_empty(), "it has bytes past its end")
    }
}

/// A message that needs no earlier one, with all that `write` puts in it.
pub(crate) fn to_bytes(kind: Kind, write: impl FnOnce(&mut Encoder<'_>)) -> Vec<u8> {
    let mut link = Link::for_host();
    let mut encoder = Encoder::new(kind, &mut link);
    write(&mut encoder);
    encoder.finish()
}

/// Reads a message of [`to_bytes`] that holds one value.
pub(crate) fn from_bytes<T: Codec>(kind: Kind, bytes: &[u8]) -> Result<T, CodecError> {
    let mut link = Link::for_worker();
    let mut decoder = Decoder::new(kind, bytes, &mut link)?;
    let value = decoder.get()?;
    decoder.finish().map(|()| value)
}
