"""Plug-ins in the forms of release 1, with parameter names and defaults that could be mistaken for later forms."""

import numpy as np

import masense


def guess(data, sending, hearing, count=None, grid=721):
    sines = np.linspace(-1, 1, grid)
    beam = np.abs(np.exp(-2j * np.pi * np.outer(sines, np.add.outer(hearing, sending))) @ data.ravel())
    peaks = np.flatnonzero((beam[1:-1] > beam[:-2]) & (beam[1:-1] >= beam[2:])) + 1
    return np.degrees(np.arcsin(sines[peaks[beam[peaks].argsort()[-count:]]]))


def wrapped(*arguments):
    return masense.estimate(*arguments, method="msp")


def spread(so_far, length, gap=0.5):
    return np.linspace(0, 0.6 * length, len(so_far.tx)), 1.3 * gap * np.arange(len(so_far.rx))
