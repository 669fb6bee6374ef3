"""What the `silc` and `oracles` layers are made from: a shortest-path tree from every vertex."""
