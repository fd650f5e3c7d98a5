//! The faq command.
