//! Orderings, costs and plans for faq.
