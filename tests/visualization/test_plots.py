"""What the plots draw, and the HTML of codes and results."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

import qiskit_satqec as sq

pyplot = pytest.importorskip("matplotlib.pyplot")

CODE = sq.StabilizerCode(["IZX", "-YXZ"])
CHAIN = sq.Layout(
    code=sq.repetition_code(3),
    data_qubits=[1, 3, 5],
    trees=[[(2, 1), (2, 3)], [(4, 3), (4, 5)]],
    num_qubits=12,
)


@pytest.fixture
def ax():
    figure, ax = pyplot.subplots()
    yield ax
    figure.canvas.draw()
    pyplot.close("all")


def texts(ax):
    return {text.get_position(): text.get_text() for text in ax.texts}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_generators_have_qubit_0_on_the_left_and_their_signs(ax):
    assert sq.plot_generators(CODE, base=sq.StabilizerCode(["ZX"]), ax=ax) is ax
    assert texts(ax) == {(0, 0): "X", (1, 0): "Z", (0, 1): "Z", (1, 1): "X", (2, 1): "Y"}
    assert [label.get_text()[0] for label in ax.get_yticklabels()] == ["$", "−"]
    assert ax.patches[0].get_bbox().bounds == (-0.5, -0.5, 2, 1)


def test_tanner_graph_has_an_edge_for_each_factor(ax):
    code = sq.surface_code(3)
    sq.plot_tanner_graph(code, ax=ax)
    names = texts(ax)
    edges = [[int(names[tuple(end)]) for end in edge] for edge in ax.collections[0].get_segments()]
    assert edges == [[i, q] for i, face in enumerate(sq.surface_faces(3)) for q in face]


def test_each_corner_of_a_face_has_its_paulis_colour(ax):
    code, points = sq.surface_code(3, variant="XZZX"), sq.lattice_coordinates("surface", 3)
    sq.plot_lattice(code, points, base=sq.StabilizerCode(["ZZ"]), qubits=[0, 1], ax=ax)
    wedges = ax.collections[0]
    key = dict(zip(legend(ax), ax.get_legend().legend_handles, strict=True))
    corners = [(q, "_XYZ"[g[q]]) for g in code.to_stim() for q in g.pauli_indices()]
    drawn = zip(corners, wedges.get_paths(), wedges.get_facecolors(), strict=True)
    for (qubit, letter), path, color in drawn:
        assert np.isclose(path.vertices, points[qubit]).all(axis=1).any()
        assert pyplot.matplotlib.colors.same_color(color, key[letter].get_markerfacecolor())


def test_degenerate_codes_can_be_drawn(ax):
    for code in (sq.StabilizerCode([], n=2), sq.StabilizerCode(["Z"]), sq.StabilizerCode(["ZZZ"])):
        for plot in (
            sq.plot_generators,
            sq.plot_tanner_graph,
            lambda c: sq.plot_lattice(c, range(c.n)),
        ):
            drawn = plot(code)
            drawn.figure.canvas.draw()
            assert f"[[{code.n},{code.k}]]" in drawn.get_title()


def test_layout_shows_its_neighbourhood_by_device_number(ax):
    sq.plot_layout(CHAIN, backend=CouplingMap.from_line(12), generator=1, ax=ax)
    where = {int(name): point for point, name in texts(ax).items()}
    assert sorted(where) == list(range(8))
    assert np.allclose(
        np.linalg.norm(np.diff([where[q] for q in range(8)], axis=0), axis=1), 1, 0.05
    )
    assert np.allclose(
        ax.collections[1].get_segments(), [[where[4], where[3]], [where[4], where[5]]]
    )
    ax = sq.plot_layout(CHAIN, coordinates=range(12))
    assert texts(ax) == {(q, 0): str(q) for q in range(1, 6)}


def test_curves_draw_intervals_and_upper_limits(ax):
    def memory(errors):
        noise = sq.PauliNoise.uniform(0.1)
        return sq.MemoryResult(
            shots=100,
            errors=errors,
            decoder="",
            noise=noise,
            rounds=1,
            basis="Z",
            circuit=stim.Circuit(),
        )

    curve = {3: (0.5, 0.4, 0.7), 2: memory(10), 1: memory(0), 4: None}
    sq.plot_curves({"code": curve}, xlabel="x", ylabel="y", yscale="log", ax=ax)
    assert np.allclose(ax.lines[0].get_ydata(), [np.nan, 0.1, 0.5, np.nan], equal_nan=True)
    bars = np.array(ax.collections[0].get_segments())[:, :, 1]
    assert np.allclose(bars, [memory(10).interval, (0.4, 0.7)])
    assert np.allclose(ax.lines[-1].get_xydata(), [(1, memory(0).interval[1])])


def test_tradeoff_counts_what_was_added(ax):
    base = sq.StabilizerCode(["ZZZZ"])
    codes = [sq.StabilizerCode(["IZZZZ", new]) for new in ("XIIXX", "XIIII", "XXXXX")]
    sq.plot_tradeoff({"m = 1": codes}, base=base, ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[1, 1]]


def test_each_column_of_the_heat_map_is_a_distribution(ax):
    rates = {1: [0.01] * 3 + [0.1], 10: [0.1], 100: [0.01]}
    sq.plot_rate_distribution(rates, curves={"CSS": {1: 0.01, 100: 0.1}}, bins=2, ax=ax)
    assert ax.collections[0].get_array().filled(0).reshape(2, 3).tolist() == [
        [0.75, 0, 1],
        [0.25, 1, 0],
    ]
    assert (ax.get_xscale(), legend(ax)) == ("log", ["CSS"])


def test_undecided_extensions_are_not_drawn_as_impossible(ax):
    statuses = {2: "impossible", 3: "unknown", 4: "found", 5: "found"}
    results = {
        (6, m): sq.Result(status=sq.Status(s), reason="", seconds=m) for m, s in statuses.items()
    }
    sq.plot_extension_times(results, ax=ax)
    assert ax.images[0].get_array().ravel().tolist() == [2, 3, 4, 5]
    assert legend(ax) == ["impossible", "unknown", "fewest found"]
    assert [list(line.get_ydata()) for line in ax.lines] == [[0], [1], [1.5, 1.5]]


@pytest.mark.parametrize(
    "call",
    [
        lambda: sq.plot_generators("XX"),
        lambda: sq.plot_generators(CODE, ax="left"),
        lambda: sq.plot_generators(CODE, base=sq.steane_code()),
        lambda: sq.plot_lattice(CODE, [(0, 0)] * 2),
        lambda: sq.plot_lattice(CODE, [(0, 0, 0)] * 3),
        lambda: sq.plot_lattice(CODE, range(3), base=sq.steane_code()),
        lambda: sq.plot_layout(None),
        lambda: sq.plot_layout(CHAIN, backend=CouplingMap.from_line(7)),
        lambda: sq.plot_curves({"a": [1, 2]}, xlabel="", ylabel=""),
        lambda: sq.plot_curves({"a": {1: (1, 2, 3)}}, xlabel="", ylabel=""),
        lambda: sq.plot_tradeoff({"a": [None]}),
        lambda: sq.plot_rate_distribution({1: [0]}),
        lambda: sq.plot_extension_times({}),
    ],
)
def test_bad_arguments_open_no_figure(call):
    pyplot.close("all")
    with pytest.raises(sq.SatQECError):
        call()
    assert not pyplot.get_fignums()


def test_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(sq.SatQECError, match=r"pip install .*\[plot\]"):
        sq.plot_generators(CODE)


def test_html_shows_labels_escapes_text_and_stays_small():
    result = sq.Result(status=sq.Status.FOUND, reason="<script>" * 999, code=CODE, proof=Path("<b"))
    html = result._repr_html_()
    assert "<script" not in html and "&lt;b" in html and len(html) < 3000
    assert "+ IZX\n- YXZ" in re.sub("<[^>]*>", "", html)
    large = sq.surface_code(21)
    assert "and 428 more" in large._repr_html_() and len(large._repr_html_()) < 5000
    assert large._distance is None


def test_term_weights_are_those_of_each_encoding(ax):
    hamiltonian, base = SparsePauliOp(["IXX", "IIZ"]), sq.StabilizerCode(["ZZZ"])
    codes = [base, sq.StabilizerCode(["IZZZ", "XIXX"])]
    results = [
        sq.Result(status=sq.Status.FOUND, reason="", code=code, encoding=sq.Encoding(base, code))
        for code in codes
    ]
    failed = sq.Result(status=sq.Status.UNKNOWN, reason="")
    term, check, plain = sq.plot_term_weights({"a": [*results, failed]}, hamiltonian, ax=ax).lines
    assert term.get_xydata().tolist() == [[0, 2], [1, 2]] and list(plain.get_ydata()) == [2, 2]
    assert np.array_equal(check.get_ydata(), [np.nan, 3], equal_nan=True)
    discovered = sq.Result(status=sq.Status.FOUND, reason="", code=base)
    for bad, words in (([failed], "none of"), ([discovered], "no encoding"), ([base], "Result")):
        with pytest.raises(sq.SatQECError, match=words):
            sq.plot_term_weights({"a": bad}, hamiltonian, ax=ax)
