//! CSV, TSV and edge lists, read as a stream and parsed in parallel.
//!
//! The start of a file gives its layout. Then each thread takes the next block of whole rows, splits it into cells,
//! and parses those a column at a time while they are in its cache. Finished blocks are appended in file order.
//! So decompression overlaps parsing, and memory holds the columns and a few blocks, never the file.

mod blocks;
mod comments;
mod delimiter;
mod dialect;
mod fault;
mod first_row;
mod layout;
mod notes;
mod preamble;
mod scanner;
mod shape;
#[cfg(test)]
mod tests;
mod title;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use self::blocks::{Blocks, Head};
use self::comments::{Comments, Shape};
use self::dialect::Dialect;
use self::fault::{Fault, FaultKind};
use self::layout::Layout;
use self::notes::Notes;
use self::scanner::Scanner;
use crate::advice::{Advice, Message, Setting};
use crate::cells::Cells;
use crate::escape::excerpt;
use crate::header::Header;
use crate::input::{Input, SHEET_LINE_BREAK};
use crate::notation::NumberStyle;
use crate::origin::{Lines, at_line};
use crate::piece::{Part, Pick};
use crate::table_format::{Content, Kind, ReadRows, TableFormat};
use crate::{Error, ReadOptions};

/// A block and its cells should fit a core's second-level cache.
pub(crate) const BLOCK_BYTES: usize = 128 << 10;

/// A zero among this many first bytes marks a file as binary.
const TEXT_PROBE_BYTES: usize = 1024;

/// Such a file would pass for an edge list with comments, and gain a row.
const MATRIX_MARKET: &str = "%%MatrixMarket";

pub(crate) const FORMAT: TableFormat = TableFormat {
    name: "text",
    extensions: &["csv", "tsv", "tab", "psv", "tbl", "txt"],
    kind: Kind::Delimited,
    magics: &[],
    recognises: |_, _, _| Ok(true),
    open: |_, _| Ok(Box::new(|input, options, first| read_header(input, options, first, vec![]))),
};

struct TextFile {
    layout: Layout,
    /// Those of the format that the text was made from.
    warnings: Vec<Message>,
}

impl ReadRows for TextFile {
    fn read_rows(
        &self,
        input: &Input,
        picks: &[Pick],
        options: &ReadOptions,
        block_bytes: usize,
    ) -> Result<(Part, Option<Lines>), Error> {
        let (mut part, lines) = read(input, &self.layout, picks, options, block_bytes)?;
        part.warnings.extend_from_slice(&self.warnings);
        Ok((part, Some(lines)))
    }

    fn number_style(&self) -> NumberStyle {
        self.layout.number_style
    }
}

/// A file of only comments and blank lines is empty. `first` is the header of the table's first file, and the
/// `warnings` come with the rows.
pub(crate) fn read_header(
    input: &Input,
    options: &ReadOptions,
    first: Option<&Header>,
    warnings: Vec<Message>,
) -> Result<Content, Error> {
    let Head { lines, has_bare_returns } =
        Head::read(input.text(options.encoding.as_deref())?, options.skip.unwrap_or(0))
            .map_err(|cause| input.failed(cause))?;
    if lines.iter().take(TEXT_PROBE_BYTES).any(|&byte| byte == 0) {
        return Ok(Content::Unknown);
    }
    let text = str::from_utf8(&lines).map_err(|error| Fault::not_utf8(&lines, error).into_error(&input.name))?;
    if text.get(..MATRIX_MARKET.len()).is_some_and(|start| start.eq_ignore_ascii_case(MATRIX_MARKET)) {
        return Err(Error::MatrixMarketAsTable { file: input.name.clone() });
    }
    let Some(layout) = Layout::infer(input, text, options, first)? else { return Ok(Content::Empty) };
    let file = TextFile { layout: Layout { has_bare_returns, ..layout }, warnings };
    Ok(Content::Table { header: file.layout.header.clone(), index: None, rows: Box::new(file) })
}

