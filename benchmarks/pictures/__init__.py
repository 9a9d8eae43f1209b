"""The manual's pictures are drawn from the product's own output. `make pictures` writes them to docs/pictures/."""
