//! What the metadata of a field says, in Arrow and in the Arrow schema of a Parquet file.

/// The key under which a field's notes hold the labels of an ordered category, as a list in JSON.
pub(crate) const LEVELS_KEY: &str = "faq:levels";

/// Whether the values of this extension type are those that it stores, or are read as what they stand for.
pub(crate) fn is_transparent(extension: &str) -> bool {
    matches!(extension, "arrow.json" | "arrow.bool8" | "arrow.uuid" | "geoarrow.wkb" | "geoarrow.wkt")
}
