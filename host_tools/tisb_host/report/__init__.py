"""Records as people read them: sentences, tables and the live view."""
