"""A subgraph that `/dps` gave in its binary form."""

from byways.errors import BadIndexError, SourceError
from byways.graph.assembly.network import Network
from byways.subgraph.download.codec import decode
from byways.subgraph.download.extract import as_network, without_closures
from indexer.readers.files import read_bytes
from indexer.source import Source


def read_subgraph(source: Source) -> Network:
    try:
        extract = decode(read_bytes(source.path))
    except BadIndexError as error:
        raise SourceError(f"{source.path}: {error}") from None
    extract = without_closures(extract)
    if not len(extract.edges["number"]):
        raise SourceError(f"{source.path} has no road")
    network = as_network(extract)
    network.profile = extract.facts["profile"]
    network.notes.append(f"The profile is the subgraph's own: {network.profile}.")
    network.notes.append(
        f"The subgraph's guarantee is all that holds. {extract.facts['guarantee']}"
    )
    return network
