"""The bundled outlines, the pairing of names, and users' own GeoJSON."""

import csv
import gzip
import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import mortality_core as mc
from services import store
from services.maps import atlas, geojson
from services.maps.pairing import key, likeliest, pair

OUTLINES = Path(__file__).parents[2] / "data" / "outlines"


def square(x, y, side=1.0):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def collection(*features):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}}
        for properties, rings in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def holds(ring, x, y):
    """By counting the edges that a ray to the east crosses."""
    edges = pairwise(ring)
    return sum((b > y) != (d > y) and x < a + (y - b) * (c - a) / (d - b) for (a, b), (c, d) in edges) % 2 == 1


@pytest.mark.parametrize(
    ("name", "region", "longitude", "latitude"),
    [
        ("ecuador", "Tungurahua", -78.42, -1.40),  # Baños
        ("ecuador", "Napo", -77.89, -0.46),  # Baeza
        ("ecuador", "Santo Domingo de los Tsáchilas", -79.17, -0.25),
        ("peru", "Puno", -70.59, -14.88),  # Ayaviri
        ("peru", "Lima", -77.0, -12.05),
        ("colombia", "Bogotá", -74.12, 4.6),
        ("mexico", "Ciudad de México", -99.15, 19.35),
        ("spain", "Castilla y León", -4.72, 41.65),  # Valladolid
        ("world", "Russian Federation", 37.6, 55.75),
    ],
)
def test_a_town_lies_in_its_own_region_and_no_other(name, region, longitude, latitude):
    found = []
    for feature in json.loads(gzip.decompress((OUTLINES / f"{name}.geojson.gz").read_bytes()))["features"]:
        shape = feature["geometry"]
        polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
        if sum(holds(ring, longitude, latitude) for polygon in polygons for ring in polygon) % 2:
            found.append(feature["properties"]["name"])
    assert found == [region]


def test_every_bundled_map_has_its_shapes_and_each_name_means_one_of_them():
    assert list(atlas.TITLES) == list(atlas.index())
    assert sum(path.stat().st_size for path in OUTLINES.glob("*.gz")) < 250_000
    for name, names in atlas.index().items():
        assert atlas.bundled(name).shapes.keys() == names.keys()
        assert atlas.suited(tuple(names)) == name
        keys = [each for label, others in names.items() for each in {key(text) for text in (label, *others)}]
        assert len(keys) == len(set(keys)), name
    counts = {"mexico": 32, "colombia": 33, "brazil": 27, "ecuador": 24, "peru": 25, "spain": 19, "spain-provinces": 52}
    assert {name: len(atlas.index()[name]) for name in counts} == counts


@pytest.mark.parametrize(
    ("name", "given", "shapes"),
    [
        ("colombia", "NARINO", ["Nariño"]),
        ("colombia", "Bogotá, D. C.", ["Bogotá"]),
        ("colombia", "Departamento del Valle del Cauca", ["Valle del Cauca"]),
        ("colombia", "05", ["Antioquia"]),
        ("colombia", "54 - Norte de Santander", ["Norte de Santander"]),
        ("mexico", "Distrito Federal", ["Ciudad de México"]),
        ("mexico", "Estado de México", ["México"]),
        ("mexico", "Veracruz de Ignacio de la Llave", ["Veracruz"]),
        ("ecuador", "Guayas_SantaElena", ["Guayas", "Santa Elena"]),
        ("ecuador", "Tunguarahua", []),
        ("spain", "13 Madrid, Comunidad de", ["Madrid"]),
        ("spain", "Castilla y León", ["Castilla y León"]),
        ("spain-provinces", "Palmas (Las)", ["Las Palmas"]),
        ("spain-provinces", "Alicante/Alacant", ["Alicante"]),
        ("chile", "Región de Ñuble", []),
        ("world", "Micronesia", []),
        ("brazil", "11_12", []),
    ],
)
def test_names_as_offices_write_them(name, given, shapes):
    assert list(pair([given], atlas.index()[name]).shapes.get(given, ())) == shapes


def test_two_populations_never_share_a_shape_unasked():
    names, given = atlas.index()["mexico"], ["México", "Estado de México", "Jalisco"]
    assert pair(given, names).unmatched == ("México", "Estado de México")
    chosen = pair(given, names, {"Estado de México": ("México",), "Jalisco": ()})
    assert chosen.shapes == {"Estado de México": ("México",)}


def test_a_misspelling_is_offered_but_not_assumed():
    names = atlas.index()["ecuador"]
    assert likeliest("Tunguarahua", names, pair(["Tunguarahua"], names)) == "Tungurahua"
    assert likeliest("Tunguarahua", names, pair(["Tunguarahua", "Tungurahua"], names)) is None


