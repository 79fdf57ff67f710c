"""The converter between carriers."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import PlainValidator

from gridstow.core.faults import Fault, shown
from gridstow.core.keys import Node
from gridstow.core.schema import FrozenMap, Name, Profile, Varying, as_profile, is_text, leaves_of
from gridstow.technologies.base import ANY_VALUE, SHARE, CapacityCredit, Fired, Length, MinOutput, Renewable
from gridstow.technologies.description import Description, Flow, Given, Order
from gridstow.technologies.ratings import Rating
from gridstow.technologies.scopes import StepKey


def _efficiencies(given: object, depth: int = 2) -> FrozenMap[object]:
    if not (isinstance(given, Mapping) and given and all(map(is_text, given))):
        raise ValueError(f"must be a table of efficiencies by carrier, as {{ heat = 0.45 }}, not {shown(given)}")
    return FrozenMap(
        {
            name: _efficiencies(each, depth - 1) if isinstance(each, Mapping) and depth > 1 else as_profile(each)
            for name, each in given.items()
            if each is not None
        }
    )


class Converter(Fired, Rating):
    """Turns one carrier into one or more others, in the same zone or in other zones. With no output and a negative
    `co2_kg_per_mwh` it is direct air capture, and is rated on its input.
    """

    kind: Literal["converter"] = "converter"
    input: Annotated[Name, StepKey("The carrier that it takes.")]
    output: Annotated[Name | None, StepKey("Its main output. By default that is the first of `outputs`.")] = None
    efficiency: Annotated[
        Profile | None,
        Varying(excluded=0, is_guard=True),
        StepKey("The main output for each MWh of input. It may exceed 1, as a heat pump's does."),
    ] = None
    outputs: Annotated[
        Mapping[str, object] | None,
        PlainValidator(lambda given: _efficiencies(given)),
        ANY_VALUE,
        StepKey(
            "Further outputs for each MWh of input, as `{ heat = 0.45 }` or, in another zone, "
            "`{ heat = { town = 0.45 } }`. "
            "A negative value is a further input."
        ),
    ] = None
    rated_on: Annotated[
        Literal["output", "input"],
        StepKey("What its size, variable cost, fuel and emissions refer to: the main `output` or the `input`."),
    ] = "output"
    input_zone: Annotated[Name | None, StepKey("The zone of its input, if that is not `zone`.")] = None
    output_zone: Annotated[Name | None, StepKey("The zone of its outputs, if that is not `zone`.")] = None
    availability: Annotated[Profile, SHARE, StepKey("The share of its size that can be used.")] = 1.0
    min_output: MinOutput = 0.0
    length_km: Length = 0.0
    capacity_credit: CapacityCredit = 0.0
    renewable: Renewable = False

    def _outputs(self) -> list[tuple[Node, Given]]:
        """Each with its efficiency, the main one first."""
        zone = self.output_zone or self.zone
        main = [(Node(self.output, zone), 1.0 if self.efficiency is None else self.efficiency)] if self.output else []
        return main + [(Node(path[0], path[1] if path[1:] else zone), each) for path, each in leaves_of(self.outputs)]

    @property
    def only_takes(self) -> bool:
        """Whether it makes no carrier and takes CO2 from the air, as direct air capture does."""
        removes = not (isinstance(self.co2_kg_per_mwh, float) and self.co2_kg_per_mwh >= 0)
        return removes and not self.output and all(isinstance(each, float) and each < 0 for _, each in self._outputs())

    @property
    def rated_side(self) -> str:
        return "input" if self.only_takes else self.rated_on

    @property
    def is_electric(self) -> bool:
        return not self.only_takes and super().is_electric

    def _describe(self) -> Description:
        source, outputs = Node(self.input, self.input_zone or self.zone), self._outputs()
        (sink, efficiency), *others = [(source, 1.0)] * (self.only_takes or not outputs) + outputs
        role, per = ("input", 1.0) if self.rated_side == "input" else ("", efficiency)
        is_two_way = isinstance(self.min_output, float) and self.min_output < 0
        flows = [
            Flow(role, sink, 1, efficiency, 1.0, "", is_two_way) if role else Flow(role, sink, is_two_way=is_two_way)
        ]
        flows.append(Flow(role, source, -1, 1.0, per, None if role else "input", is_two_way))
        for node, each in others:
            sign, times = (-1, -each) if isinstance(each, float) and each < 0 else (1, each)
            flows.append(
                Flow(role, node, sign, times, per, node.carrier if node.zone == sink.zone else str(node), is_two_way)
            )
        return Description(
            quantities={role: self.rated_side},
            flows=tuple(flows[self.only_takes :]),
            output=() if self.only_takes else ("",),
            sizes={"": self.sizing},
            rated=role,
            fuel=self.fuel,
            heat_rate_gj_per_mwh=self.heat_rate_gj_per_mwh or 0.0,
            co2_kg_per_mwh=self.co2_kg_per_mwh,
            length_km=self.length_km,
            orders=(Order("min_output", self.min_output, self.availability, "is more than is available"),),
            is_transfer=source.carrier == sink.carrier and not self.only_takes,
            carriers={"input": self.input, "output": sink.carrier},
        )

    @property
    def credit(self) -> float:
        return self.capacity_credit or 0.0

    @property
    def is_renewable(self) -> bool:
        return bool(self.renewable)

    def contradictions(self) -> Iterator[str]:
        yield from super().contradictions()
        if self.only_takes and self.efficiency is None:
            if self.rated_on == "output" and "rated_on" in self.model_fields_set:
                yield Fault("rated_on", "it has no output, and so is rated on its input; remove it")
        elif not (outputs := self._outputs()) or (self.efficiency is not None and not self.output):
            yield Fault("output", "is missing; add it", "outputs", "co2_kg_per_mwh")
        elif self.output and self.efficiency is None:
            yield Fault("efficiency", "is missing; add it")
        elif self.rated_on == "output" and isinstance(outputs[0][1], float) and outputs[0][1] <= 0:
            yield Fault("efficiency" if self.output else "outputs", f"must be above 0, not {outputs[0][1]:g}")
        elif outputs[0][0] == Node(self.input, self.input_zone or self.zone):
            text = f"is {self.input!r}, as input is; a converter joins two carriers or zones"
            yield Fault("output", text, "input_zone", "output_zone")
        elif len(dict(outputs)) < len(outputs):
            yield Fault("outputs", "names a carrier twice, or repeats output; give each once")
        elif {"input", "level"} & {flow.shown_as for flow in self.description.flows[2:]}:
            yield Fault("outputs", "a carrier called input or level could not be told apart in results; rename it")
        if self.zone and self.input_zone and self.output_zone:
            yield Fault("zone", "is replaced by input_zone and output_zone; remove it")
