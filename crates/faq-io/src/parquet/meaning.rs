//! What a column's physical values mean: by Parquet's own schema, and by that of Arrow, which most writers store beside it.

use std::collections::HashMap;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use faq_table::calendar::{Precision, Zone};
use faq_table::{Logical, Type};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::schema::types::ColumnDescriptor;

use crate::arrow::{LEVELS_KEY, is_transparent};

/// Far beyond any writer's limit. It keeps a damaged schema from claiming all memory.
const MAX_SCALE: u32 = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    /// Every row is NULL.
    Null,
    Bool,
    Signed,
    Unsigned,
    Decimal {
        scale: u32,
    },
    Real,
    Float,
    Date,
    /// A timestamp, a time of day or a duration, whose unit has so many nanoseconds.
    Ticks {
        ty: Type,
        unit: i64,
    },
    /// Months, days and milliseconds.
    Interval,
    Text,
    Binary,
    Uuid,
    Unsupported(Logical),
}

/// What Arrow's schema says of a column, and Parquet's cannot.
#[derive(Default)]
pub(super) struct ArrowField {
    children: Vec<ArrowField>,
    zone: Option<String>,
    /// The nanoseconds of a duration's unit.
    duration_unit: Option<i64>,
    pub(super) extension: Option<String>,
    pub(super) is_dictionary: bool,
    pub(super) is_ordered: bool,
    /// The labels of an ordered category, if faq has written them here.
    pub(super) levels: Option<Vec<String>>,
}

/// The fields of the schema under the key `ARROW:schema`. Each is read alone, so one of an unknown type spoils no other.
pub(super) fn arrow_fields(encoded: &str) -> Option<HashMap<String, ArrowField>> {
    let bytes = BASE64_STANDARD.decode(encoded).ok()?;
    let message = bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(size_of::<u32>()..)?;
    let of_field = |field: arrow_ipc::Field| Some((field.name()?.to_owned(), ArrowField::of(field)));
    Some(arrow_ipc::root_as_message(message).ok()?.header_as_schema()?.fields()?.iter().filter_map(of_field).collect())
}

impl ArrowField {
    fn of(field: arrow_ipc::Field) -> ArrowField {
        let note = |key| field.custom_metadata()?.iter().find(|pair| pair.key() == Some(key))?.value();
        ArrowField {
            zone: field.type_as_timestamp().and_then(|time| time.timezone()).map(Into::into),
            duration_unit: field.type_as_duration().map(|length| 1000i64.pow(3 - length.unit().0.clamp(0, 3) as u32)),
            extension: note("ARROW:extension:name").map(Into::into),
            is_dictionary: field.dictionary().is_some(),
            is_ordered: field.dictionary().is_some_and(|dictionary| dictionary.isOrdered()),
            levels: note(LEVELS_KEY).and_then(|levels| serde_json::from_str(levels).ok()),
            children: field.children().into_iter().flatten().map(ArrowField::of).collect(),
        }
    }

    /// It stands for a field that Arrow's schema lacks.
    pub(super) fn plain() -> &'static ArrowField {
        static PLAIN: std::sync::LazyLock<ArrowField> = std::sync::LazyLock::new(ArrowField::default);
        &PLAIN
    }

    /// The element of a list, or a field of a struct.
    pub(super) fn child(&self, position: usize) -> &ArrowField {
        self.children.get(position).unwrap_or(ArrowField::plain())
    }
}

impl Meaning {
    pub(super) fn of(column: &ColumnDescriptor, arrow: &ArrowField) -> Meaning {
        use ConvertedType as Old;
        let unsupported = |name: &str| Meaning::Unsupported(Logical::unsupported(name));
        if let Some(name) = arrow.extension.as_deref().filter(|name| !is_transparent(name)) {
            return unsupported(name);
        }
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        let timestamp = |is_instant: bool, unit| {
            let zone = arrow.zone.as_deref().map(|name| Zone::named(name).unwrap_or_else(Zone::mixed));
            Meaning::Ticks { ty: Type::timestamp(Precision::Micro, zone.or(is_instant.then(Zone::utc))), unit }
        };
        let time = |unit| Meaning::Ticks { ty: Logical::Time(Precision::Micro).into(), unit };
        // The library fills in the old annotation wherever one corresponds to the new.
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stated)), _) => {
                timestamp(stated.is_adjusted_to_u_t_c, nanoseconds(&stated.unit))
            }
            (Some(LogicalType::Time(stated)), _) => time(nanoseconds(&stated.unit)),
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (Some(LogicalType::Float16), _) => Meaning::Float,
            (Some(LogicalType::Unknown), _) => Meaning::Null,
            (_, Old::TIMESTAMP_MILLIS) => timestamp(false, 1_000_000),
            (_, Old::TIMESTAMP_MICROS) => timestamp(false, 1000),
            (_, Old::TIME_MILLIS) => time(1_000_000),
            (_, Old::TIME_MICROS) => time(1000),
            (_, Old::INTERVAL) => Meaning::Interval,
            (_, Old::DATE) => Meaning::Date,
            (_, Old::DECIMAL) => match u32::try_from(column.type_scale()) {
                Ok(scale @ ..=MAX_SCALE) => Meaning::Decimal { scale },
                _ => unsupported("decimal of a huge scale"),
            },
            _ if let Some(unit) = arrow.duration_unit.filter(|_| column.physical_type() == Physical::INT64) => {
                Meaning::Ticks { ty: Logical::Duration(Precision::Micro).into(), unit }
            }
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Meaning::Unsigned,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Meaning::Text,
            _ => match column.physical_type() {
                Physical::BOOLEAN => Meaning::Bool,
                Physical::INT32 | Physical::INT64 => Meaning::Signed,
                Physical::INT96 => timestamp(false, 1),
                Physical::FLOAT => Meaning::Float,
                Physical::DOUBLE => Meaning::Real,
                Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY => Meaning::Binary,
            },
        }
    }

    /// Its type, unless the values turn out to have nanoseconds.
    pub(super) fn ty(self) -> Type {
        match self {
            Meaning::Bool => Type::Bool,
            Meaning::Null | Meaning::Signed | Meaning::Unsigned | Meaning::Decimal { scale: 0 } => Type::Int,
            Meaning::Decimal { .. } => Type::Rational,
            Meaning::Real => Type::Real,
            Meaning::Float => Logical::Float.into(),
            Meaning::Date => Type::Date,
            Meaning::Ticks { ty, .. } => ty,
            Meaning::Interval => Logical::Duration(Precision::Micro).into(),
            Meaning::Text | Meaning::Uuid => Type::Text,
            Meaning::Binary => Logical::Binary.into(),
            Meaning::Unsupported(logical) => logical.into(),
        }
    }
}
