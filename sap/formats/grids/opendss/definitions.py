"""The objects that a script defines: what it states of each, and what the engine may see of it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from sap.formats.grids.opendss.engine import Engine
from sap.formats.grids.opendss.syntax import (
    Parameter,
    find_file,
    is_yes,
    parameters,
    quoted,
    unquoted,
    words,
    written,
)

PROTECTION = {"fuse": "fuse", "recloser": "recloser", "relay": "breaker"}
# The engine never sees these, so no fuse blows in the power flow. We set their switches ourselves.
SWITCHING = {*PROTECTION, "swtcontrol"}
# These would cut generators back, put a fault on the network, or only watch it.
LEFT_OUT = {
    *("monitor", "fault", "tcc_curve", "gendispatcher", "storagecontroller"),
    *("invcontrol", "expcontrol", "espvlcontrol"),
}
# One power flow needs only their names, unless a load shape gives actual kW.
SHAPES = {"loadshape", "tshape", "priceshape", "growthshape", "spectrum"}
# Held back until `AllocateLoads` needs them.
METERS = {"energymeter", "sensor"}

BUS_PROPERTIES = {"bus", "bus1", "bus2", "buses"}
LOADS_A_LIBRARY = re.compile("usermodel|shaftmodel|dll")
WITHHELD = re.compile(rf"{LOADS_A_LIBRARY.pattern}|data$|trace|^action$|memorymapping")
ARRAY_FILES = ("file", "sngfile", "dblfile")


@dataclass(slots=True)
class Definition:
    """`stated` has the properties that the script gives, unlike the engine's defaults."""

    kind: str
    name: str
    file: Path
    line: int
    stated: dict[str, str] = field(default_factory=dict)
    # Edits that the engine has not seen, each with the folder of its files.
    held: list[tuple[list[Parameter], Path]] = field(default_factory=list)
    in_engine: bool = False

    @property
    def key(self) -> str:
        return f"{self.kind}.{self.name}"

    @property
    def quoted(self) -> str:
        return quoted(self.key)

    @property
    def is_enabled(self) -> bool:
        return is_yes(self.stated.get("enabled", "yes"))

    @property
    def switched(self) -> str:
        """The element that a fuse, recloser, relay or switch control opens."""
        return unquoted(self.stated.get("switchedobj") or self.stated.get("monitoredobj", ""))


class Definitions:
    def __init__(self, engine: Engine, skipped: Counter[str]) -> None:
        self._engine, self._skipped = engine, skipped
        self._by_key: dict[str, Definition] = {}
        self._is_plain: dict[str, bool] = {}
        # Elements that may have an open conductor.
        self.opened: set[str] = set()
        # Each value that names buses, as it is written.
        self.connections: list[str] = []

    def get(self, key: str) -> Definition | None:
        return self._by_key.get(key.lower())

    def of(self, *kinds: str) -> list[Definition]:
        return [each for each in self._by_key.values() if each.kind in kinds]

    def add(self, definition: Definition) -> None:
        self._by_key[definition.key.lower()] = definition
        if definition.kind in LEFT_OUT:
            self._skipped[f"{definition.kind} objects"] += 1

    def edit(self, definition: Definition, given: list[Parameter], folder: Path) -> None:
        kind, stated = definition.kind, definition.stated
        if kind in LEFT_OUT:
            return
        named = self._engine.properties[kind].named(given)
        for name, value in named:
            if name in BUS_PROPERTIES:
                self.connections.append(value)
            elif name == "like" and (model := self.get(f"{kind}.{unquoted(value)}")):
                stated.update(model.stated)
                definition.held += model.held if kind in SHAPES and model is not definition else []
            stated[name] = value
        if kind in SWITCHING:
            self._operate(definition, dict(named))
        elif kind in METERS or kind in SHAPES:
            definition.held.append((named, folder))
            if is_yes(stated.get("useactual", "")):
                self.release(definition)
            elif kind in SHAPES and not definition.in_engine:
                self._hand_over(definition, [], folder)
        else:
            self._hand_over(definition, named, folder)

    def release(self, definition: Definition) -> None:
        for named, folder in definition.held:
            self._hand_over(definition, named, folder)
        definition.held = []

    def _hand_over(self, definition: Definition, named: list[Parameter], folder: Path) -> None:
        """The command is written afresh, with full names, so the engine reads what we checked."""
        parts = ["edit" if definition.in_engine else "new", definition.quoted]
        for name, value in named:
            if name not in self._is_plain:
                self._is_plain[name] = not (WITHHELD.search(name) or name.endswith("file"))
            if self._is_plain[name]:
                parts.append(f"{name}={_with_full_path(value, folder) if '=' in value else value}")
            elif name.endswith("file"):
                parts.append(f"{name}={quoted(str(find_file(folder, unquoted(value))))}")
            else:
                self._skipped[f"{name}="] += 1
        self._engine.run(" ".join(parts))
        definition.in_engine = True

    def _operate(self, control: Definition, changed: dict[str, str]) -> None:
        """Put a switch where its control would, which the engine does only during a solve."""
        stated = control.stated
        if changed.keys().isdisjoint(("action", "state", "normal", "switchedobj", "monitoredobj")):
            return
        given = [changed[name] for name in changed if name in ("action", "state")]
        given = given or [stated[name] for name in ("normal", "action", "state") if name in stated]
        is_idle = not control.is_enabled and "state" not in stated
        if not given or not control.switched or is_idle:
            return
        terminal = stated.get("switchedterm") or stated.get("monitoredterm") or "1"
        states = words(given[-1])
        for conductor, state in enumerate(states, start=len(states) > 1):
            verb = "close" if state[:1].lower() == "c" else "open"
            self._engine.run(f"{verb} {quoted(control.switched)} {terminal} {int(conductor)}")
        self.opened.add(control.switched.lower())


def _with_full_path(value: str, folder: Path) -> str:
    """An array may come from a file: `mult=(file=a.csv)`. The engine runs in another folder."""
    (name, file), *rest = parameters(unquoted(value)) or [("", "")]
    if not name or not any(kind.startswith(name.lower()) for kind in ARRAY_FILES):
        return value
    path = quoted(str(find_file(folder, unquoted(file))))
    return quoted(written(f"{name}={path}", rest))
