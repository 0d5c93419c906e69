"""What a user types becomes a `Series`, and a `Series` becomes numbers."""
