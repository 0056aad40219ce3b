"""The currents that Eq. (10) rates switches for."""

from collections.abc import Sequence

from sap.backends import Backend
from sap.model.network import Network
from sap.model.power_flow import design_currents


def line_currents(
    network: Network, dg_kw: Sequence[float], backend: Backend
) -> Sequence[float | None]:
    dg_off = backend.power_flow(network, [0.0] * len(dg_kw))
    if not any(dg_kw):
        return dg_off.current_a
    return design_currents(dg_off, backend.power_flow(network, dg_kw))
