"""The live map and the saved map. Both show what the host's model says, with the same scripts from web/.

`live` gives the model's present state to a browser. `timeline` records its states over a log, and `saved`
writes them into one offline page.
"""
