"""The figures, one or one close family to a file: `plot_NAME` is in `NAME.py`.

No figure imports another: what they share is in `drawing`. To put a new figure on the page, add it
to `page._plots` and `templates/report.html`; to make it public, to `report/__init__.py`.
"""
