"""Speed, measured beside QuantLib in the same run."""
