"""Speed against other libraries. `make bench` runs these; `make test` does not."""
