//! An embedded engine for aggregates over joins.
