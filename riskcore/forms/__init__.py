"""The dashboard's forms for a risk register. Unlike the parts in ``ui``, they know the topic that they change."""
