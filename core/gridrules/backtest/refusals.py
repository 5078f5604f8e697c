"""Why a strategy cannot drive a study."""

from dataclasses import replace

import numpy as np

from gridrules.case.prepare import Case
from gridrules.contract.store import Store
from gridrules.errors import InputError, RefusedError


def refusal(case: Case, reason: str) -> InputError:
    """A limit that the strategy knows of."""
    return case.study.setting["strategy"].error(f"{case.study.file.strategy['name']} {reason}", RefusedError)


def fault(case: Case, reason: str) -> InputError:
    """A fault in the strategy's own code."""
    return InputError(str(refusal(case, reason)))


def only_store(case: Case) -> tuple[str, Store]:
    """The study's one asset, with its ratings cut to the site's connection."""
    (name, device), *others = case.design.assets.items()
    if others:
        raise refusal(case, "drives one store, and the study has several assets. Use rolling, or one asset.")
    store, site = device.store, case.design.site
    if store is None:
        raise refusal(case, f"drives a store with no on-site demand, and {name} is not one. Use rolling.")
    export_mw = np.inf if site.connection_mw is None else site.connection_mw
    import_mw = np.inf if site.import_limit_mw is None else site.import_limit_mw
    return name, replace(
        store, discharge_mw=min(store.discharge_mw, export_mw), charge_mw=min(store.charge_mw, import_mw)
    )
