"""Does to one output folder what users do, in random order, and checks the promises after each step.

1. The tables equal those of a fresh folder.
2. No file of the user's has lost its content, and no saved signal is gone.
3. Nothing that was still valid is computed again.

    PYTHONPATH=tests/harness python tests/host/execute/folder_model.py FIRST_SEED COUNT
"""

import hashlib
import os
import random
import shutil
import signal
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

from harness import computed, faulty, myelo, sets, table, write_table
from tiny_study import CHANNELS, CONDITIONS, holders, make_study, mark_bad, record, rename, tiny

# Each setting's values, and the conditions whose results depend on it.
SETTINGS = {
    "bandpass.band_hz": (["[2,80]", "[5,80]"], CONDITIONS),
    "N20.search_ms": (["[12,32]", "[10,36]"], ["hand"]),
    "N40.search_ms": (["[12,32]", "[14,30]"], ["foot"]),
    "analyses.early.permutations": ([1000, 500], []),
}
OVERRIDES = [("bad_channels", "C4"), ("bad_channels", "Pz"), ("excluded", "true")]
TABLES = ["status.tsv", "potentials.tsv", "choices.tsv", "group.tsv", "clusters.tsv", "maps.tsv", "snr_gain.tsv"]
# Names that the commands here may need. {} stands for a participant.
TAKEN = [*TABLES, "report.html", "recipe.toml", "provenance.json", "group.h5", "power.tsv", "power.h5", "{}.html"]
TAKEN += ["{0}/eeg/{0}_trials.tsv", "{0}/eeg/{0}_task-hand_desc-eeg_eeg.h5", "{0}/eeg/{0}_results.h5"]
FREE = ["sources.tsv", "images.tsv", "notes.md", "README", "{}_copy.html", "{0}/eeg/{0}_desc-mine_eeg.h5", "logs/a.txt"]


def all_tables(out):
    paths = [out / name for name in TABLES] + sorted(out.glob("sub-*/eeg/*_trials.tsv"))
    return {str(path.relative_to(out)): path.read_bytes() for path in paths if path.exists()}


def digest(*paths):
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


