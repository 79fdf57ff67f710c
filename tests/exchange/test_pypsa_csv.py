"""A folder of CSV files that a person or a spreadsheet has edited is read rightly, or refused by file and line."""

import pytest

import gridstow as gs

FILES = {
    "buses.csv": "name\nZürich\n",
    "snapshots.csv": ",snapshot,objective\n0,2030-01-01 00:00,2\n1,2030-01-01 01:00,3\n",
    "generators.csv": "name,bus,p_nom,marginal_cost,active\nold,Zürich,50,1,False\ngas,Zürich,50,7.5,True\n",
    "loads.csv": "name,bus\nhomes,Zürich\n",
    "loads-p_set.csv": ",homes\n0,10\n1,20\n",
}


def write(folder, changed):
    for name, text in (FILES | changed).items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def test_a_spreadsheets_marks_do_no_harm_and_a_series_of_nothing_is_pointed_out(tmp_path):
    saved = {name: text.replace("\n", "\r\n").encode("utf-8-sig") for name, text in FILES.items()}
    saved["generators-p_max_pu.csv"] = ",gone\n0,1\n1,0\n\n"
    with pytest.warns(gs.InputWarning, match=r"generators-p_max_pu\.csv: generators\.csv has no 'gone'"):
        stated = gs.from_pypsa(write(tmp_path, saved))
    assert gs.solve(stated).total_cost_per_year == pytest.approx(7.5 * (2 * 10 + 3 * 20))


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("loads-p_set.csv", ",", ";", "is not separated by commas"),
        ("loads-p_set.csv", "homes", " Homes", "' Homes' is 'homes' in loads.csv"),
        ("loads-p_set.csv", "0,10\n1,20", "1,20\n0,10", "PyPSA takes its rows in their order"),
        ("loads-p_set.csv", "1,20\n", "", "has 1 rows, and snapshots.csv has 2"),
        ("loads-p_set.csv", "20", "20,5", "line 3 has more cells"),
        ("generators.csv", "marginal_cost", "Marginal cost", "PyPSA passes over the column 'Marginal cost'"),
        ("generators.csv", "name,bus", "bus,name", "PyPSA takes the first column for the names"),
        ("generators.csv", "7.5", "n/a", "line 3: marginal_cost: 'n/a' is no number"),
        ("generators.csv", "False", "no", "line 2: active: is 'no'"),
        ("generators.csv", "True", "", "line 3: active: is ''"),
        ("generators.csv", "True\n", "True\n,,,,\n", "line 4 holds only commas"),
        ("snapshots.csv", "2030-01-01", "02/01/2030", "line 2: PyPSA may swap the day and month"),
        ("snapshots.csv", "objective", "Objective", "PyPSA passes over the column 'Objective'"),
        ("snapshots.csv", ",snapshot,objective", "objective,snapshot,stores", "PyPSA takes the first column"),
    ],
)
def test_what_pypsa_would_misread_is_refused(tmp_path, name, old, new, fault):
    with pytest.raises(gs.InputError, match=f"{name}: {fault}"):
        gs.from_pypsa(write(tmp_path, {name: FILES[name].replace(old, new)}))


def test_every_file_at_fault_is_named(tmp_path):
    with pytest.raises(gs.InputError) as caught:
        gs.from_pypsa(
            write(tmp_path, {"buses.csv": "name\nZürich".encode("cp1252"), "links.csv": "", "storage units.csv": "a"})
        )
    assert [fault.partition(";")[0] for fault in caught.value.faults] == [
        "buses.csv: is not in UTF-8",
        "links.csv: is empty",
        "storage units.csv: PyPSA passes over it",
    ]
