"""One module per topic, each with `run(options) -> list[Table]`. `_name.py` is no suite."""