fn read(
    input: &Input,
    layout: &Layout,
    picks: &[Pick],
    options: &ReadOptions,
    block_bytes: usize,
) -> Result<(Part, Lines), Error> {
    let blocks = |dialect| {
        let body = blocks::body(input.text(options.encoding.as_deref())?, layout.body_offset, layout.has_bare_returns);
        Ok::<_, Error>(Blocks::new(body.map_err(|cause| input.failed(cause))?, dialect, block_bytes))
    };
    let parse = |dialect| {
        let (width, is_sheet) = (layout.header.names.len(), input.is_sheet);
        let parser = Parser { dialect, width, picks, options, number_style: layout.number_style, is_sheet };
        parser.parse_all(blocks(dialect)?, layout.body_line).map_err(|fault| fault.into_error(&input.name))
    };
    let mut whole = parse(layout.dialect)?;
    // The first rows gave the types that a comment does not fit. Before a line is lost by those, all rows must agree.
    if let (Comments::Unfit(sampled), Some(_)) = (layout.dialect.comments, whole.notes.comments)
        && !sampled.is_all_text()
    {
        let with_block =
            |shape: Shape, bytes: Vec<u8>| shape.with_rows(&String::from_utf8_lossy(&bytes), layout.dialect);
        let shape = blocks(layout.dialect)?.map_while(Result::ok).map(faq_base::watched).fold(sampled, with_block);
        if shape != sampled {
            whole = parse(Dialect { comments: Comments::Unfit(shape), ..layout.dialect })?;
        }
    }
    let Block { mut part, lines, notes, .. } = whole;
    part.warnings.extend(layout.warning.clone());
    if let lines @ 1.. = layout.title_lines {
        let guess = Message::from(format!("{}: this is read as the header; ", at_line(&input.name, lines)));
        part.warnings.push(guess.then(Advice::Mention(Setting::Skip(lines))).then(" confirms that"));
    }
    part.warnings.extend(notes.warnings(&input.name));
    Ok((part, lines))
}

/// Parsed rows. Lines count from the block's start.
#[derive(Default)]
struct Block {
    part: Part,
    lines: Lines,
    line_count: usize,
    notes: Notes,
}

impl Block {
    fn append(&mut self, later: Block) {
        self.lines.append(&later.lines, self.part.rows, self.line_count);
        let has_rows = later.part.rows > 0;
        self.part.append(later.part);
        self.notes.append(later.notes, self.line_count, has_rows);
        self.line_count += later.line_count;
    }
}

/// Puts blocks back in order, so the fault that is reported is the file's first.
struct Assembly {
    whole: Result<Block, Fault>,
    next: usize,
    early: BTreeMap<usize, Result<Block, Fault>>,
}

impl Assembly {
    fn add(&mut self, index: usize, block: Result<Block, Fault>) {
        self.early.insert(index, block);
        while let Ok(whole) = &mut self.whole
            && let Some(block) = self.early.remove(&self.next)
        {
            match block {
                Ok(block) => whole.append(block),
                Err(fault) => self.whole = Err(Fault { line: whole.line_count + fault.line, ..fault }),
            }
            self.next += 1;
        }
    }
}

struct Parser<'a> {
    dialect: Dialect,
    width: usize,
    picks: &'a [Pick],
    options: &'a ReadOptions,
    number_style: NumberStyle,
    is_sheet: bool,
}

