"""The policies, schemes, beamformers and cluster rules that a scenario can name, the user's own included."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from orbitsim.allocation.scalar.problem import Scheme
from orbitsim.allocation.schemes import SCALAR_SCHEMES
from orbitsim.base.errors import InputError, suggest
from orbitsim.control.fingerprint import fingerprint
from orbitsim.control.policies import POLICIES, Policy
from orbitsim.control.priced import Priced
from orbitsim.control.selection import SELECTIONS, Selection
from orbitsim.link.coordinates import Channels
from orbitsim.link.downlink import TransmitterFunction
from orbitsim.link.fading import FADINGS, Fading
from orbitsim.link.stream_layout import BEAM_SCHEMES
from orbitsim.network.formation import Topology
from orbitsim.network.routing import ROUTINGS, Routing
from orbitsim.network.topology import TOPOLOGIES

Plugins = dict[tuple[str, str], Any]
"""Functions by kind and name. What one asked for when it was registered is under its kind and " options"."""

_BUILT_IN: dict[str, Mapping[str, Any]] = {
    "policy": POLICIES | {"priced": Priced()},
    "scheme": dict.fromkeys((*SCALAR_SCHEMES, *BEAM_SCHEMES)),  # these depend on other settings
    "beamformer": dict.fromkeys(("rzf", "mrt", "optimised", "wmmse")),
    "selection": SELECTIONS,
    "transmitter": dict.fromkeys((*SCALAR_SCHEMES, *BEAM_SCHEMES)),
    "fading": dict.fromkeys(FADINGS),
    "topology": TOPOLOGIES,
    "routing": ROUTINGS,
}
# Programs could register these names before they were built in, and theirs still come first.
_ADDED_LATER = ("priced", "wmmse", "sdma", "multilayer-rsma", "optimal-noma", "tdma", "least-busy")
# A built-in gets only what a user's own can ask for, through these arguments of the register functions.
_DEFAULT_OPTIONS: dict[str, dict[str, bool | None]] = {
    "policy": {"foresight": False},
    "scheme": {"general": True},
    "selection": {"rescore": True},
}
_BUILT_IN_OPTIONS: dict[tuple[str, str], dict[str, bool | None]] = {
    ("policy", "lookahead"): {"foresight": True},
    ("policy", "priced"): {"foresight": True},
    ("selection", "longest-visible"): {"rescore": False},
    ("selection", "strongest"): {"rescore": False},
}
_registered: Plugins = {}


def register_policy(name: str, policy: Policy, *, foresight: bool | None = None) -> None:
    """Make a battery policy of your own available as `control.policy = name`.

    Args:
        name: any name that is not built in.
        policy: called once a slot with `Members`, and returns a `Decision`. It may keep state only if it has the
            methods `save_state()`, which returns a dict of arrays or numbers, and `load_state(state)`. Each run then
            starts from a copy of it, and a resumed run gets its state back.
        foresight: as for `lookahead`, a satellite joins and stays in a cluster only while it has energy above its
            survival level, and not just above its floor. With a network, every satellite relays only with such
            energy. Off by default, with a warning where it seems to be wanted.

    >>> orbitsim.register_policy("thrifty", lambda members: orbitsim.Decision(pace_w=3.0))
    >>> orbitsim.run("paper-nominal", {"control.policy": "thrifty"}).summary["mean_radiated_w"] < 3.2
    True
    """
    _register("policy", name, policy, foresight=foresight)


def register_scheme(name: str, scheme: Scheme, *, general: bool = False) -> None:
    """Make a multiple-access scheme of your own available on the scalar channel, as `control.scheme = name`.

    Args:
        name: any name that is not built in.
        scheme: called with `SlotProblems` for many regions, and returns an `Allocation`. Its powers and rates are
            checked against the cap and the floors, but its rates are taken on trust.
        general: like the built-in schemes, it serves whichever `control.utility` you run it under, and radiates
            `SlotProblems.fixed_power_w` where that is given. Otherwise other utilities and fixed powers are refused.
    """
    _register("scheme", name, scheme, general=general)


def register_selection(name: str, selection: Selection, *, rescore: bool = True) -> None:
    """Make a cluster rule of your own available as `service.selection = name`.

    Args:
        name: any name that is not built in.
        selection: called with `Candidates`, and returns a score for each. Each region takes its highest scores, and
            never one of −inf.
        rescore: where satellites are shared, a region waits for fresh scores once another has taken one of its
            candidates. Turn it off, as `longest-visible` does, if your scores ignore `regions_served`.
    """
    _register("selection", name, selection, rescore=rescore)


def register_beamformer(name: str, beamformer: Callable[[Channels], ArrayLike]) -> None:
    """Make a beamformer of your own available as `link.beamformer = name`.

    Args:
        name: any name that is not built in.
        beamformer: called with `Channels`, and returns complex beams [region, stream, member, dim] of any scale.
            orbitsim scales each to unit norm, and finds the gains, shares, powers and rates itself.
    """
    _register("beamformer", name, beamformer)


def register_topology(name: str, topology: Topology) -> None:
    """Make a way of pairing lasers of your own available as `network.topology = name`.

    Args:
        name: any name that is not built in.
        topology: called with a `Formation`, and returns the pairs to join as indices, [pair, 2]. No satellite may be
            in more pairs than it has lasers. A pair is up in each slot in which both are in service and in sight. It
            is called again when a satellite leaves service or returns, when a link breaks (within five minutes, in a
            fleet of over 2,000), and every five minutes while the network is in pieces. It must keep no state:
            `Formation.linked` holds the links that are up.
    """
    _register("topology", name, topology)


def register_routing(name: str, routing: Routing) -> None:
    """Make a routing of your own available as `network.routing = name`.

    Args:
        name: any name that is not built in.
        routing: called once a slot with `NetworkLinks`, and returns the cost of sending over each link: 0 or more, or
            infinite to bar it. Among the flows that deliver the most, orbitsim takes the cheapest. It must keep no
            state.
    """
    _register("routing", name, routing)


def register_transmitter(name: str, transmitter: TransmitterFunction) -> None:
    """Make a transmitter of your own available with beams, as `control.scheme = name`.

    orbitsim checks what it sends against the caps, chooses the modem's modes, and scores it on the true channel.

    Args:
        name: any name that is not built in.
        transmitter: called with one region's `Downlink`. It returns a `StreamGroup`, a list of those that take turns,
            or None if it cannot meet the rate floors. It must keep no state: it may be called several times for a
            slot, with other interference, users or caps.
    """
    _register("transmitter", name, transmitter)


def register_fading(name: str, fading: Fading) -> None:
    """Make a fading model of your own available with beams, as `link.fading = name`.

    Args:
        name: any name that is not built in.
        fading: called for each degree of elevation as `fading(elevation_deg, uniform)`, where `uniform` [6, count]
            holds independent numbers between 0 and 1. For each column it returns one sample of the complex factor on
            a link's free-space amplitude. For links with lasting states, it returns a list of up to 8 `FadingState`.
    """
    _register("fading", name, fading)


def is_registered(kind: str, name: str) -> bool:
    return (kind, name) in _registered


def _register(kind: str, name: str, function: Callable[..., Any], **options: bool | None) -> None:
    if name in _BUILT_IN[kind] and name not in _ADDED_LATER:
        raise InputError(f"{name!r} is a built-in {kind}. Give yours another name.")
    if not callable(function):
        raise InputError(f"the {kind} {name!r} is not a function. Pass the function itself.")
    _registered[kind, name] = function
    _registered[f"{kind} options", name] = options


def option(kind: str, name: str, key: str) -> bool | None:
    """An argument that a function was registered with, or what the built-in of that name asks for."""
    built_in = _BUILT_IN_OPTIONS.get((kind, name), _DEFAULT_OPTIONS[kind])
    return _registered.get((f"{kind} options", name), built_in)[key]


def registered() -> Plugins:
    """The user's own, to send along to workers."""
    return dict(_registered)


def adopt(plugins: Plugins) -> None:
    _registered.update(plugins)


def fingerprints(**names: str) -> dict[str, str]:
    """For those of the names, given by kind, that are the user's own."""
    own = {kind: name for kind, name in names.items() if (kind, name) in _registered}
    return {
        kind: fingerprint(_registered[kind, name]) + fingerprint(repr(_registered.get((f"{kind} options", name))))[:4]
        for kind, name in own.items()
    }


def look_up(kind: str, name: str) -> Any:
    known = {**_BUILT_IN[kind], **{key[1]: value for key, value in _registered.items() if key[0] == kind}}
    if name not in known:
        raise InputError(
            f"unknown {kind} {name!r}. {suggest(name, known)} One of your own needs register_{kind} first."
        )
    return known[name]
