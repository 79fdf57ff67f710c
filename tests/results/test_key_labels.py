import pytest

from gridstow.core.schema import Doc, mark_of
from gridstow.results.key_labels import key_label
from gridstow.technologies import KINDS, Store


@pytest.mark.parametrize("table", [*KINDS.values(), Store])
def test_every_key_of_a_technology_has_the_unit_that_it_declares(table):
    declared = {name: doc.unit for name in table.model_fields if (doc := mark_of(table, name, Doc))}
    assert {name: key_label(f"technologies.x.{name}", "¤").unit for name in declared} == declared


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("technologies.pv.full_sun_w_per_m2", "pv full sun [W/m²]"),
        ("technologies.price", "price"),
        ("technologies.t", "t"),
        ("technologies.s.hours", "s hours [h]"),
        ("technologies.s.design.borehole_cost_per_m", "s borehole cost [EUR/m]"),
        ("technologies.s.design.pipeline_drop_kpa_per_km", "s pipeline drop [kPa/km]"),
        ("technologies.s.design.cycles_per_year", "s cycles per year [cycles/year]"),
        ("pathway.periods.2040.technologies.pool.price", "pool price from 2040 [EUR/MWh]"),
        ("demand.electricity.north", "Demand electricity north [MW]"),
        ("physical_size.s.cavern_m3", "s cavern [m3]"),
        ("total_cost_per_year", "Total cost [EUR/year]"),
    ],
)
def test_a_label(key, label):
    assert str(key_label(key, "EUR")) == label
