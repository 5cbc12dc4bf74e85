"""A derivative with h5py and pandas alone. Usage: python read_results.py OUT"""

import sys
from pathlib import Path

import h5py
import pandas as pd

out = Path(sys.argv[1])
potentials = pd.read_csv(out / "potentials.tsv", sep="\t", na_values="n/a", keep_default_na=False)
n13 = potentials.query("potential == 'N13' and source == 'recorded'").iloc[0]

with h5py.File(out / n13.participant_id / "eeg" / f"{n13.participant_id}_results.h5") as file:
    group = file["esg/median"]
    average = pd.DataFrame(group["average"][:].T, index=group["times_ms"][:], columns=group["channels"].asstr()[:])

print(f"{n13.participant_id}: the table has {n13.amplitude:.3f} µV at {n13.latency_ms} ms")
print(
    f"{n13.participant_id}: the average has {average.SC6.loc[10:18].min():.3f} µV at {average.SC6.loc[10:18].idxmin()} ms"
)
