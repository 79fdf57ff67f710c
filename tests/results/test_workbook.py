"""Workbooks, as another library reads them back."""

import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

import gridstow as gs
from building import scenario, turbine, write_study
from gridstow.presentation import workbook
from processes import invoke


def test_the_workbook_of_a_result_has_numbers_units_dates_and_frozen_headings(tmp_path):
    invoke("solve", write_study(tmp_path), "--out", tmp_path / "run.XLSX")
    book = openpyxl.load_workbook(tmp_path / "run.XLSX")
    assert {"Summary", "Sizes", "Costs", "Dispatch", "Prices", "Inputs"} <= set(book.sheetnames)
    assert all(sheet.freeze_panes == "B2" for sheet in book)
    rows = {name: list(book[name].values) for name in book.sheetnames}
    assert rows["Summary"][3][:3] == ("Total cost", pytest.approx(48.8e6), "USD/year")  # as write_study works out
    assert rows["Dispatch"][0] == ("Time", "wind [MW]", "gas [MW]")
    assert rows["Dispatch"][2] == (datetime.datetime(2018, 1, 1, 1), 0, pytest.approx(100))
    assert ("technologies.gas.capex_per_kw", 500, "USD/kW", "given") in rows["Inputs"]


def test_the_workbook_of_a_sweep_has_a_row_for_each_point(tmp_path):
    caps = {"carbon.cap_kg_per_mwh": [None, 0]}
    gs.sweep(gs.Scenario.from_toml(write_study(tmp_path)), caps, workers=1, out=tmp_path / "caps.xlsx")
    sheets = pd.read_excel(tmp_path / "caps.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Summary"]["Carbon cap [kg/MWh]"].tolist() == ["none", 0]
    assert sheets["Summary"]["Status"].tolist() == ["optimal", "infeasible"]
    assert sheets["Costs"]["gas [USD/year]"].tolist() == pytest.approx([48.8e6, float("nan")], nan_ok=True)


def test_text_never_becomes_a_formula_a_link_or_markup(tmp_path):
    texts = ["=1+1", "{=A1}", "+1", "@SUM(A1)", "https://example.org", "<r><t>x</t></r>", "12", "a\x01b"]
    workbook.write_workbook(tmp_path / "a.xlsx", {"A": pd.DataFrame(dict.fromkeys(texts, texts), texts)})
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["A"].rows for cell in row if cell.value]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    assert {cell.value.replace("_x0001_", "\x01") for cell in cells} == set(texts)
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")


def test_a_table_too_large_for_a_sheet_goes_on_over_several(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    monkeypatch.setattr(workbook, "MOST_COLUMNS", 3)
    table = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8, 9]})
    workbook.write_workbook(tmp_path / "a.xlsx", {"A": table})
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl", index_col=0)
    assert list(sheets) == ["A", "A 2", "A 3", "A 4"]
    assert sum(each.to_numpy().sum() for each in sheets.values()) == 45


def test_another_kind_of_spreadsheet_is_refused(tmp_path):
    with pytest.raises(gs.InputError, match=r"end the name in \.xlsx"):
        gs.solve(scenario([1], {"gas": turbine()})).save(tmp_path / "run.ods")
    assert not list(tmp_path.iterdir())
