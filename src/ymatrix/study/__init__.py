"""Many variants of one circuit: steps, tolerances and tuning."""
