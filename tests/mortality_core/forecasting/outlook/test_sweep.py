"""The first forecast of every sample and reference dataset, whole, as the dashboard opens it."""

from benchmarks.outlook import sweep

# The populations whose data are at fault, and so may have a warning.
AT_FAULT = {
    # Three deaths at 90+ in 1976.
    "latin_america/ecu_pob_interp.csv": [""],
    # A last census whose life expectancy falls by years, or an open group with too few deaths.
    "latin_america/dados_mortalidade_to_stata.csv": [
        *("Chile", "Costa Rica", "Cuba", "Dominican Republic", "Peru", "Uruguai"),
    ],
    # Many deaths of the old are not registered.
    "regions/brazil_states.csv": ["17", "21"],
    "regions/colombia_departments.csv": [
        *("AMAZONAS", "ARAUCA", "CASANARE", "CAUCA", "CHOCO", "GUAINIA", "GUAVIARE", "LA GUAJIRA", "PUTUMAYO"),
        *("SUCRE", "VAUPES", "VICHADA"),
    ],
}


def test_every_first_forecast_continues_its_data_and_warns_only_of_faulty_data(shared):
    found, series = {}, 0
    for name, data in sweep.datasets(shared / "files"):
        for table in sweep.tables(data, most=12 if len(data.populations) > 40 else None):
            series += 1
            if faults := sweep.faults(table, paths=100):
                found.setdefault((name, table.population), []).append(faults)
    assert series > 300
    assert {key: faults for key, faults in found.items() if key[1] not in AT_FAULT.get(key[0], ())} == {}
    assert all(" " not in each[0] for faults in found.values() for each in faults), "a bad forecast has no warning"
