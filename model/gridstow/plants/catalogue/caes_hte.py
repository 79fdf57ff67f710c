"""Compressed air that burns hydrogen, which it makes while it charges."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import EUR_2020, USD_2022, Finance
from gridstow.errors import InputError
from gridstow.physics import electrolysis as cells
from gridstow.physics import machines
from gridstow.physics.streams import Flow, Path
from gridstow.physics.units import J_PER_MWH, celsius
from gridstow.plants import hydrogen_works as works
from gridstow.plants.air.costs import Size
from gridstow.plants.air.firing import Fired
from gridstow.plants.air.plant import SAFAEI
from gridstow.plants.air.train import Cycle
from gridstow.plants.design_input import Efficiency, Proven, Switch, assumed, inferred, published
from gridstow.plants.evaluation import Evaluation
from gridstow.plants.hydrogen_works import MakesHydrogen
from gridstow.plants.recent import DEA, RECENT, ByYear

_STEAM = {"electrolysis": "steam"}
_SOLID_OXIDE = f"{DEA}, SOEC of 100 MW"
# The Gibbs energy over the lower heating value, of water at 25 C and of steam at 600 C.
_COLD_GIBBS, _HOT_GIBBS = 0.988, 0.833
_ALKALINE = ByYear({year: _COLD_GIBBS * each for year, each in works.ALKALINE_EFFICIENCY.values.items()})
# The catalogue's efficiencies count electricity and heat, and the heat is a fifth of the two.
_SOLID = ByYear({year: _HOT_GIBBS * each / 0.8 for year, each in {2025: 0.67, 2030: 0.70, 2050: 0.72}.items()})
_THESIS = {
    **SAFAEI,
    **works.AS_IN_THE_THESES,
    **published.each("Safaei, Table 8", cell_efficiency=1, costs="thesis"),
    **published.each(
        "Safaei, chapter 2: left out",
        hydrogen_compressor_efficiency=1,
        hydrogen_compressor_cost_per_kw=0,
        turbine_cost_factor=1,
    ),
}


class CaesHte(MakesHydrogen, Fired):
    """Compressed air with hydrogen from high-temperature electrolysis, which the compressor's heat helps."""

    name = "caes-hte"
    defaults = {"cavern_max_bar": published(100, "Safaei, Table 8")}
    choices = {
        ("electrolysis", "steam"): {
            **published.each("Safaei, Table 8", compressor_stages=2, hot_max_c=600),
            **published.each(_SOLID_OXIDE, electrolyser_om_share=0.12, electrolyser_life_hours=34_500),
            "electrolyser_cost_per_kw": published(
                2851, "solid oxide, in PyPSA's technology data for 2020", money=USD_2022
            ),
        },
        ("electrolysis", "water"): {"cell_efficiency": inferred(_ALKALINE.at(2025), f"{DEA}, sheet 86")},
        **works.choices_with("hydrogen_compressor_cost_per_kw", "hydrogen_store_cost_per_kwh", {}),
        ("electrolysis", "steam", *RECENT): {
            "cell_efficiency": inferred(_SOLID, _SOLID_OXIDE),
            "electrolyser_cost_per_kw": published(
                ByYear({2025: 1300, 2030: 775, 2050: 500}), _SOLID_OXIDE, money=EUR_2020
            ),
        },
        ("electrolysis", "water", *RECENT): {
            "cell_efficiency": inferred(_ALKALINE, f"{DEA}, sheet 86"),
            "electrolyser_cost_per_kw": works.ALKALINE_COST,
        },
    }
    presets = {
        "safaei": {
            **_THESIS,
            **published.each("Safaei, chapter 2, section 4-2", heat_at_any_temperature=True),
            "constant_steam_cp": inferred(True, "Safaei, Table 11"),
        }
    }

    proven_ranges = {
        "cell_efficiency": Proven("that the Danish catalogue expects of any cell by 2050", most=0.75),
        "hydrogen_compressor_efficiency": works.BEST_COMPRESSOR,
    }

    electrolysis: Literal["steam", "water"] = published(
        "steam", "Safaei, chapter 2, section 4-2", "at the last compressor's temperature, or at ambient"
    )
    cell_efficiency: Annotated[Efficiency, Field(ge=0.1)] = inferred(
        _SOLID.at(2025), _SOLID_OXIDE, "the reaction's Gibbs energy over the electricity"
    )
    heat_at_any_temperature: Switch = assumed(
        False, "the second law", "take the cell's heat from the air even where that is colder", when=_STEAM
    )
    constant_steam_cp: Switch = assumed(False, "cp(T)", "superheat with the cp at the cell's temperature", when=_STEAM)
    electrolyser_kg_per_kw: NonNegative = assumed(350, "a stack and its plant", "embodied CO2e")
    hydrogen_compressor_efficiency: Efficiency = works.COMPRESSOR_EFFICIENCY
    hydrogen_compressor_cost_per_kw: NonNegative = works.COMPRESSOR_COST
    hydrogen_store_cost_per_kwh: NonNegative = works.STORE_COST
    turbine_cost_factor: Positive = works.turbine_cost_factor()

    @property
    def _fuel(self) -> machines.Fuel:
        return cells.hydrogen_fuel(self.fuel_adds_mass)

    def _need(self, cycle: Cycle) -> tuple[Flow, cells.Splitting]:
        """The hydrogen that the combustors burn, and what making it takes."""
        hydrogen = self._fuel.flow(cycle.discharge.duty_j("combustor"))
        hot = cycle.charge.of_kind("compressor")[-1].outlet
        ambient_k = t_k = hot.surroundings.t_k
        if self.electrolysis == "steam" and (t_k := float(hot.t_k[0] + hot.t_k[-1]) / 2) <= cells.BOILING_K:
            raise InputError(
                f'hot_max_c: air of {celsius(t_k):.0f} C raises no steam; raise it, or set electrolysis to "water"'
            )
        moles = hydrogen.energy_j / cells.HYDROGEN_HEATING_J / cells.HYDROGEN_KG_PER_MOL
        return hydrogen, cells.splitting(t_k, ambient_k, self.constant_steam_cp).times(moles)

    def _cycle(self) -> Cycle:
        cycle = super()._cycle()
        hydrogen, need = self._need(cycle)
        work_j = need.least_work_j / self.cell_efficiency
        if self.electrolysis == "water":
            cycle.charge.append(cells.water_electrolyser(hydrogen, work_j / self.hydrogen_compressor_efficiency))
            return cycle
        place = [each.name for each in cycle.charge].index("aftercooler")
        aftercooler = cycle.charge[place]
        hot, coldest_k = aftercooler.inlet, max(cells.BOILING_K, float(aftercooler.outlet.t_k.max()))
        short_j = cells.pinch_deficit_j(hot, need, coldest_k)
        if self.heat_at_any_temperature:
            heat_j = min(need.heat_j, cells.heat_above_j(hot, coldest_k))
            work_j += need.heat_j - heat_j
            if short_j > work_j - need.least_work_j:
                cycle.warnings.append(
                    f"heat_at_any_temperature: {short_j / need.heat_j:.0%} of the cell's heat would flow from colder "
                    "air, against the second law; set it to false"
                )
        else:  # the cell's losses heat it, and more electricity makes up what the air still cannot give
            work_j = max(work_j, need.least_work_j + short_j)
            heat_j = max(need.heat_j - (work_j - need.least_work_j), 0.0)
        rest, work_j = Path(hot), work_j / self.hydrogen_compressor_efficiency
        rest.through(cells.steam_electrolyser(hot, hydrogen, work_j, heat_j, coldest_k))
        self._cool(rest, self.compressor_stages, aftercooler.outlet.t_k)
        cycle.charge[place : place + 1] = rest
        return cycle

    def _complete(self, evaluation: Evaluation, cycle: Cycle, size: Size, finance: Finance) -> None:
        (hydrogen, need), to_mwh = self._need(cycle), size.air_kg / J_PER_MWH
        charge, store = evaluation.parts["charge"], evaluation.parts["store"]
        input_kw = cycle.charge.duty_j("electrolyser") * size.charge_kg_per_s / 1000
        made_kw = hydrogen.energy_j * size.charge_kg_per_s / 1000 / self.hydrogen_compressor_efficiency
        compressor, hydrogen_mwh = self.hydrogen_compressor_cost_per_kw * made_kw, hydrogen.energy_j * to_mwh
        self._electrolyser(input_kw, compressor, input_kw / 1000 / charge.size).add_to(charge, self.lifetime_years)
        self._hydrogen_store(hydrogen_mwh, self.hydrogen_store_cost_per_kwh).add_to(store, self.lifetime_years)
        for_gas = replace(discharge := evaluation.parts["discharge"])
        discharge.capital = lambda multiple: {
            item: self.turbine_cost_factor * cost for item, cost in for_gas.items(multiple).items()
        }
        power, mass = {"electrolyser_mw": input_kw / 1000}, {"hydrogen_t": works.hydrogen_t(hydrogen_mwh)}
        charge.embodied_kg += self.electrolyser_kg_per_kw * input_kw
        charge.physical, store.physical = {**charge.physical, **power}, {**store.physical, **mass}
        evaluation.figures = {
            **evaluation.figures,
            **power,
            **mass,
            "electrolysis_c": celsius(need.t_k),
            "electrolyser_work_mwh": cycle.charge.duty_j("electrolyser") * to_mwh,
            "electrolyser_heat_mwh": need.heat_j * to_mwh,
            "reaction_heat_mwh": need.reaction_heat_j * to_mwh,
        }


class CaesLte(CaesHte):
    """Compressed air with hydrogen from low-temperature electrolysis."""

    name = "caes-lte"
    defaults = {"electrolysis": published("water", "Safaei, chapter 2, section 4-4-1")}
    presets = {"safaei": _THESIS}
