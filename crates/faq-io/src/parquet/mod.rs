//! Parquet, through the `parquet` crate's column readers and writers. Arrow would double the build for one more copy.

mod assemble;
mod decode;
mod footer;
mod julian;
mod meaning;
mod reader;
mod shred;
mod writer;

pub(crate) use reader::FORMAT;
pub(crate) use writer::write;
