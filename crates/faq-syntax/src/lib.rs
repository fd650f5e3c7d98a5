//! The faq language, from text to typed expressions.