class Model:
    def __init__(self, folder, seed):
        self.folder, self.random, self.serial = folder, random.Random(seed), 0
        self.root, self.out = make_study(folder / "bids"), folder / "out"
        self.settings = {key: values[0] for key, (values, _) in SETTINGS.items()}
        self.overrides = {}  # by (participant, condition): a choice and its value
        self.valid = {}  # by (participant, condition): what the stored result was made from
        self.theirs = []  # every content that the user has put into the folder
        self.untouchable = {}  # those at names that the program does not need
        self.saved = {}  # by (participant, condition) and kind of signal: what it was made from
        self.signals = set()  # the hashes of the signals that were saved
        self.power = None  # power.tsv, while it is valid
        self.group = None  # what group.h5 was made from, while it is valid
        self.history, self.events = [], Counter()

    # What the model knows

    def number(self):
        self.serial += 1
        return self.serial

    def people(self):
        return sorted(path.name for path in self.root.glob("sub-*"))

    def anyone(self):
        return self.random.choice(self.people())

    def pairs(self):
        return {(person, condition) for person in self.people() for condition in CONDITIONS}

    def source(self, pair):
        settings = [value for key, value in self.settings.items() if pair[1] in SETTINGS[key][1]]
        return settings, digest(*sorted(self.root.glob(f"{pair[0]}/eeg/*task-{pair[1]}*"))), self.overrides.get(pair)

    def has_signal(self, pair, entity):
        return self.saved.get((pair, entity)) == self.valid[pair]

    def words(self, overrides):
        rows = [
            {"participant_id": person, "condition": condition, "choice": choice, "value": value}
            for (person, condition), (choice, value) in overrides.items()
        ]
        if rows:
            write_table(self.folder / "mine.tsv", rows)
        settings = sets(*(f"{key}={value}" for key, value in self.settings.items()))
        return [*settings, *(["--overrides", self.folder / "mine.tsv"] if rows else [])]

    # Commands, and the checks after them

    def command(self, *words, selected=None, env=None):
        selected = selected or self.pairs()
        for pair, source in list(self.valid.items()):
            # A result that is not selected keeps its overrides, unless the command has others for it.
            compared = 3 if pair in selected or pair in self.overrides else 2
            if pair not in self.pairs() or source[:compared] != self.source(pair)[:compared]:
                del self.valid[pair]
        # Saving a signal for the first time takes the work again.
        saved = {"continuous": "task", "epochs": "cond"}[words[words.index("--save") + 1]] if "--save" in words else ""
        before = {pair for pair in self.valid if not saved or self.has_signal(pair, saved)}
        done = tiny(self.root, self.out, *words, *self.words(self.overrides), status=None, env=env)
        assert not computed(done) & before, f"a valid result was computed again\n{done.stderr}"
        self.valid |= {pair: self.source(pair) for pair in computed(done)}
        self.saved = {key: source for key, source in self.saved.items() if self.valid.get(key[0]) == source}
        self.saved |= {(pair, saved): self.valid[pair] for pair in computed(done)}
        if self.power and self.power[0] != self.valid:
            self.power = None
        if self.group and self.group[0] != (self.valid, self.settings):
            self.group = None
        self.check_their_files()
        return done

    def finish(self, *words, selected=None):
        """Runs a command to its end, and compares the folder with a fresh one."""
        done = self.command(*words, selected=selected)
        assert done.returncode in (0, 1) and "error" not in done.stderr, done.stderr
        found = {(row["participant_id"], row["condition"]) for row in table(self.out / "status.tsv")}
        assert (selected or self.pairs()) | set(self.valid) <= found <= self.pairs()
        # A result may have come back from where it was set aside. It has the overrides that choices.tsv shows.
        overrides = {pair: given for pair, given in self.overrides.items() if pair in found}
        for row in table(self.out / "choices.tsv"):
            pair = row["participant_id"], row["task"]
            if row["value"] != row["automatic"] and selected and pair not in selected:
                overrides.setdefault(pair, self.valid[pair][2] if pair in self.valid else (row["choice"], row["value"]))
        self.valid |= {pair: self.source(pair) for pair in selected or self.pairs()}
        fresh = self.folder / "fresh"
        shutil.rmtree(fresh, ignore_errors=True)
        for condition in CONDITIONS if found != self.pairs() else []:
            if labels := sorted(person for person, its in found if its == condition):
                only = ["--condition", condition, "--participant-label", *labels]
                tiny(self.root, fresh, "participant", *only, *self.words(overrides), status=None)
        level = ["group"] if found != self.pairs() else []
        expected = tiny(self.root, fresh, *level, *self.words(overrides), status=None)
        ours = {name: text for name, text in all_tables(self.out).items() if text not in self.theirs}
        assert ours == all_tables(fresh) and (selected or done.returncode == expected.returncode)
        self.check_what_was_valid()
        assert not list(self.out.rglob(".myelo-pending*"))

    def check_their_files(self):
        for content in self.theirs:
            assert holders(self.out, content), content[-40:]
        for name, content in self.untouchable.items():
            assert (self.out / name).read_bytes() == content, name
        kept = self.out / "kept"
        assert all(path.read_bytes() in self.theirs for path in kept.rglob("*") if path.is_file()), "ours in kept/"
        signals = [path for path in self.out.rglob("*_desc-eeg_*.h5") if path.read_bytes() not in self.theirs]
        assert self.signals <= set(map(digest, signals)), "a saved signal was lost"
        self.signals = set(map(digest, signals))

    def check_what_was_valid(self):
        if self.power:
            assert (self.out / "power.tsv").read_bytes() == self.power[1]
        made_ns = (self.out / "group.h5").stat().st_mtime_ns
        assert not self.group or self.group[1] == made_ns, "the group was analysed again"
        whole = set(self.valid) == self.pairs()
        self.group = ((dict(self.valid), dict(self.settings)), made_ns) if whole else None

    # What users do. Each of these ends with a finished command, or is followed by one.

    def run(self):
        self.finish()

    def select(self):
        people = self.random.sample(self.people(), self.random.randint(1, 2))
        conditions = self.random.choice([CONDITIONS, CONDITIONS[:1], CONDITIONS[1:]])
        selected = {(person, condition) for person in people for condition in conditions}
        self.finish("--participant-label", *people, "--condition", *conditions, selected=selected)

    def run_by_levels(self):
        self.command("participant")
        self.finish("group")

    def save(self):
        self.finish("--save", self.random.choice(["continuous", "epochs"]))

    def estimate_power(self):
        self.finish()
        myelo("power", self.out, "--trials", "5,10", "--repetitions", 20, "--threads", 1)
        self.power = dict(self.valid), (self.out / "power.tsv").read_bytes()
        self.check_their_files()

    def change_setting(self):
        key = self.random.choice(list(SETTINGS))
        self.settings[key] = next(value for value in SETTINGS[key][0] if value != self.settings[key])

    def override(self):
        pair = self.anyone(), self.random.choice(CONDITIONS)
        if not self.overrides.pop(pair, None):
            self.overrides[pair] = self.random.choice(OVERRIDES)

    def add_participant(self):
        record(self.root, f"1{self.number():02}", 1000 + self.number())

    def remove_participant(self):
        if len(self.people()) > 2:
            shutil.rmtree(self.root / self.anyone())
        self.overrides = {pair: given for pair, given in self.overrides.items() if pair in self.pairs()}

    def rename_participant(self):
        rename(self.root, self.anyone()[4:], f"2{self.number():02}")
        self.overrides = {pair: given for pair, given in self.overrides.items() if pair in self.pairs()}

    def edit_sidecar(self):
        person, task = self.anyone(), self.random.choice(CONDITIONS)
        events = self.root / person / f"eeg/{person}_task-{task}_events.tsv"
        if self.random.random() < 0.5:
            write_table(events, table(events)[:-1])
        else:
            mark_bad(self.root, person[4:], task, *self.random.sample(CHANNELS[2:], self.random.randint(0, 1)))

    def edit_signal(self):
        """One sample changes, and the file keeps its size and modification time."""
        path = self.random.choice(sorted(self.root.glob("sub-*/eeg/*.fdt")))
        status = path.stat()
        with open(path, "r+b") as file:
            file.seek(16 * (110 + 80 * self.random.randrange(10)))
            file.write(bytes(4))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    def copy_dataset(self):
        self.root = shutil.copytree(self.root, self.folder / f"bids{self.number()}", copy_function=shutil.copy)

    def copy_folder(self):
        if self.out.exists():
            self.out = shutil.copytree(self.out, self.folder / f"out{self.number()}", copy_function=shutil.copy)
            arrays = self.out / "group.h5"
            self.group = self.group and arrays.exists() and (self.group[0], arrays.stat().st_mtime_ns)

    def chmod(self):
        mode = self.random.choice([0o600, 0o644, 0o664])
        for path in [*self.root.rglob("*"), *self.out.rglob("*")]:
            if path.is_file():
                path.chmod(mode)

    def kill(self):
        words = self.random.choice([[], ["--save", "continuous"], ["--save", "epochs"]])
        done = self.command(*words, env=faulty(kill_at=self.random.randint(1, self.random.choice([20, 150]))))
        assert done.returncode in (0, 1, -signal.SIGKILL), done.stderr
        self.events["killed"] += done.returncode == -signal.SIGKILL

    def fill_disk(self):
        done = self.command(env=faulty(free_bytes=int(10 ** self.random.uniform(1, 6.3))))
        assert done.returncode in (0, 1) and ("error" not in done.stderr or "free some disk" in done.stderr), (
            done.stderr
        )
        self.events["out of space"] += "free some disk" in done.stderr

    def drop_file(self):
        """Puts a file of the user's into the folder, or adds to the one that has its name."""
        template = self.random.choice(self.random.choice([TAKEN, FREE]))
        person = self.anyone()
        path = self.out / template.format(person)
        old = path.read_bytes() if path.exists() else b""
        if path.suffix == ".h5" and old:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(old + f"# my note {self.number()}\n".encode())
        self.theirs = [content for content in self.theirs if content != old] + [path.read_bytes()]
        if template in FREE:
            self.untouchable[template.format(person)] = path.read_bytes()
        if path.stem == "power":
            self.power = None

    def step(self):
        commands = [self.run, self.select, self.run_by_levels, self.save, self.estimate_power]
        changes = [self.change_setting, self.override, self.add_participant, self.remove_participant]
        changes += [self.rename_participant, self.edit_sidecar, self.edit_signal, self.copy_dataset]
        changes += [self.copy_folder, self.chmod, self.drop_file, self.drop_file]
        actions = self.random.sample(changes, self.random.randint(1, 2))
        actions += self.random.choice([[], [], [self.kill], [self.fill_disk], [self.kill, self.random.choice(changes)]])
        for action in [*actions, self.random.choice([self.run, self.select, *commands])]:
            self.history.append(action.__name__)
            self.events[action.__name__] += 1
            action()


def play(folder, seed, steps=6):
    """Plays one sequence, and returns how often each thing was done."""
    model = Model(folder, seed)
    try:
        for _ in range(steps):
            model.step()
    except Exception as error:
        error.add_note(f"seed {seed}: {', '.join(model.history)}")
        raise
    return model.events


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    events, failed = Counter(), []
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            try:
                events += play(Path(folder), seed)
            except Exception as error:
                failed.append(seed)
                traceback.print_exception(error, limit=-2)
    print(f"{count - len(failed)} of {count} sequences passed. Failed: {failed}\n{dict(events)}")
    sys.exit(bool(failed))
