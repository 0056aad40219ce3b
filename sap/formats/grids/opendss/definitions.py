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
SWITCHING = {*PROTECTION, "swtcontrol"}
# These would cut generators back, put a fault on the network, or only watch it.
LEFT_OUT = {
    *("monitor", "fault", "gendispatcher", "storagecontroller"),
    *("invcontrol", "expcontrol", "espvlcontrol"),
}
# One power flow needs only their names, unless a load shape gives actual kW.
SHAPES = {"loadshape", "tshape", "priceshape", "growthshape", "spectrum"}
# Held back until `AllocateLoads` needs them.
METERS = {"energymeter", "sensor"}

BUS_PROPERTIES = {"bus", "bus1", "bus2"}
LOADS_A_LIBRARY = re.compile("usermodel|shaftmodel|dll")
WITHHELD = re.compile(rf"{LOADS_A_LIBRARY.pattern}|data$|trace|^action$|memorymapping")
ARRAY_FILES = ("file", "sngfile", "dblfile")


@dataclass(slots=True)
class Definition:
    """`stated` has the properties that the script gives, unlike the engine's defaults."""

    kind: str
    name: str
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


class Definitions:
    def __init__(self, engine: Engine, skipped: Counter[str]) -> None:
        self._engine, self._skipped = engine, skipped
        self._by_key: dict[str, Definition] = {}
        self._is_plain: dict[str, bool] = {}
        # Each bus with its nodes, as it is written.
        self.connections: list[str] = []

    def get(self, key: str) -> Definition | None:
        return self._by_key.get(key.lower())

    def of(self, *kinds: str) -> list[Definition]:
        return [each for each in self._by_key.values() if each.kind in kinds]

    def add(self, definition: Definition) -> None:
        self._by_key[definition.key.lower()] = definition
        if definition.kind in LEFT_OUT:
            self._skipped[f"{definition.kind} objects"] += 1

    def edit(self, definition: Definition, given: list[Parameter], folder: Path) -> Definition:
        """Returns the object that the engine goes on with, which after `like=` is the model."""
        kind, stated, model = definition.kind, definition.stated, None
        if kind in LEFT_OUT:
            return definition
        named = self._engine.properties[kind].named(given)
        for name, value in named:
            if name in BUS_PROPERTIES:
                self.connections.append(unquoted(value))
            elif name == "buses":
                self.connections += words(value)
            elif name == "like" and (model := self.get(f"{kind}.{unquoted(value)}")):
                stated.update(model.stated)
                definition.held += model.held if kind in SHAPES and model is not definition else []
            stated[name] = value
        if kind in METERS or kind in SHAPES:
            definition.held.append((named, folder))
            if is_yes(stated.get("useactual", "")):
                self.release(definition)
            elif kind in SHAPES and not definition.in_engine:
                self._hand_over(definition, [], folder)
        else:
            self._hand_over(definition, named, folder)
        return model or definition

    def release(self, definition: Definition) -> None:
        for named, folder in definition.held:
            self._hand_over(definition, named, folder)
        definition.held = []

    def _hand_over(self, definition: Definition, named: list[Parameter], folder: Path) -> None:
        """The command is written afresh, with full names, so the engine reads what we checked."""
        parts = ["edit" if definition.in_engine else "new", definition.quoted]
        if definition.kind in ("line", "linecode") and not definition.in_engine:
            # In place of the engine's 400 A, so that any rating that it gives is the script's.
            parts.append("normamps=0")
        for name, value in named:
            if name not in self._is_plain:
                self._is_plain[name] = not (WITHHELD.search(name) or name.endswith("file"))
            if name == "action" and definition.kind == "fuse":
                # The engine corrupts its memory on this older way to set all three phases.
                parts.append(f"state={quoted(' '.join(words(value)[:1] * 3))}")
            # The action of anything but a control saves a file.
            elif self._is_plain[name] or (name == "action" and definition.kind in SWITCHING):
                parts.append(f"{name}={_with_full_path(value, folder) if '=' in value else value}")
            elif name.endswith("file"):
                parts.append(f"{name}={quoted(str(find_file(folder, unquoted(value))))}")
            else:
                self._skipped[f"{name}="] += 1
        self._engine.run(" ".join(parts))
        definition.in_engine = True


def _with_full_path(value: str, folder: Path) -> str:
    """An array may come from a file: `mult=(file=a.csv)`. The engine runs in another folder."""
    (name, file), *rest = parameters(unquoted(value)) or [("", "")]
    if not name or not any(kind.startswith(name.lower()) for kind in ARRAY_FILES):
        return value
    path = quoted(str(find_file(folder, unquoted(file))))
    return quoted(written(f"{name}={path}", rest))
