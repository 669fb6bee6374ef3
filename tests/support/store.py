"""A generation of any layers."""

from byways.store.write import writing


def publish(root, layers, header):
    with writing(root) as (_, write):
        return write(layers, header)
