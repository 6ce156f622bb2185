"""A model with its materials and options settled: the ground that every analysis stands on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cares_py.analysis.assignment import Materials, assign_materials, excluded_rows, left_out_counts
from cares_py.analysis.exposure import Exposure
from cares_py.analysis.flaw_result import FlawResult, Share
from cares_py.analysis.mesh_error.rebuilding import with_rebuilt_stress
from cares_py.analysis.notes import Notes, counted, reader_warnings
from cares_py.analysis.options import Options
from cares_py.analysis.orientation import axes_file
from cares_py.analysis.placing import Placed, Placer
from cares_py.analysis.plane_elements import settle_sheets
from cares_py.engine.integration import Integral, integrate
from cares_py.engine.region import Integrand
from cares_py.engine.workers import Workers, keep_freed_memory
from cares_py.errors import InputError, some
from cares_py.model import Field, Model, State
from cares_py.surfaces.seams import find_seams
from cares_py.theories.theory import Points
from cares_py.units import Units

Density = Callable[[Sequence[Points]], np.ndarray]


class Part:
    def __init__(self, model: Model, materials: Materials, options: Options) -> None:
        self.options, self.notes = options, Notes()
        self.workers = Workers(options.threads, options.progress)
        keep_freed_memory()
        self.seams = find_seams(model)
        self.as_read = model = self.seams.welded(model)
        self.excluded = excluded_rows(model, options, self.notes)
        self.assignments = assign_materials(model, materials, self.excluded, options, self.notes)
        self.evaluated = np.any([assignment.members for assignment in self.assignments], axis=0)
        self.units = self._settle_units()
        self.model = self.settled(model)
        self.exposure = Exposure(self.model, self.evaluated, options, self.notes, self.seams)
        placer, is_only = (
            Placer(self.model, self.exposure, self.units, self.notes),
            len(self.assignments) == 1,
        )
        self.placed = [placed for each in self.assignments for placed in placer.place(each, is_only)]

    def settled(self, model: Model) -> Model:
        """The part's own result, or another on its mesh, as the options would have it."""
        model = settle_sheets(model, self.evaluated, self.options, self.notes)
        if self.options.stress == "rebuilt":
            return with_rebuilt_stress(model, self.evaluated, self.assignments, self.notes)
        return model

    def _settle_units(self) -> Units:
        stated = Units.parse(self.as_read.units) if self.as_read.units else None
        stress_unit = self.as_read.provenance.get("stress_unit")  # a field's name gives no unit of length
        if self.options.units:
            given = Units.parse(self.options.units)
            if not stated and stress_unit not in (None, given.stress):
                self.notes.warn(
                    "units-overridden",
                    f"The file has its stress in {stress_unit}, but --units {given} is used.",
                )
            if stated and stated != given:
                self.notes.warn(
                    "units-overridden", f"The file states its units as {stated}, but --units {given} is used."
                )
            return given
        if stated:
            return stated
        systems = {assignment.material.units for assignment in self.assignments}
        if len(systems) > 1:
            raise InputError("the materials' units differ, and the result states none", "Give --units")
        own = systems.pop()
        if stress_unit not in (None, own.stress):
            raise InputError(
                f"its stress is in {stress_unit}, unlike the material's, and it states no unit of length",
                f"Give --units, such as m-{stress_unit} or mm-{stress_unit}",
            )
        self.notes.assume(f"The result is in the material's units, {own}. If not, give --units.")
        return own

    def state(self, step: int) -> State:
        state = self.model.state(step)
        if self.options.temperature is None:
            return state
        self.notes.assume(f"The temperature is {self.options.temperature:g} everywhere.")
        return at_temperature(self.model, state, self.options.temperature)

    def integrand(self, placed: Placed, states: Sequence[State], density: Density | None = None) -> Integrand:
        """The density is shown stress times the load factor, in the material's units."""
        table, allowed = placed.flaw.temperatures, None
        if table is not None:
            allowed = (-math.inf, math.inf) if placed.flaw.clamps_temperature else (table[0], table[-1])
        factor = placed.stress_factor * self.options.load_factor
        is_smooth, knots = placed.flaw.is_smooth and not density, () if table is None else tuple(table)
        modulus = float(placed.flaw.constants.curve("modulus").values.min()) if is_smooth else 3.0
        density = density or placed.fast_fracture
        return Integrand(states, density, factor, allowed, is_smooth, knots, least_modulus=modulus)

    def integrate(
        self, placed: Placed, integrand: Integrand, rtol: float | None = None, least_risk: float = 0.0
    ) -> FlawResult:
        """A population's risk in the whole part, to the options' tolerance unless another is given.

        The tolerance applies to `least_risk` if the risk is less than that.
        """
        risk_factor = placed.size_factor * self.exposure.copies
        method, rtol = self.options.integration, rtol or self.options.rtol
        rtol = max(rtol - placed.flaw.table_error, 0.5 * rtol)
        integrals = integrate(
            placed.regions, integrand, "adaptive", rtol, self.workers, least_risk / risk_factor
        )
        risk, error = _total(integrals, "risk"), _total(integrals, "error")
        if method != "adaptive":  # the classic rules cannot tell their own error
            integrals = integrate(placed.regions, integrand, method, rtol, self.workers)
            error += abs(risk - _total(integrals, "risk"))
        error += placed.flaw.table_error * risk
        if not math.isfinite(risk):
            raise InputError(
                f"the risk of '{placed.name}' is not a finite number",
                "Check the coordinates, stresses and constants for absurd values",
            )
        shares = [self._share(integral, placed, risk_factor) for integral in integrals]
        return FlawResult(
            placed.name,
            placed.material.name,
            placed.flaw.site,
            placed.flaw.model,
            _total(integrals, "risk"),
            error * risk_factor,
            _total(integrals, "size"),
            None,
            max([0.0, *(float(share.peak_stress.max()) for share in shares)]),
            shares,
        )

    def _share(self, integral: Integral, placed: Placed, risk_factor: float) -> Share:
        region = integral.region
        if integral.folded.any():
            ids = region.block.ids[region.elements[integral.folded]]
            self.notes.warn(
                "mesh-inverted",
                f"Element {some(ids)} is partly turned inside out. Check the mesh and its node order.",
            )
        integral.risk *= risk_factor
        integral.size *= self.exposure.copies
        integral.peak_stress /= placed.stress_factor
        arrays = (integral.risk, integral.size, integral.peak_stress)
        return Share(
            region.block_number, region.elements, region.side, *arrays, region.layer, integral.error_scale
        )

    def note_left_out(self) -> dict[str, int]:
        """The elements without a risk, by type. What the reader took and doubted is noted too."""
        model, left_out = self.as_read, left_out_counts(self.model, self.evaluated)
        if left_out:
            sets = [
                name
                for name, rows in model.element_sets.items()
                if len(rows) and not self.evaluated[rows].any()
            ]
            self.notes.assume(
                f"Left out, with no risk: {counted(left_out)}" + (f" (sets {some(sets)})." if sets else ".")
            )
        if model.ignored:
            self.notes.assume(f"Not continuum elements, and left out: {counted(model.ignored)}.")
        for text in reader_warnings(model, self.evaluated):
            self.notes.repeat(text)
        is_felt = {"stress": True, "temperature": any(p.flaw.temperatures is not None for p in self.placed)}
        for quantity in (name for name in is_felt if is_felt[name] and f"{name}_from" in model.provenance):
            self.notes.assume(f"Taken as the {quantity}: {model.provenance[f'{quantity}_from']}.")
        return {name: left_out.get(name, 0) + model.ignored.get(name, 0) for name in left_out | model.ignored}

    def settings(self) -> dict[str, Any]:
        materials = {
            item.set_name or "*": item.material.source or item.material.name for item in self.assignments
        }
        return self.options.settings() | {"units": str(self.units), "materials": materials}

    def files(self) -> list[str]:
        axes = (axes_file(placed.flaw, placed.material) for placed in self.placed)
        materials = (item.material.file for item in self.assignments)
        return [*self.as_read.files, *(str(path) for path in (*materials, *axes) if path)]


def at_temperature(model: Model, state: State, temperature: float) -> State:
    uniform = [np.broadcast_to(float(temperature), (len(block), 1, 1)) for block in model.blocks]
    return replace(state, temperature=[Field("element", values) for values in uniform])


def _total(integrals: list[Integral], quantity: str) -> float:
    return math.fsum(getattr(integral, quantity).sum() for integral in integrals)
