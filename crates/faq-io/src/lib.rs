//! Readers and writers of tables for faq.
