"""A small temporal convolutional network in NumPy: frame features in, a logit for each head and frame out."""

from dataclasses import dataclass, field

import numpy as np

from dsp.detectors.frames import Floats

HEADS = ("wheeze", "crackle", "adventitious", "breath", "poor")
WHEEZE, CRACKLE, ADVENTITIOUS, BREATH, POOR = range(len(HEADS))
DILATIONS = (1, 2, 4, 8, 16)
"""Each layer looks this many frames back and ahead, so that an output hears 2 s to each side."""

Weights = dict[str, Floats]


@dataclass
class Tape:
    """What a training pass keeps for its gradients. Its generator drops units at random."""

    random: np.random.Generator
    dropout: float
    inputs: list[Floats] = field(default_factory=list)
    gates: list[Floats] = field(default_factory=list)


def initial_weights(features: Floats, width: int, random: np.random.Generator) -> Weights:
    """Random weights, with the centre and spread of a sample of (frame, feature)."""
    weights = {"centre": features.mean(axis=0), "spread": features.std(axis=0) + 1e-3}
    shapes = [(features.shape[1], width, 1.0), *[(3 * width, width, 0.4)] * len(DILATIONS), (width, len(HEADS), 0.2)]
    for layer, (inputs, outputs, gain) in enumerate(shapes):
        weights[f"w{layer}"] = random.normal(0, gain / np.sqrt(inputs), (inputs, outputs))
        weights[f"b{layer}"] = np.zeros(outputs)
    weights[f"b{len(shapes) - 1}"] -= 2
    return {name: values.astype(np.float32) for name, values in weights.items()}


def forward(weights: Weights, features: Floats, tape: Tape | None = None) -> Floats:
    """(frame, recording, feature) to (frame, recording, head). Time comes first, so that a shift is one copy."""
    scaled = np.clip((features - weights["centre"]) / weights["spread"], -6, 6)
    state = _rectified(_affine(weights, 0, scaled, tape), tape)
    for layer, dilation in enumerate(DILATIONS, 1):
        state = state + _rectified(_affine(weights, layer, _with_neighbours(state, dilation), tape), tape)
    return _affine(weights, len(DILATIONS) + 1, state, tape)


def backward(weights: Weights, tape: Tape, slope: Floats) -> Weights:
    """The gradient of a loss for each weight, from its slope for each logit of the taped pass."""
    gradients: Weights = {}

    def through(layer: int, slope: Floats) -> Floats:
        rows = slope.reshape(-1, slope.shape[-1])
        gradients[f"w{layer}"] = tape.inputs[layer].T @ rows
        gradients[f"b{layer}"] = np.ones(len(rows), rows.dtype) @ rows
        return (rows @ weights[f"w{layer}"].T).reshape(*slope.shape[:-1], -1) if layer else slope

    slope = through(len(DILATIONS) + 1, slope)
    for layer, dilation in reversed(list(enumerate(DILATIONS, 1))):
        earlier, now, later = np.split(through(layer, slope * tape.gates[layer]), 3, axis=-1)
        slope += now
        slope[:-dilation] += earlier[dilation:]
        slope[dilation:] += later[:-dilation]
    through(0, slope * tape.gates[0])
    return gradients


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def _affine(weights: Weights, layer: int, inputs: Floats, tape: Tape | None) -> Floats:
    rows = inputs.reshape(-1, inputs.shape[-1])
    if tape:
        tape.inputs.append(rows)
    outputs = rows @ weights[f"w{layer}"]
    outputs += weights[f"b{layer}"]
    return outputs.reshape(*inputs.shape[:-1], -1)


def _rectified(values: Floats, tape: Tape | None) -> Floats:
    if tape is None:
        return np.maximum(values, 0)
    # A unit is dropped for a whole recording: neighbouring frames are too alike for anything less to matter.
    kept = (tape.random.random(values.shape[1:]) >= tape.dropout) / np.float32(1 - tape.dropout)
    tape.gates.append(kept.astype(values.dtype) * (values > 0))
    return values * tape.gates[-1]


def _with_neighbours(state: Floats, dilation: int) -> Floats:
    width = state.shape[-1]
    stacked = np.zeros((*state.shape[:-1], 3 * width), state.dtype)
    stacked[dilation:, :, :width] = state[:-dilation]
    stacked[:, :, width:-width] = state
    stacked[:-dilation, :, -width:] = state[dilation:]
    return stacked
