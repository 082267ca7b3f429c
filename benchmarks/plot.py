"""Plot accuracy against speed from the results.json that compare.py saves.

    python benchmarks/plot.py RESULTS.json FILE.png [NAME=LAS ...]

NAME=LAS gives the accuracy of a peer that was trained only briefly.
"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from compare import OURS, READS_TAGS

results_file, picture, *known = sys.argv[1:]
known_las = {name: float(las) for name, _, las in (item.partition("=") for item in known)}
figure, panel = plt.subplots(figsize=(6, 3.6), layout="constrained")
for name, result in json.loads(Path(results_file).read_text()).items():
    if las := result.get("LAS", known_las.get(name)):
        colour = "C0" if name in OURS else "grey"
        fill = colour if name in READS_TAGS else "white"
        panel.scatter(result["speed"], las, edgecolors=colour, facecolors=fill)
        panel.annotate(
            name, (result["speed"], las), (0, 7), textcoords="offset points", ha="center"
        )
title = f"{Path(results_file).parent.name} (filled: tags given, hollow: tags predicted)"
panel.set(xscale="log", xlabel="words a second on one core", ylabel="LAS", title=title)
panel.margins(0.15)
figure.savefig(picture, dpi=100)
