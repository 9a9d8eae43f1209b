"""Each paper's headline result beside ours. `make papers` writes them to docs/papers.md."""
