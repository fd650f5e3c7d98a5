"""What faq needs inside any host: the choice of who runs a join, the check of its arithmetic, and the report."""
