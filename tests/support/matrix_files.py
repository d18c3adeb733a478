"""A complex matrix, written in each of the formats."""

import io

import numpy as np
import scipy.io


def random_matrix(rows, columns, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, columns, 2)) @ [1, 1j]


def _saved(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def npy(values):
    return _saved(np.save, values)


def npz(**arrays):
    return _saved(np.savez_compressed, **arrays)


def mat(variables, **options):
    return _saved(scipy.io.savemat, variables, **options)


def text(values, form="{0.real}{0.imag:+}i", delimiter=","):
    return "".join(delimiter.join(map(form.format, row)) + "\n" for row in values.tolist())


def touchstone(matrices, options="# GHz S RI R 50", pairs_per_line=4):
    """Version 1, at 1, 2, … GHz. Two ports stand column by column, and more row by row."""
    lines = ["! made up", options]
    for number, matrix in enumerate(matrices, 1):
        start = f"{number} "
        for row in [matrix.T.ravel()] if len(matrix) <= 2 else matrix:
            for at in range(0, len(row), pairs_per_line):
                cells = (_pair(value, options) for value in row[at : at + pairs_per_line])
                lines.append(start + " ".join(cells))
                start = "  "
    return "\n".join(lines) + "\n"


def _pair(value, options):
    if "RI" in options:
        return f"{value.real} {value.imag}"
    size = 20 * np.log10(abs(value)) if "DB" in options else abs(value)
    return f"{size} {np.angle(value, deg=True)}"
