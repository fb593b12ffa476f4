"""The parts of the Optuna sampler.

`claims` gives each trial a row of the design, `columns` gives each parameter a column, and `axes`
translates between Optuna's distributions and factors. `declared` takes the place of `columns` for
the factors of a user's `Space`.
"""
