"""A circuit, built in Python or read from a netlist."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, Self, TypeAlias

import numpy as np

from ymatrix import limits
from ymatrix.circuit import elements as parts
from ymatrix.circuit.elements import CircuitPort, Control, Element, Nodes
from ymatrix.circuit.engine import Engine, Progress
from ymatrix.circuit.sensitivity import Sensitivity, differentiate, seeding
from ymatrix.circuit.sweep import Setup, sweep
from ymatrix.circuit.variation import PARAM, ByName, Change, Changes, Variables, changed, replacing
from ymatrix.errors import NOWHERE, CircuitError, InputError, Origin, choose
from ymatrix.network.arrays import Array, as_frequencies
from ymatrix.network.indefinite import Indefinite
from ymatrix.network.interpolation import METHODS
from ymatrix.network.network import Network, as_references
from ymatrix.network.nodes import GROUND, node_name
from ymatrix.network.noise_data import STANDARD_TEMPERATURE
from ymatrix.network.parameters import WAVES
from ymatrix.units import parse_value

Node: TypeAlias = str | int
Ports: TypeAlias = Sequence[Node | Sequence[Node]] | None  # a lone node is a port against ground
Response: TypeAlias = Callable[[Array], Any] | None


class Recipe(Protocol):
    """The netlist behind a circuit."""

    def expand(self, changes: Changes) -> "Circuit":
        """The circuit that it gives with these changes to its parameters."""


class Circuit:
    """Elements on named nodes. Ground is "0", and names ignore letter case. Values are numbers, or text such as "4k7".

    Each method that adds something returns the circuit, so calls can be chained.
    """

    def __init__(
        self, title: str = "", *, temperature: float = STANDARD_TEMPERATURE, pins: Sequence[Node] = ()
    ) -> None:
        self.title = title
        self.temperature = temperature  # kelvin, for noise
        self.pins = tuple(map(node_name, pins))  # its terminals, when it is used as a subcircuit
        self.f: Array | None = None  # the default frequencies
        self.steps: dict[str, Array] = {}  # the default of `ymatrix.step`
        self._elements: dict[str, Element] = {}
        self._ports: list[CircuitPort] = []
        self._params: dict[str, float] = {}
        self._origin: Origin = NOWHERE
        self._files: frozenset[str] = frozenset()
        self._recipe: Recipe | None = None
        self._settings: dict[str, Change] = {}  # what `with_values` fixed

    def resistor(self, name: str, a: Node, b: Node, ohms: float | str, *, temperature: float | None = None) -> Self:
        """`temperature` is in kelvin, if it differs from the circuit's. At 0 K the resistor is noiseless."""
        kelvin = None if temperature is None else _kelvin(temperature)
        return self._add(parts.Resistor(name, _nodes(a, b), as_value(name, ohms), temperature=kelvin))

    def capacitor(self, name: str, a: Node, b: Node, farads: float | str) -> Self:
        return self._add(parts.Capacitor(name, _nodes(a, b), as_value(name, farads)))

    def inductor(self, name: str, a: Node, b: Node, henries: float | str) -> Self:
        return self._add(parts.Inductor(name, _nodes(a, b), as_value(name, henries)))

    def coupling(self, name: str, inductors: Sequence[str], k: float) -> Self:
        """Couple every pair of the inductors, with the dot on each one's first node."""
        return self._add(parts.Coupling(name, tuple(inductors), as_value(name, k)))

    def vcvs(
        self,
        name: str,
        plus: Node,
        minus: Node,
        control: tuple[Node, Node],
        gain: float | str,
        *,
        response: Response = None,
    ) -> Self:
        """SPICE's E. A `response` is a function of s, and multiplies the gain."""
        return self._controlled(name, plus, minus, gain, True, Control(_pair(control)), response)

    def vccs(
        self,
        name: str,
        plus: Node,
        minus: Node,
        control: tuple[Node, Node],
        gain: float | str,
        *,
        response: Response = None,
    ) -> Self:
        """SPICE's G: the current flows from `plus` through the source to `minus`."""
        return self._controlled(name, plus, minus, gain, False, Control(_pair(control)), response)

    def ccvs(
        self, name: str, plus: Node, minus: Node, control: str, gain: float | str, *, response: Response = None
    ) -> Self:
        """SPICE's H. `control` names the voltage source, resistor or inductor whose current is sensed."""
        return self._controlled(name, plus, minus, gain, True, Control(element=control), response)

    def cccs(
        self, name: str, plus: Node, minus: Node, control: str, gain: float | str, *, response: Response = None
    ) -> Self:
        """SPICE's F."""
        return self._controlled(name, plus, minus, gain, False, Control(element=control), response)

    def voltage_source(self, name: str, plus: Node, minus: Node, ac: complex = 0) -> Self:
        return self._add(parts.VoltageSource(name, _nodes(plus, minus), complex(ac)))

    def current_source(self, name: str, plus: Node, minus: Node, ac: complex = 0) -> Self:
        """The current flows from `plus` through the source to `minus`."""
        return self._add(parts.CurrentSource(name, _nodes(plus, minus), complex(ac)))

    def line(
        self,
        name: str,
        near: Node | tuple[Node, Node],
        far: Node | tuple[Node, Node],
        z0: float | str,
        delay: float | str,
    ) -> Self:
        """A lossless line. Each end is a pair of nodes, or a node against ground."""
        return self._add(parts.Line(name, _pair(near) + _pair(far), as_value(name, z0), as_value(name, delay)))

    def block(self, name: str, nodes: Sequence[Node], network: Network, *, interpolation: str | None = None) -> Self:
        """Measured data. N nodes are ports against ground, N + 1 end with the common terminal, and 2N are pairs."""
        self._add(data_block(name, _nodes(*nodes), network, interpolation))
        self._files |= network._files
        return self

    def subcircuit(self, name: str, nodes: Sequence[Node], circuit: "Circuit") -> Self:
        """A copy of another circuit, with its `pins` on these nodes."""
        if len(nodes) != len(circuit.pins):
            raise CircuitError(f"{name} has {len(nodes)} nodes for {len(circuit.pins)} pins")
        outside = dict(zip(circuit.pins, _nodes(*nodes), strict=True)) | {GROUND: GROUND}
        for element in circuit._parts():
            part = parts.instantiated(element, f"{name}.", lambda node: outside.get(node, f"{name.lower()}.{node}"))
            if circuit.temperature != STANDARD_TEMPERATURE:
                part = parts.at_temperature(part, circuit.temperature)
            self._add(part._replace(origin=NOWHERE))
        self._files |= circuit._files
        return self

    def port(self, plus: Node, minus: Node = GROUND, z0: complex = 50, *, name: str = "") -> Self:
        """Add the next of the default ports."""
        self._ports.append(CircuitPort(_pair((plus, minus)), z0, name))
        return self

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node for element in self._elements.values() for node in parts.nodes_of(element)))

    @property
    def ports(self) -> tuple[Nodes, ...]:
        """The default ports, as pairs of nodes."""
        return tuple(port.nodes for port in self._default_ports())

    @property
    def values(self) -> Mapping[str, float]:
        """Every element value and parameter that can be varied, by name."""
        return ByName(self._variables().values)

    def with_values(self, values: Mapping[str, float | str]) -> "Circuit":
        """A copy with other element values or parameters."""
        known, result = self._variables(), copy.copy(self)
        changes = {
            known.keys[known.find(name)]: partial(replacing, as_value(name, new)) for name, new in values.items()
        }
        elements, source = self._expanded(changes)
        result._elements = {element.name.lower(): element for element in elements}
        result._params, result._ports = source._params, source._ports + self._ports[len(source._ports) :]
        result._settings, result.steps = self._settings | changes, dict(self.steps)
        return result

    def sweep(
        self,
        f: Any = None,
        ports: Ports = None,
        z0: Any = None,
        *,
        waves: str = "power",
        threads: int | None = None,
        executor: Any = None,
        progress: Progress = None,
    ) -> Network:
        """The network at the ports. `f`, `ports` and `z0` default to the circuit's own, and z0 else to 50 ohms."""
        return sweep(self._parts(), self._setup(f, ports, z0, waves), threads, executor, progress)

    def voltages(self, f: Any = None, nodes: Ports = None, *, progress: Progress = None) -> Mapping[str, Array]:
        """(F,) peak voltages under the circuit's own AC sources, by node or "a,b" pair. Default: all nodes."""
        from ymatrix.circuit.voltages import node_voltages

        pairs = [_pair(node) for node in ([node for node in self.nodes if node != GROUND] if nodes is None else nodes)]
        return ByName(node_voltages(self._parts(), self._frequencies(f), pairs, self._origin, progress))

    def indefinite(self, f: Any = None) -> Indefinite:
        """The indefinite admittance matrix over all nodes. The sources that mark the ports are left out."""
        from ymatrix.circuit.inspection import by_inspection

        return by_inspection(self._parts(), self.ports, self._frequencies(f))

    def symbolic(
        self,
        what: str = "y",
        ports: Ports = None,
        z0: Any = None,
        *,
        numeric: Iterable[str] = (),
        zs: Any = None,
        zl: Any = None,
    ) -> Any:
        """A formula in `s` and the element names; those that match `numeric` stay numbers.

        `what` is a kind of parameter or "indefinite", for a SymPy matrix; or else "voltage", "current",
        "transducer", "available", "operating", "z_in" or "z_out". `zs` and `zl` default to symbols.
        """
        from ymatrix.circuit.symbolic import formula

        return formula(self, what, ports, z0, numeric, zs, zl)

    def sensitivity(
        self,
        f: Any = None,
        ports: Ports = None,
        z0: Any = None,
        *,
        names: Iterable[str] | None = None,
        waves: str = "power",
        threads: int | None = None,
        progress: Progress = None,
    ) -> Sensitivity:
        """dS/d(value) for every element value and parameter, or for those that match `names`."""
        known = self._variables()
        nominal = known.values if names is None else {name: known.values[name] for name in known.match_all(names)}
        elements, _ = self._expanded({known.keys[name]: seeding(name) for name in nominal})
        return differentiate(elements, nominal, self._setup(f, ports, z0, waves), Engine(threads), progress)

    def __repr__(self) -> str:
        return f"<Circuit {self.title!r}: {len(self._elements)} elements, {len(self.ports)} ports>"

    def _add(self, element: Element) -> Self:
        if not isinstance(element.name, str) or not element.name:
            raise InputError(f"an element's name must be text, not {element.name!r}")
        if element.name.lower() in self._elements:
            raise CircuitError(f"there is already an element named '{element.name}'", element.origin)
        self._elements[element.name.lower()] = element
        return self

    def _controlled(
        self, name: str, plus: Node, minus: Node, gain: Any, is_voltage: bool, control: Control, response: Response
    ) -> Self:
        return self._add(
            parts.Controlled(name, _nodes(plus, minus), as_value(name, gain), is_voltage, (control,), response)
        )

    def _parts(self) -> list[Element]:
        return list(self._elements.values())

    def _variables(self) -> Variables:
        return Variables(self._elements.values(), self._params)

    def _expanded(self, changes: Changes) -> tuple[list[Element], "Circuit"]:
        """The changed elements, and the circuit that they came from: a parameter goes back to the netlist."""
        elements, source = self._parts(), self
        if self._recipe and any(key.startswith(PARAM) for key in changes):
            both = {key: partial(_in_turn, first, changes.get(key)) for key, first in self._settings.items()}
            source = self._recipe.expand({**changes, **both})
            added_in_python = [element for element in elements if element.origin == NOWHERE]
            elements = changed(source._parts(), self._settings) + added_in_python
        return changed(elements, changes), source

    def _default_ports(self) -> list[CircuitPort]:
        pins = dict.fromkeys(pin for pin in self.pins if pin != GROUND)
        return self._ports or [CircuitPort((pin, GROUND), name=pin) for pin in pins]

    def _frequencies(self, f: Any) -> Array:
        if f is None and self.f is None:
            raise CircuitError(
                "no frequencies: give f (--freq), or put an .ac or .sp line in the netlist", self._origin
            )
        return as_frequencies(self.f if f is None else f)

    def _setup(self, f: Any, ports: Ports, z0: Any, waves: str = "power") -> Setup:
        chosen = self._default_ports()
        if ports is not None:
            if isinstance(ports, str):
                raise InputError(f"ports must be a list, such as [('in', '0'), ('out', '0')], not {ports!r}")
            own = {port.nodes: port for port in chosen}
            chosen = [own.get(pair, CircuitPort(pair)) for pair in map(_pair, ports)]
        if not chosen:
            raise CircuitError(
                "no ports: give ports (--port in,0), or put portnum sources or P elements in the netlist", self._origin
            )
        limits.PORTS.check(len(chosen))
        for port in chosen:
            if port.nodes[0] == port.nodes[1]:
                raise CircuitError(
                    f"a port needs two different nodes, not '{port.nodes[0]}' twice", self._origin, node=port.nodes[0]
                )
        f, waves = self._frequencies(f), choose("waves", waves, WAVES)
        z0 = as_references([[port.z0 for port in chosen]] if z0 is None else z0, len(f), len(chosen), waves)
        return Setup(f, tuple(chosen), z0, waves, _kelvin(self.temperature), self.title, self._origin, self._files)


