"""Materials: what orders need, what there is, and the batches that make the rest. See docs/materials.md."""
