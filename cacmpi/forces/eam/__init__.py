"""The embedded-atom method from tables: by a stencil in a crystal, and by a pair list elsewhere."""
