"""`tisb survey`: does each ground station do what it announces? docs/survey.md gives the methods.

    records ─► collect ─► a record for each station, and one for the other services ─► checks ─► words, page

Nothing here keeps the records. Each part keeps counts, or a sample of a fixed size.
"""