impl Parser<'_> {
    /// The rows of blocks that follow so many lines.
    fn parse_all(&self, blocks: Blocks, lines_before: usize) -> Result<Block, Fault> {
        let start = Block { part: Part::new(self.picks.len()), line_count: lines_before, ..Block::default() };
        let assembly = Mutex::new(Assembly { whole: Ok(start), next: 0, early: BTreeMap::new() });
        let failed = AtomicBool::new(false);

        blocks.take_while(|_| !failed.load(Ordering::Relaxed)).enumerate().par_bridge().for_each(|(index, bytes)| {
            let block = bytes
                .map_err(|cause| Fault { line: 0, kind: FaultKind::Io(cause) })
                .and_then(|bytes| self.parse(bytes));
            failed.fetch_or(block.is_err(), Ordering::Relaxed);
            assembly.lock().unwrap_or_else(PoisonError::into_inner).add(index, block);
        });

        assembly.into_inner().unwrap_or_else(PoisonError::into_inner).whole
    }

    /// Whether a cell has neither quotes nor anything but spaces.
    #[inline]
    fn is_blank(&self, text: &str, cell: &Range<usize>) -> bool {
        let bytes = text.as_bytes();
        bytes.get(cell.clone()).is_some_and(|content| content.iter().all(u8::is_ascii_whitespace))
            && bytes[..cell.start].last() != Some(&self.dialect.quote)
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<Block, Fault> {
        let mut text =
            String::from_utf8(bytes).map_err(|error| Fault::not_utf8(error.as_bytes(), error.utf8_error()))?;
        let mut scanner = Scanner::new(&text, self.dialect);
        // Only in these is a row of NULLs written as nothing.
        scanner.keeps_blanks = self.is_sheet || self.width == 1 && self.dialect.delimiter != b' ';
        let (mut spans, mut lines, mut rows) = (Vec::with_capacity(text.len() / 4), Lines::default(), 0);
        let mut notes = Notes::default();
        // The cell that stands for one which a row lacks.
        scanner.unescaped.extend(self.options.nulls.first().map(String::as_str));
        let null = text.len()..text.len() + scanner.unescaped.len();
        while let Some(line) = scanner.next_row(&mut spans)? {
            let row = &spans[rows * self.width..];
            let found = row.len();
            let starts_filled =
                row.first().is_some_and(|cell| !cell.is_empty() && text.as_bytes().get(cell.start) > Some(&b' '));
            if !starts_filled && row.iter().all(|cell| self.is_blank(&text, cell)) {
                spans.truncate(rows * self.width);
                let could_be_row = found == self.width || found == 1 && self.is_sheet;
                if could_be_row && self.options.blank_rows.is_none() {
                    notes.last_blanks.get_or_insert((line, 0)).1 += 1;
                }
                if !could_be_row || self.options.blank_rows != Some(true) {
                    continue;
                }
            } else if found > self.width || found < self.width && !self.options.pads_rows {
                let kind = FaultKind::Ragged { expected: self.width, found, delimiter: self.dialect.delimiter.into() };
                return Err(Fault { line, kind });
            }
            if spans.len() < (rows + 1) * self.width {
                spans.resize((rows + 1) * self.width, null.clone());
            }
            notes.note_row();
            lines.note(rows, line);
            rows += 1;
        }
        let Scanner { line: line_count, comments, unescaped, .. } = scanner;
        text.push_str(&unescaped);
        if self.is_sheet {
            text = text.replace(SHEET_LINE_BREAK, "\n");
        }
        notes.comments = comments;
        let last = rows.checked_sub(1).filter(|&row| notes::names_a_total(&text[spans[row * self.width].clone()]));
        notes.total = last.map(|row| lines.of(row));

        let pieces = self.picks.iter().map(|Pick { position, wanted }| {
            let (width, nulls) = (self.width, &self.options.nulls);
            let cells = Cells { text: &text, spans: &spans, width, position: *position, nulls };
            let piece = match self.is_sheet {
                true => cells.read_sheet(wanted.ty, self.options),
                false => cells.read(wanted.ty, self.number_style.doubts_points, self.options),
            };
            piece.map_err(|row| {
                let (ty, value) = (wanted.ty.expect("any text has some type"), excerpt(cells.get(row)));
                Fault { line: lines.of(row), kind: FaultKind::Clash { column: excerpt(&wanted.name), ty, value } }
            })
        });
        let part = Part { pieces: pieces.collect::<Result<_, _>>()?, rows, warnings: vec![] };
        self.options.allowance.claim(part.bytes()).map_err(|_| Fault { line: 0, kind: FaultKind::Stopped })?;
        Ok(Block { part, lines, line_count, notes })
    }
}
