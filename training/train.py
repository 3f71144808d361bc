"""Trains the detector's network and writes resources/detector.npz. Needs PyTorch: pip install ".[train]"."""

import argparse
import importlib
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scenes
import torch
from model import Network
from scene import UNKNOWN
from torch import Tensor
from torch.nn import functional
from torch.optim.lr_scheduler import LambdaLR
from torch.utils.data import DataLoader, IterableDataset

from eegreview.common.arrays import unit_length
from eegreview.common.files import resource
from eegreview.spikes.detector import network
from eegreview.spikes.detector.inputs import Layout, inputs_of

_BATCH_S, _LENGTHS_S = 120, (10, 10, 20, 30)
_SLACK = 2  # frames by which a peak may be off
Batch = dict[str, Tensor]


def batch(rng: np.random.Generator, *, held_out: bool = False) -> Batch:
    seconds, count = int(rng.choice(_LENGTHS_S)), 25 if rng.random() < 0.12 else 19
    rows, is_referential = scenes.wiring(rng, count)
    layout = Layout(unit_length(np.abs(rows) @ scenes.PLACES[:count]), is_referential)
    drawn = [scenes.draw(rng, seconds, count, held_out=held_out) for _ in range(_BATCH_S // seconds)]
    inputs = [inputs_of(scenes.as_recorded(rng, scene, rows), layout) for scene in drawn]
    peaks = np.zeros((len(drawn), seconds * network.FRAME_HZ), dtype=bool)
    for row, scene in zip(peaks, drawn, strict=True):
        row[[round(time_s * network.FRAME_HZ) for time_s, _ in scene.discharges]] = True
    arrays = {"peaks": peaks, "neighbours": layout.neighbours, "mirror": layout.mirror}
    arrays |= {
        name: np.ascontiguousarray(np.moveaxis([getattr(one, name) for one in inputs], 1, -1))
        for name in ("planes", "facts")
    }
    arrays |= {name: np.array([getattr(one, name) for one in drawn]) for name in ("may_be_discharge", "runs", "kinds")}
    return {name: torch.from_numpy(values) for name, values in arrays.items()}


class Batches(IterableDataset):
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def __iter__(self) -> Iterator[Batch]:
        rng = np.random.default_rng(self._seed)
        while True:
            yield batch(rng)


def losses(model: Network, given: Batch) -> Tensor:
    """For discharges, runs and kinds. A discharge needs one high frame near its peak, and none elsewhere."""
    with torch.autocast("cpu", torch.bfloat16):
        verdicts = model(given["planes"], given["facts"], given["neighbours"], given["mirror"]).float()
    discharge, runs, kinds = (
        verdicts[:, 0],
        verdicts[:, 1 : 1 + len(network.RUNS)],
        verdicts[:, 1 + len(network.RUNS) :],
    )
    best = functional.max_pool1d(discharge, 2 * _SLACK + 1, 1, _SLACK)
    missed = (0.8 * functional.softplus(-best) + 0.2 * functional.softplus(-discharge))[given["peaks"]].sum()
    elsewhere = functional.max_pool1d(discharge.masked_fill(given["may_be_discharge"], -30), 4)
    known = given["runs"] != UNKNOWN
    run_loss = functional.binary_cross_entropy_with_logits(runs[known], given["runs"][known], reduction="sum")
    kind_loss = functional.cross_entropy(kinds, given["kinds"], ignore_index=UNKNOWN, reduction="sum")
    return torch.stack([missed + functional.softplus(elsewhere).sum(), 0.012 * run_loss, 0.06 * kind_loss]) / _BATCH_S


def export(model: Network, path: Path) -> None:
    np.savez_compressed(path, **model.arrays())
    if path == resource("detector.npz"):
        importlib.reload(network)  # it keeps the old weights
        rng, layout = np.random.default_rng(0), Layout(scenes.PLACES[:19])
        inputs = inputs_of(scenes.draw(rng, 10, 19).data(), layout)
        given = (np.moveaxis(inputs.planes, 0, -1)[None], inputs.facts.T[None], layout.neighbours, layout.mirror)
        expected = model(*map(torch.from_numpy, given))[0, 0].detach().numpy()
        np.testing.assert_allclose(network.judge(inputs, layout).discharge, expected, atol=0.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=14_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument("-o", "--output", type=Path, default=resource("detector.npz"))
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)  # the other core draws the scenes
    model = Network()
    model = model.to(memory_format=torch.channels_last)
    inner = [p for name, p in model.named_parameters() if p.ndim > 1 and not name.startswith(("verdict", "facts"))]
    rest = [p for p in model.parameters() if not any(p is other for other in inner)]
    flat = [p.detach().permute(0, 2, 3, 1).view(len(p), -1) for p in inner]  # Muon takes only matrices
    optimisers = [
        torch.optim.Muon(flat, args.rate, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, args.rate, (0.9, 0.98), weight_decay=0),
    ]
    schedules = [
        LambdaLR(one, lambda step: min((step + 1) / 100, 1, 1.4 * (1 - step / args.steps) + 0.01)) for one in optimisers
    ]
    rng, started, recent = np.random.default_rng(1000), time.monotonic(), []
    unseen = [batch(rng, held_out=True) for _ in range(40)]
    scenes.people()
    for step, given in zip(
        range(1, args.steps + 1), DataLoader(Batches(args.seed), None, num_workers=1, prefetch_factor=8), strict=False
    ):
        parts = losses(model, given)
        model.zero_grad()
        parts.sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        for matrix, parameter in zip(flat, inner, strict=True):
            matrix.grad = parameter.grad.permute(0, 2, 3, 1).reshape(matrix.shape)
        for one in (*optimisers, *schedules):
            one.step()
        recent.append(parts.detach())
        if step % 500 == 0 or step == args.steps:
            with torch.no_grad():
                held_out = torch.stack([losses(model, one) for one in unseen]).mean(0)
            print(
                step,
                f"{time.monotonic() - started:.0f} s",
                torch.stack(recent).mean(0).numpy().round(3),
                held_out.numpy().round(3),
                flush=True,
            )
            recent = []
            export(model, args.output)


if __name__ == "__main__":
    main()
