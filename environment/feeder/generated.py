"""A synthetic feeder for a street that has no model, as an OpenDSS script."""

import math

from .settings import Feeder

OHM_MM2_PER_KM = 30.4
"""Stranded aluminium at 20 degrees: IEC 60228 gives 0.320 ohms a km for 95 square mm."""
REACTANCE_PER_KM = {"bundled": 0.09, "underground": 0.075, "bare": 0.3}
TRANSFORMER = "xhl=4 %loadloss=1.2"
"""The reactances, and these percentages, are assumptions."""


def street_script(feeder: Feeder, homes: int) -> str:
    """Homes stand evenly along each branch, on the phases in turn.

    The neutral is earthed at the transformer.
    """
    assert feeder.length_m
    phases = feeder.phases
    wires = feeder.phases + 1
    nodes, kv = (
        (".1.2.3.4", math.sqrt(3) * feeder.no_load_volts / 1000)
        if phases == 3
        else (".1.4", feeder.no_load_volts / 1000)
    )

    def diagonal(value: float) -> str:
        return " | ".join("0 " * row + str(value) for row in range(wires))

    lines = [
        f"new circuit.street bus1=source basekv=11 phases={phases}",
        f"new transformer.street phases={phases} buses=[source head{nodes}] kvs=[11 {kv}] {TRANSFORMER}",
        f"~ conns=[{'delta' if phases == 3 else 'wye'} wye] kvas=[{feeder.transformer_kva} "
        f"{feeder.transformer_kva}]",
        "new reactor.earth phases=1 bus1=head.4 bus2=head.0 r=1 x=0",
        f"new linecode.cable nphases={wires} units=km normamps={feeder.cable_amps} cmatrix=[{diagonal(0)}]",
        f"~ rmatrix=[{diagonal(OHM_MM2_PER_KM / feeder.cable_mm2)}]",
        f"~ xmatrix=[{diagonal(REACTANCE_PER_KM[feeder.cable])}]",
    ]
    for branch in range(min(feeder.branches, homes)):
        own = range(branch, homes, feeder.branches)
        before = "head"
        for place, home in enumerate(own):
            bus = f"{chr(ord('a') + branch)}{place + 1}"
            span_m = feeder.length_m / len(own)
            lines += [
                f"new line.{bus} bus1={before}{nodes} bus2={bus}{nodes} linecode=cable length={span_m} "
                "units=m",
                f"new load.{home + 1} phases=1 bus1={bus}.{(place + branch) % phases + 1}.4 kv=0.23",
            ]
            before = bus
    return "\n".join(lines)
