"""The results of a run as pandas tables and MNE-Python's objects. Each library is imported where it is first needed."""

import importlib
import json
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core

if TYPE_CHECKING:
    import mne
    import pandas

_NEWEST_FORMAT = 1
# Columns that are read as text, even where their values look like numbers.
_LABELS = (
    "participant_id",
    "session_id",
    "condition",
    "chain",
    "task",
    "run",
    "potential",
    "channel",
    "analysis",
    "name",
    "driver",
    "target",
)


def optional(name: str) -> Any:
    """Imports an optional dependency, or raises an ImportError that says how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"this needs {name}; install it with pip install 'myelo[mne]'") from error


def _open(path: Path) -> Any:
    if not path.is_file():
        raise FileNotFoundError(f"{path}: does not exist; see status.tsv, or repeat the run")
    file = optional("h5py").File(path, "r", locking=False)
    if file.attrs.get("format_version", 0) > _NEWEST_FORMAT:
        file.close()
        raise ValueError(f"{path}: was written by a later release; update myelo")
    return file


def _warn_of_version(folder: Path) -> None:
    """Warns if another version made any of the results. The first release stored no version, and counts as 1."""
    try:
        records = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["results"]
        versions = {record.get("results_version", 1) for record in records} - {_core.results_version}
    except (OSError, ValueError, LookupError):  # a run is under way
        return
    if versions:
        which = "an older" if max(versions) < _core.results_version else "a newer"
        warnings.warn(
            f"{folder}: {which} version of myelo made these results, and this one may give other numbers", stacklevel=3
        )


def _info(names: list[str], types: list[str], times_ms: NDArray[np.float64]) -> Any:
    """Makes an `mne.Info`.

    Spinal and nerve channels get the type EEG, because MNE-Python neither scales nor plots channels of the type misc.
    """
    kinds = [kind.lower() if kind in ("ECG", "EOG", "EMG", "component") else "eeg" for kind in types]
    rate_hz = round(1000 * (len(times_ms) - 1) / (times_ms[-1] - times_ms[0]), 6)
    return optional("mne").create_info(names, rate_hz, [kind.replace("component", "misc") for kind in kinds])


class Derivative:
    """The output folder of a run, a BIDS derivative.

    Participants and sessions may be named with or without the prefixes sub- and ses-. A chain is one of the recipe's
    sequences of processing steps; `chain` may be left out if only one chain has results for the condition. Signals are
    returned in volts, and tables in the units that their column names give.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not (self.path / "recipe.toml").is_file():
            raise FileNotFoundError(f"{self.path}: has no results of myelo; name the output folder of a run")
        _warn_of_version(self.path)

    def __repr__(self) -> str:
        return f"Derivative({str(self.path)!r})"

    @property
    def participants(self) -> list[str]:
        """The participants that have results, such as "sub-01"."""
        return sorted({path.name.split("_")[0] for path in self._files("results.h5")})

    def table(self, name: str = "potentials") -> "pandas.DataFrame":
        """One of the tables at the top of the folder, such as "potentials", "group" or "status"."""
        path = self.path / f"{name.removesuffix('.tsv')}.tsv"
        if not path.is_file():
            raise ValueError(f"name is {name!r}; choose from {sorted(path.stem for path in self.path.glob('*.tsv'))}")
        return self._read_table(path)

    def trials(self) -> "pandas.DataFrame":
        """Every participant's trials, with their amplitudes or why they were dropped."""
        tables = []
        for path in self._files("trials.tsv"):
            tables.append(self._read_table(path))
            for place, (column, value) in enumerate(
                zip(("participant_id", "session_id"), path.name.split("_")[:-1], strict=False)
            ):
                tables[-1].insert(place, column, value)
        return optional("pandas").concat(tables, ignore_index=True)

    def evoked(
        self, participant: str, condition: str, *, chain: str | None = None, session: str | None = None
    ) -> "mne.Evoked":
        """A participant's average, without the bad channels."""
        with _open(self._results(participant, session)) as file:
            group = self._condition(file, condition, chain)
            return self._evoked(group, condition, int(group.attrs["trials"]))

    def grand_average(self, condition: str, *, chain: str | None = None, session: str | None = None) -> "mne.Evoked":
        """The mean of the participants' averages. Its `nave` is the number of participants."""
        with _open(self.path / "group.h5") as file:
            where = "averages" if session is None else f"ses-{session.removeprefix('ses-')}/averages"
            if where not in file:
                raise ValueError(
                    f"session is {session!r}; the group has {[name for name in file if name.startswith('ses-')]}"
                )
            group = self._condition(file[where], condition, chain)
            return self._evoked(group, condition, int(group["participants"][:].max()))

    def epochs(
        self, participant: str, condition: str, *, chain: str | None = None, session: str | None = None
    ) -> "mne.Epochs":
        """The trials that were not dropped, with their rows of the trial table as metadata.

        The run must have saved them (`save="epochs"`).
        """
        results = self._results(participant, session)
        with _open(results) as file:
            group = self._condition(file, condition, chain)
            for path in filter(optional("h5py").is_hdf5, results.parent.glob("*_cond-*_desc-*_epochs.h5")):
                with _open(path) as store:
                    if store.attrs.get("key") == json.loads(group.attrs["summary"])["epochs_key"]:
                        data = store["signal"][:].reshape(len(group["channels"]), -1, len(group["times_ms"]))
                        return self._epochs(
                            group,
                            1e-6 * data.transpose(1, 0, 2).astype(float),
                            list(group["channels"].asstr()),
                            list(group["types"].asstr()),
                        )
        raise FileNotFoundError(f"{results.parent}: has no epochs of {condition}; repeat the run with save='epochs'")

    def component(
        self, participant: str, condition: str, potential: str, *, session: str | None = None
    ) -> "mne.Epochs":
        """The single trials of a potential's CCA component, as one channel without a unit.

        These are always saved, so they do not need `save="epochs"`.
        """
        with _open(self._results(participant, session)) as file:
            for chain in file.values():
                group = chain.get(_link(condition), {})
                if f"{_link(potential)}/components" in group:
                    return self._epochs(
                        group,
                        group[_link(potential)]["components"][:][:, None].astype(float),
                        [potential],
                        ["component"],
                    )
        raise ValueError(
            f"potential is {potential!r}, which has no CCA component in {condition}; see table('potentials')"
        )

    def _files(self, ending: str) -> list[Path]:
        """Each participant's and session's file with this ending. Users' files with similar names are left out."""
        folders = [*self.path.glob("sub-*/eeg"), *self.path.glob("sub-*/ses-*/eeg")]
        paths = (folder / "_".join([*folder.parent.relative_to(self.path).parts, ending]) for folder in folders)
        return sorted(path for path in paths if os.path.lexists(path))

    def _results(self, participant: str, session: str | None) -> Path:
        parts = [f"sub-{participant.removeprefix('sub-')}"] + (
            [] if session is None else [f"ses-{session.removeprefix('ses-')}"]
        )
        if parts[0] not in self.participants:
            raise ValueError(f"participant is {participant!r}; choose from {self.participants}")
        path = self.path.joinpath(*parts, "eeg", "_".join([*parts, "results.h5"]))
        if not path.is_file():
            raise ValueError(
                f"session is {session!r}; {parts[0]} has {sorted(path.name for path in (self.path / parts[0]).glob('ses-*'))}"
            )
        return path

    @staticmethod
    def _condition(root: Any, condition: str, chain: str | None) -> Any:
        found = [
            name
            for name in root
            if f"{_link(condition)}/average" in root[name] and (chain is None or name == _link(chain))
        ]
        if len(found) > 1:
            raise ValueError(f"chain is needed, as {found} all have {condition}")
        if not found:
            known = [f"{name}/{inner}" for name in root for inner in root[name] if "average" in root[name][inner]]
            raise ValueError(
                f"condition {condition!r} has no results{f' in the chain {chain!r}' if chain else ''}; there are {known}"
            )
        return root[found[0]][_link(condition)]

    @staticmethod
    def _read_table(path: Path) -> "pandas.DataFrame":
        return optional("pandas").read_csv(
            path, sep="\t", na_values="n/a", keep_default_na=False, dtype=dict.fromkeys(_LABELS, str)
        )

    @staticmethod
    def _evoked(group: Any, condition: str, count: int) -> "mne.Evoked":
        times_ms = group["times_ms"][:]
        info = _info(list(group["channels"].asstr()), list(group["types"].asstr()), times_ms)
        return optional("mne").EvokedArray(
            1e-6 * group["average"][:].astype(float), info, times_ms[0] / 1000, condition, count, verbose="error"
        )

    @staticmethod
    def _epochs(group: Any, data: NDArray[np.float64], names: list[str], types: list[str]) -> "mne.Epochs":
        times_ms, trials = group["times_ms"][:], group["trials"]
        columns = {"run": trials["run"].asstr()[:], "onset": trials["onset"][:]} | dict(
            zip(trials["columns"].asstr()[:], trials["amplitudes"][:], strict=True)
        )
        metadata = optional("pandas").DataFrame(columns)[trials["dropped"].asstr()[:] == ""].reset_index(drop=True)
        return optional("mne").EpochsArray(
            data,
            _info(names, types, times_ms),
            tmin=times_ms[0] / 1000,
            event_id={group.attrs["label"]: 1},
            metadata=metadata,
            verbose="error",
        )


def _link(label: str) -> str:
    """Percent-encodes a label in the way that the results files do for the names of HDF5 groups."""
    return "".join(
        f"%{ord(letter):02X}" if letter in "/%" or letter < " " or not label.strip(".") else letter for letter in label
    )


def read(path: str | os.PathLike[str]) -> Derivative:
    """Opens the output folder of a run."""
    return Derivative(path)
