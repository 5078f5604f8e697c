"""The nodes that a study's data offers, and the one that it is valued at."""

from gridrules.case.supply import energy_prices, known_series
from gridrules.contract.readings import UNLABELLED
from gridrules.data import synthetic
from gridrules.data.catalog import Catalog
from gridrules.errors import listing, suggest
from gridrules.studies.study import CheckedStudy


def nodes_of(study: CheckedStudy, catalog: Catalog, with_blanks: bool = False) -> dict[str, str]:
    """The nodes to choose from, folded -> as written: those with energy prices, if any have."""
    named = {key for nodes in catalog.nodes.values() for key in nodes if key} - set(catalog.guesses)
    is_chosen_guess = str(study.file.node).casefold() in catalog.guesses
    if catalog.synthetic and not named and not is_chosen_guess:
        return {name.casefold(): name for name in synthetic.node_names(catalog.synthetic)}
    energy = energy_prices(study)
    labelled = any(name in catalog.nodes or name in study.inputs for name in energy)
    for names in ([*energy, UNLABELLED], sorted(known_series(study))):
        kinds = (catalog.blanks, catalog.nodes) if with_blanks else (catalog.nodes,)
        nodes = {
            key: node for kind in kinds for name in names for key, node in kind.get(name, {}).items() if key
        }
        nodes = {key: node for key, node in nodes.items() if not (labelled and key in catalog.guesses)}
        if nodes:
            return nodes
    return {}


def choose_node(study: CheckedStudy, catalog: Catalog) -> str | None:
    """The node that the study names, or the only one."""
    nodes, wanted = nodes_of(study, catalog), study.file.node
    if wanted is None:
        if set(nodes) <= set(catalog.guesses) and len(nodes) == 1:
            return None
        if len(nodes) > 1:
            are = "columns that may be nodes" if set(nodes) <= set(catalog.guesses) else "nodes"
            raise study.setting.error(
                f"the data has {len(nodes):,} {are}: {listing(sorted(nodes.values()), 8)}. Choose one with node"
                + (", or name a column's series with columns, under data." if are != "nodes" else ".")
            )
        return next(iter(nodes.values()), None)
    if wanted.casefold() in nodes:
        return nodes[wanted.casefold()]
    if any(catalog.ids.shown(key).casefold() in nodes for key in catalog.ids.spellings(wanted)):
        return wanted
    if nodes:
        raise study.setting["node"].error(
            f'the data has no node "{wanted}". {suggest(wanted, nodes.values(), most=5)}'
        )
    return wanted
