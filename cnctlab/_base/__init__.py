"""What every other part stands on: precision, exact arguments, errors, workers, `Result`."""
