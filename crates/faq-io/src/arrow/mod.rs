//! Arrow's IPC files and streams, also known as Feather. Only the wanted columns are decoded.

mod columns;
mod export;
mod metadata;

use std::io::{BufRead, BufReader};

use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::ArrowError;

pub use self::columns::arrow_table;
pub use self::export::arrow_array;
pub(crate) use self::metadata::{LEVELS_KEY, is_transparent};
use crate::escape::printable;
use crate::header::Header;
use crate::implied::Implied;
use crate::input::Input;
use crate::origin::{Lines, at_row};
use crate::piece::{Part, Pick};
use crate::select::convert;
use crate::table_format::{Content, Kind, ReadRows, TableFormat};
use crate::{Error, ReadOptions};

const FILE_MAGIC: &[u8] = b"ARROW1\0\0";

/// Each message of a stream starts so, and the last is an empty one.
const STREAM_MAGIC: &[u8] = &[0xff; 4];
const STREAM_END: [u8; 8] = [0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0];

type Batches = Box<dyn RecordBatchReader>;

pub(crate) const FORMAT: TableFormat = TableFormat {
    name: "Arrow",
    extensions: &["arrow", "arrows", "feather", "ipc"],
    kind: Kind::Typed,
    magics: &[FILE_MAGIC, STREAM_MAGIC],
    recognises: |start, _, _| Ok(start.starts_with(FILE_MAGIC) || start.starts_with(STREAM_MAGIC)),
    open: |input, _| {
        input.allow_random_access()?;
        Ok(Box::new(|input, _, _| read_header(input)))
    },
};

/// The input is all that its reader needs.
struct ArrowFile;

impl ReadRows for ArrowFile {
    fn read_rows(
        &self,
        input: &Input,
        picks: &[Pick],
        options: &ReadOptions,
        _: usize,
    ) -> Result<(Part, Option<Lines>), Error> {
        Ok((read(input, picks, options)?, None))
    }
}

fn read_header(input: &Input) -> Result<Content, Error> {
    let schema = guarded(input, || Ok(open(input, None)?.schema()))?;
    let rows = || guarded(input, || open(input, Some(vec![]))?.map(|batch| Ok(batch?.num_rows())).sum());
    let index = schema.metadata().get("pandas").map(|notes| Ok(Implied::range_index(notes, rows()?))).transpose()?;
    let header = Header::stated(schema.fields().iter().map(|field| field.name()));
    Ok(Content::Table { header, index: index.flatten(), rows: Box::new(ArrowFile) })
}

fn read(input: &Input, picks: &[Pick], options: &ReadOptions) -> Result<Part, Error> {
    let mut positions: Vec<usize> = picks.iter().map(|pick| pick.position).collect();
    positions.sort_unstable();
    positions.dedup();
    let mut reader = guarded(input, || open(input, Some(positions.clone())))?;
    let mut whole = Part::new(picks.len());
    // Even a file without rows has types.
    let mut next = Some(guarded(input, || RecordBatch::new_empty(open(input, None)?.schema()).project(&positions))?);
    while let Some(batch) = next {
        let rows = batch.num_rows();
        options.allowance.claim(rows.saturating_mul(picks.len()))?;
        let table = guarded(input, || Ok(arrow_table(&batch.schema(), &[batch], false)))?
            .map_err(|problem| Error::Unreadable { file: input.name.clone(), problem: printable(&problem).into() })?;
        let piece = |Pick { position, wanted }: &Pick| {
            let field = table.fields[positions.partition_point(|decoded| decoded < position)].clone();
            Ok(convert(field, wanted.ty, |row| at_row(&input.name, whole.rows + row))?.into())
        };
        let pieces = picks.iter().map(piece).collect::<Result<_, Error>>()?;
        let part = Part { pieces, rows, warnings: vec![] };
        options.allowance.claim(part.bytes())?;
        whole.append(part);
        next = guarded(input, || reader.next().transpose())?;
    }
    Ok(whole)
}

fn open(input: &Input, projection: Option<Vec<usize>>) -> Result<Batches, ArrowError> {
    let size = input.size()?;
    if input.range(0, size.min(FILE_MAGIC.len() as u64))? == FILE_MAGIC {
        return Ok(Box::new(FileReader::try_new(BufReader::new(input.seekable()?), projection)?));
    }
    // The library takes the end of the data for the end of the stream, and so would give a shorter table.
    if input.range(size.saturating_sub(8), 8)? != STREAM_END[..] {
        return Err(ArrowError::IpcError("its end is missing".into()));
    }
    let mut stream = StreamReader::try_new(BufReader::new(input.seekable()?), projection)?;
    let schema = stream.schema();
    let batches = std::iter::from_fn(move || {
        let goes_on =
            |stream: &mut StreamReader<BufReader<_>>| stream.get_mut().fill_buf().is_ok_and(|rest| !rest.is_empty());
        stream.next().or_else(|| goes_on(&mut stream).then(|| Err(ArrowError::IpcError("more follows its end".into()))))
    });
    Ok(Box::new(RecordBatchIterator::new(batches, schema)))
}

fn guarded<Output>(input: &Input, work: impl FnOnce() -> Result<Output, ArrowError>) -> Result<Output, Error> {
    input.decoding("Arrow file", || work().map_err(|cause| cause.to_string()))
}
