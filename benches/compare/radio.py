"""The workloads in GNU Radio, each in the forms that may be its fastest."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, gr
from gnuradio import filter as filters
from gnuradio.fft import window
from workloads import OFFSET, RADIO, RATE, taps, word

# GNU Radio would log every buffer size that is set, between the results.
gr.logging().set_default_level(gr.log_levels.warn)


def lowpass(rate: float, passband: float, stopband: float) -> Any:
    """GNU Radio's own designer, which takes fewer taps for 80 dB than Kaiser's formula does."""
    middle, width = (passband + stopband) / 2, stopband - passband
    return filters.firdes.low_pass_2(1, rate, middle, width, 80, window.WIN_KAISER, 7.86)


def forms(name: str) -> list[list[Any]]:
    if name.startswith("fir"):
        values = taps(int(name[3:]))
        direct = [[filters.fir_filter_ccf(1, values)]] if len(values) < 256 else []
        return [[filters.fft_filter_ccf(1, values)], *direct]
    if name == "wbfm":
        return [[*front, *to_audio()] for front in tuners(10, 100e3, 140e3)]
    if name == "narrow":
        return [
            [*front, filters.fir_filter_ccf(5, lowpass(120e3, 6e3, 18e3))] for front in tuners(20, 6e3, 102e3)
        ]
    if name == "fm_demod":
        return [[analog.quadrature_demod_cf(1.0)]]
    if name == "sync":
        return [[digital.corr_est_cc(word(), 1, 0, 0.9)]]
    if name == "chain":
        pairs = [(blocks.multiply_const_cc(1.01), blocks.rotator_cc(0.003 * n)) for n in range(1, 6)]
        return [[block for pair in pairs for block in pair]]
    return []


def tuners(factor: int, passband: float, stopband: float) -> list[list[Any]]:
    values = lowpass(RATE, passband, stopband)
    return [
        [filters.freq_xlating_fir_filter_ccf(factor, values, OFFSET, RATE)],
        [blocks.rotator_cc(-2 * np.pi * OFFSET / RATE), filters.fir_filter_ccf(factor, values)],
    ]


def to_audio() -> list[Any]:
    decimator = filters.fir_filter_fff(5, lowpass(240e3, 15e3, 19e3))
    return [analog.quadrature_demod_cf(0.5), decimator, analog.fm_deemph(48e3, 75e-6)]


def connected(form: list[Any]) -> Callable[[], object]:
    stages = [
        blocks.file_source(gr.sizeof_char, str(RADIO)),
        blocks.interleaved_char_to_complex(False, 128),
        *form,
    ]
    for stage in stages:
        stage.set_min_output_buffer(262_144)
    graph = gr.top_block()
    graph.connect(*stages, blocks.null_sink(form[-1].output_signature().sizeof_stream_item(0)))
    # Python must keep its blocks alive while they run.
    return lambda: (graph.run(), stages)


def runs(name: str) -> list[Callable[[], object]]:
    return [connected(form) for form in forms(name)]
