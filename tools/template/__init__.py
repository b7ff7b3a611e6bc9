"""The builder of the template head, and the measure of what its table loses."""