@pytest.mark.parametrize(
    ("populations", "chosen"),
    [
        (["Peru", "Chile"], "latin-america"),
        (["Peru", "Chile", "Japan"], "world"),
        (["Lima", "Puno", "Cusco"], "peru"),
        (["Lima Metropolitana", "Lima Provincias", "Puno"], "peru-lima"),
        (["Amazonas", "Bolívar", "Sucre"], None),  # of Colombia, or of Venezuela
        ([str(number) for number in range(1, 33)], None),
        (["Antioquia", "Caldas", "North", "South", "East"], None),
    ],
)
def test_the_names_choose_the_map(populations, chosen):
    assert atlas.suited(tuple(populations)) == chosen


@pytest.mark.parametrize(
    ("file", "chosen", "unmatched"),
    [
        ("mexico_states", "mexico", ()),
        ("colombia_departments", "colombia", ()),
        ("brazil_states", "brazil", ()),
        ("ecuador_provinces_two_censuses", "ecuador", ("National", "Tunguarahua")),
    ],
)
def test_the_offices_files_find_their_places(shared, file, chosen, unmatched):
    with (shared / "files" / "regions" / f"{file}.csv").open(encoding="utf-8") as text:
        populations = tuple(sorted({row[0] for row in list(csv.reader(text))[1:]}))
    assert atlas.suited(populations) == chosen
    assert pair(populations, atlas.index()[chosen]).unmatched == unmatched


def test_a_degree_east_is_half_a_degree_north_at_latitude_60_and_a_hole_stays_open():
    rings = [square(10, 59, 2)[::-1], square(10.5, 59.5, 1)]
    (shape,) = geojson.read(mc.File("a.json", collection(({"name": "Ring"}, rings))))
    width, height = np.ptp(shape.rings[0], axis=0)
    assert width / height == pytest.approx(0.5, abs=0.001)
    assert shape.area == pytest.approx(0.5 * 0.75)
    assert [holds(ring.tolist(), *shape.middle) for ring in shape.rings] == [True, False]


@pytest.mark.parametrize(("west", "east", "side"), [(179, -180, 1), (500_000, 501_000, 1000)])
def test_neighbours_touch_across_the_date_line_and_in_metres(west, east, side):
    content = collection(({"name": "W"}, [square(west, 0, side)]), ({"name": "E"}, [square(east, 0, side)]))
    first, second = geojson.read(mc.File("a.json", content))
    assert first.rings[0][:, 0].max() == second.rings[0][:, 0].min() == 1000


def test_fine_detail_is_thinned():
    turn = np.linspace(0, 2 * np.pi, 4000)
    wavy = (1 + 0.03 * np.sin(90 * turn))[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    features = [({"name": f"R{i}"}, [(wavy + 2 * np.array(divmod(i, 5))).round(4).tolist()]) for i in range(25)]
    shapes = geojson.read(mc.File("a.json", collection(*features)))
    assert sum(len(ring) for shape in shapes for ring in shape.rings) < 61_000
    assert [shape.area for shape in shapes] == pytest.approx([np.pi / 10.06**2] * 25, rel=0.01)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b'{"type": "FeatureCollection",\n "features": [', "line 2"),
        (b"\x89PNG\x00\xff", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[1, 2]", "no list of features"),
        (b'{"type": "Topology"}', "TopoJSON"),
        (b'{"type": "FeatureCollection", "features": [3]}', "feature 1"),
        (b'{"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}}', "no polygons"),
        (collection(({"name": "A"}, [square(0, 0)]), ({"name": "B"}, [[[0, "x"], [1]]])), "feature 2"),
        (collection(({"name": "A"}, [square(float("nan"), 0)])), "feature 1"),
        (collection(({"name": "A"}, [square(0, 0, 0)])), "no polygons"),
        (collection(({}, [square(0, 0)])), "no names"),
        (collection(*[({"name": "A"}, [])] * 6001), "more than 6,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_gets_a_sentence(content, reason):
    with pytest.raises(mc.DataError, match=rf"towns\.json cannot be used as a map.*{reason}"):
        geojson.read(mc.File("towns.json", content))


def test_an_own_map_goes_by_the_property_that_fits_and_tells_namesakes_apart():
    towns = [("San Pedro", "Sucre", "003"), ("San Pedro", "Valle", "001"), ("Cali", "Valle", "002")]
    features = [
        ({"OBJECTID": row + 1, "town": town, "department": department, "code": code}, [square(row, 0)])
        for row, (town, department, code) in enumerate(towns)
    ]
    entry = store.save("outline", "towns", [mc.File("towns.json", collection(*features))], {}, store.LOCAL)

    def placed(*populations):
        return pair(populations, atlas.uploaded(entry.files[0], populations).names).shapes

    assert placed("1", "2", "3") == {"1": ("San Pedro (Valle)",), "2": ("Cali",), "3": ("San Pedro (Sucre)",)}
    assert placed("CALI", "San Pedro") == {"CALI": ("Cali",)}
    store.delete(entry.id, store.LOCAL)
