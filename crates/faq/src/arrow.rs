//! Tables from Arrow and to it, for the Python package. This **promises nothing**.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Field, SchemaRef};

use crate::{Column, Engine, Error, Monitor, Table, TableBuilder};

#[doc(hidden)]
impl Engine {
    /// A table of Arrow's batches. It may share their memory.
    pub fn table_from_arrow(
        &self,
        schema: SchemaRef,
        batches: Vec<RecordBatch>,
        may_borrow: bool,
    ) -> Result<Table, Error> {
        self.supervise(&Monitor::new(), move |_| {
            TableBuilder { fields: faq_io::arrow_table(&schema, &batches, may_borrow).map_err(Error::input)?.fields }
                .build()
        })
    }

    /// An array for each column, which is what `shared` gives if it gives one.
    pub fn table_to_arrow(
        &self,
        table: Table,
        shared: fn(&Column) -> Option<ArrayRef>,
    ) -> Result<Vec<(Field, ArrayRef)>, Error> {
        let array = move |field: &faq_table::Field| match shared(&Column::from_field(field)) {
            Some(array) => (Field::new(&field.name, array.data_type().clone(), true), array),
            None => faq_io::arrow_array(field),
        };
        self.supervise(&Monitor::new(), move |_| Ok(table.0.fields.iter().map(array).collect()))
    }
}
