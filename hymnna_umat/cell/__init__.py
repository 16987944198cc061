"""The unit cell: a periodic problem on fem/, with its cases, shapes, load paths and workers."""
