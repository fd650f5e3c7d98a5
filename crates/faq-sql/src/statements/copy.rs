//! `COPY … TO` writes a whole file, and `COPY … FROM` inserts the rows of one.

use faq_base::diagnostic::ErrorKind;
use sqlparser::ast::{CopyOption, CopySource, CopyTarget, Ident, Statement};

use super::insert::fit;
use super::{Change, Purpose, Running, ScriptError, as_printable};
use crate::bind::{Query, Scope};
use crate::database::File;

impl Running<'_> {
    pub(super) fn copy(&mut self, statement: &Statement, purpose: Purpose) -> Result<Option<Change>, ScriptError> {
        let Statement::Copy { source, to, target: CopyTarget::File { filename }, options, legacy_options, payload: _ } =
            statement
        else {
            return Err(self.binder.unsupported("COPY with anything but a file").into());
        };
        self.binder.refuse(&[(!legacy_options.is_empty(), "an option of COPY outside parentheses")])?;
        let (mut file, mut format) = (File::at(filename), None);
        for option in options {
            match option {
                CopyOption::Format(name) => format = format.or(Some(name.value.to_lowercase())),
                CopyOption::Header(has_header) if *has_header || !to => file.header = Some(*has_header),
                CopyOption::Delimiter(delimiter @ (',' | '\t')) if *to => {
                    format = Some(if *delimiter == ',' { "csv" } else { "tsv" }.into())
                }
                CopyOption::Delimiter(delimiter) if !to => file.delimiter = Some(*delimiter),
                CopyOption::Quote(quote) if !to => file.quote = Some(Some(*quote)),
                CopyOption::Escape(escape) if !to => file.escape = Some(*escape),
                CopyOption::Null(null) if !to => file.nulls = vec![null.clone()],
                CopyOption::Encoding(encoding) if !to => file.encoding = Some(encoding.clone()),
                _ => {
                    return Err(self
                        .binder
                        .unsupported(&format!("{option} in COPY … {}", if *to { "TO" } else { "FROM" }))
                        .into());
                }
            }
        }
        let query = match source {
            CopySource::Table { table_name, columns } if !to => {
                return self.copy_from(self.binder.name(table_name)?, columns, file).map(Some);
            }
            CopySource::Table { table_name, columns } => {
                Query::from(self.binder.columns_of(self.binder.name(table_name)?, columns)?)
            }
            CopySource::Query(query) => self.binder.query(query, &Scope::default())?,
        };
        let query = as_printable(&self.binder, query)?;
        if !matches!(purpose, Purpose::Explain { .. }) {
            let table = self.evaluate(&query)?;
            let written = self.binder.files.write(&file.paths[0], &table, format.as_deref());
            written.map_err(|message| ErrorKind::Table.at(&self.binder.statement, message))?;
        }
        Ok(None)
    }

    fn copy_from(&mut self, name: &Ident, columns: &[Ident], file: File) -> Result<Change, ScriptError> {
        let stored = self.stored(name)?;
        let targets = self.targets(&stored, &Vec::from_iter(columns))?;
        let wanted = Vec::from_iter(
            targets.iter().map(|&target| (stored.table.fields[target].name.clone(), stored.types[target].clone())),
        );
        let mut rows = self.binder.file_for(name, file, wanted)?;
        fit(&mut rows, &targets, stored.table, &stored.types)
            .map_err(|message| self.binder.error_at(ErrorKind::Type, name, message))?;
        Ok(Change::Insert(stored.name.to_owned(), self.rows_for(&stored, &rows.into())?))
    }
}
