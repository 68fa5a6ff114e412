"""Usage: figure.py IOS.csv POWER.csv FIGURE.png. Draws one run's response times over its power.

The two files are from `flipwatt export DIR --ios` and `flipwatt export DIR --power --resolution 2ms`.
"""
import sys

import matplotlib.pyplot as plt
import pandas as pd

ios, power = pd.read_csv(sys.argv[1]), pd.read_csv(sys.argv[2])
start = ios.recording_s.min()
time = power.time_s - start

figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(6.5, 3.8), layout="constrained")
for ignored, part in ios.groupby("ignored"):
    top.semilogy(part.recording_s - start, part.response_time_s * 1e3, ".", markersize=3,
                 color="0.6" if ignored else "black", label="start-up phase" if ignored else "running phase")
top.set(ylabel="Response time (ms)", title="Simulated drive" if ios.simulated.any() else None)
top.legend(loc="center right", frameon=False)
bottom.plot(time, power.power_w, drawstyle="steps-post", color="black", linewidth=0.6)
bottom.fill_between(time, power.power_w, where=power.phase == "tail", step="post", color="0.85", label="tail")
bottom.set(xlabel="Time since the first IO (s)", ylabel="Power (W)", ylim=0, xlim=(-0.3, time[power.phase.notna()].max() + 0.2))
bottom.legend(loc="lower left", frameon=False)
figure.savefig(sys.argv[3], dpi=130)