def data_block(
    name: str, nodes: Nodes, network: Network, interpolation: str | None, origin: Origin = NOWHERE
) -> parts.Block:
    if not isinstance(network, Network):
        raise InputError(f"{name} needs a Network, not {type(network).__name__}")
    n = network.nports
    if len(nodes) in (n, n + 1):
        common = (*nodes, GROUND)[n]
        nodes = tuple(node for top in nodes[:n] for node in (top, common))
    elif len(nodes) != 2 * n:
        raise CircuitError(f"{name} has {len(nodes)} nodes, but its {n}-port data take {n}, {n + 1} or {2 * n}", origin)
    return parts.Block(name, nodes, network, interpolation and choose("interpolation", interpolation, METHODS), origin)


def _in_turn(first: Change, second: Change | None, value: Any) -> Any:
    return second(first(value)) if second else first(value)


def _nodes(*nodes: Node) -> Nodes:
    return tuple(map(node_name, nodes))


def _pair(given: Any) -> Nodes:
    if isinstance(given, str | int):
        return _nodes(given, GROUND)
    if not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(f"expected a node or a pair of nodes, not {given!r}")
    return _nodes(*given)


def as_value(name: str, given: Any) -> float:
    if isinstance(given, str):
        return parse_value(given)
    if not isinstance(given, int | float | np.integer | np.floating) or not math.isfinite(given):
        raise InputError(f"the value of {name} must be a finite real number, not {given!r}")
    return float(given)


def _kelvin(given: Any) -> float:
    if (kelvin := as_value("the temperature", given)) < 0:
        raise InputError(f"a temperature must be 0 K or more, not {kelvin:g} K")
    return kelvin
