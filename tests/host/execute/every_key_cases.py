"""Two small recipes that between them use every kind of step and analysis, and another value for each of their keys."""

CONDITIONS = """
[conditions]
median = { task = "median", events = "Median - Stimulation" }
tibial = { task = "tibial", events = "Tibial - Stimulation" }
rest = { task = "rest", sham_triggers = 40 }
[detection]
permutations = 99
bootstraps = 50
[groups]
neck = ["S3", "S5", "S6", "S7", "SC6", "S14"]
scalp = ["Fp1", "Fp2", "F7", "F8", "Fz", "C3", "C4", "CP3", "CP4", "Cz", "Pz"]
"""

# For the keys of the participant level.
STEPS_RECIPE = (
    CONDITIONS
    + """
[chains.esg]
channels = ["@neck", "AC", "Fz-TH6"]
steps = ["stimulus", "resample", "cardiac", "notch", "bandpass", "reject", "epoch"]
[chains.eeg]
channels = ["@scalp"]
steps = ["stimulus", "resample", "bandpass", "ica", "noisy", "interpolate", "reference", "trials", "mirror", "windows", "epoch"]
[chains.both]
channels = ["Cz", "S3"]
joins = ["eeg", "esg"]
join_references = ["Fz", "Fz-TH6"]
steps = ["epoch"]
[steps]
mirror = { events = "Tibial - Stimulation" }
windows = { window_ms = [-50, 100] }
epoch = { window_ms = [-120, 200] }
[potentials.N13]
chain = "esg"
condition = ["median", "tibial"]
channel = "SC6"
polarity = "negative"
search_ms = [10, 18]
cca = "@neck"
[positions_mm]
S3 = [0, 0, 240]
S5 = [-15, 0, 230]
S6 = [0, 0, 220]
S7 = [15, 0, 230]
SC6 = [0, 0, 200]
S14 = [0, 0, 180]
"""
)

# For the keys of the analyses, each of which is added to it as [analyses.x].
GROUP_RECIPE = (
    CONDITIONS
    + """
[chains.eeg]
channels = ["@scalp"]
steps = ["stimulus", "windows", "bandpass", "epoch"]
[chains.esg]
channels = ["@neck"]
steps = ["stimulus", "windows", "bandpass", "epoch"]
[steps]
windows = { window_ms = [-400, 400], rate_hz = 200 }
epoch = { window_ms = [-400, 400] }
[potentials]
N13 = { chain = "esg", channel = "SC6", polarity = "negative", search_ms = [10, 18] }
N20 = { chain = "eeg", channel = "CP4", polarity = "negative", search_ms = [16, 25], cca = "@scalp", trial_peak_ms = 2 }
P25 = { chain = "eeg", channel = "C4", polarity = "positive", search_ms = [20, 32], cca = "@scalp", trial_peak_ms = 2 }
[analyses]
aligned = { kind = "warping", condition = "median", landmarks = ["N20"] }
"""
)

# The required keys of each kind, and smaller numbers of draws.
ANALYSES = {
    "time_frequency": "potential=N20 band_hz=[20,200] frequencies=5",
    "clusters": "condition=median chain=eeg channels=@scalp window_ms=[0,50] permutations=50",
    "groups": "column=sex",
    "paired": "conditions=[median,tibial]",
    "interaction": "conditions=[tibial,rest,median]",
    "mixed_models": "levels=[N13_recorded,N20_cca] conditions=[median,tibial]",
    "warping": "condition=median landmarks=[N20]",
    "images": "condition=median chains=eeg window_ms=[15,25]",
    "latency_map": "potential=N20 condition=median channels=@scalp least_share=0.01",
    "pointwise": "chain=eeg conditions=[median,tibial] window_ms=[10,30]",
    "latencies": "condition=median potentials=[N20,P25]",
    "connectivity": "chain=eeg condition=median channels=[C3,C4,Cz] window_ms=[0,200] surrogates=19 frequencies=5",
    "crosslag": "potentials=N20 conditions=median draws=100",
    "prestimulus": "potentials=N20 conditions=median",
    "sources": "prestimulus=state",
}
# Further analyses that a kind builds on.
PRESTIMULUS = "{kind='prestimulus',potentials='N20',conditions='median'}"
BESIDE = {"sources": [f"analyses.state={PRESTIMULUS}", f"analyses.other={PRESTIMULUS}"]}

# The new value of each key that is no number, flag or choice of words, or whose next number the recipe would refuse.
VALUES = {
    "name": "other",
    "description": "other",
    "datasets": "ds1",
    "rate_hz": "900",
    "label_column": "trial_type",
    "pattern": "{participant}_task-{task}_run-{run}_eeg",
    "pool_entities": "acq",
    "events.shift_ms": "2",
    "events.bad": "[]",
    "events.bad_columns": "[]",
    "events.channel": "ECG",
    "channels.rename": "{S19=edge}",
    "channels.types": "{S3=EMG}",
    "channels.bipolar": "{across=[S5,S7]}",
    "channels.drop": "S14",
    "channels.recording_reference": "Cz",
    "conditions.median.query": "onset>5",
    "contrasts.effect.weights": "{median=1,tibial=-2}",
    "N13.mean_ms": "[11,15]",
    "groups.column": "hand",
    "groups.levels": "[m,f]",
    "groups.conditions": "median",
    "clusters.column": "sex",
    "clusters.levels": "[m,f]",
    "groups.neck": "[S3,S5,S6,SC6,S14]",
    "positions_mm.S3": "[0,0,260]",
    "conditions.median.task": "*",
    "conditions.median.events": '["Median - Stimulation","Tibial - Stimulation"]',
    "conditions.rest.chains": "esg",
    "chains.esg.channels": "[@neck,AC,SC1,Fz-TH6]",
    "chains.esg.steps": "[stimulus,resample,notch,cardiac,bandpass,reject,epoch]",
    "chains.both.needs": "absent",
    "chains.both.joins": "[esg,eeg]",
    "chains.both.join_references": "[Pz,AC]",
    "N13.chain": "both",
    "N13.condition": "median",
    "N13.channel": "S6",
    "N13.reference": "S3",
    "N13.ventral": "AC",
    "N13.cca": "[S3,S6,SC6]",
    "N13.cca_window_ms": "[8,20]",
    "N13.trial_peak_ms": "2",
    "N13.trained_on": "median",
    "N13.benchmark_channels": "[S3,S6]",
    "N13.benchmark_ms": "[8,25]",
    "stimulus.window_ms": "[-3,6]",
    "stimulus.patches": "@neck",
    "stimulus.events": '["Median - Stimulation","Tibial - Stimulation"]',
    "resample.rate_hz": "900",
    "cardiac.channel": "ECG",
    "ica.eye_channels": "Fz",
    "ica.side_channels": "[C3,C4]",
    "ica.most_loss": "0.1",
    "ica.channel": "ECG",
    "interpolate.channels": "[C3,C4,CP3,CP4,Cz,Pz]",
    "reference.method": "none",
    "reference.channels": "Cz",
    "reference.spared": "Cz",
    "notch.band_hz": "[45,55]",
    "notch.line_hz": "60",
    "noisy.channels": "[C3,C4,CP3,CP4,Cz,Pz]",
    "trials.threshold_uv": "30",
    "mirror.events": "Median - Stimulation",
    "mirror.pairs": "[Fz,Pz]",
    "windows.rate_hz": "250",
    "time_frequency.potential": "P25",
    "clusters.condition": "tibial",
    "clusters.chain": "esg",
    "clusters.channels": "[C4,CP4]",
    "clusters.control": "tibial",
    "clusters.potential": "P25",
    "paired.conditions": "[median,rest]",
    "interaction.conditions": "[median,rest,tibial]",
    "mixed_models.levels": "[N13_recorded,P25_cca]",
    "mixed_models.conditions": "[median,rest]",
    "warping.condition": "tibial",
    "warping.landmarks": "[N13,N20]",
    "images.condition": "tibial",
    "images.chains": "esg",
    "images.warping": "aligned",
    "latency_map.potential": "P25",
    "latency_map.condition": "tibial",
    "latency_map.channels": "[Fz,C4,CP4,Cz,Pz]",
    "latency_map.warping": "aligned",
    "pointwise.chain": "esg",
    "pointwise.conditions": "[median,rest]",
    "pointwise.channels": "[C4,CP4,Cz,Pz]",
    "pointwise.warping": "aligned",
    "latencies.condition": "tibial",
    "latencies.potentials": "[P25,N20]",
    "latencies.channels": "[C4,CP4]",
    "latencies.regions": "@scalp",
    "connectivity.chain": "esg",
    "connectivity.condition": "tibial",
    "connectivity.channels": "[C3,C4,Pz]",
    "connectivity.regions": "@scalp",
    "connectivity.order": "2",
    "crosslag.potentials": "P25",
    "crosslag.conditions": "tibial",
    "crosslag.nerves": "N13",
    "prestimulus.potentials": "P25",
    "prestimulus.conditions": "tibial",
    "sources.prestimulus": "other",
    "sources.lead_field": "head.mat",
    "sources.channel_file": "reversed.mat",
    "sources.first_region": "[1,2]",
    "sources.second_region": "[3,4]",
}

# What else must be set, before and after the change, for the key to count.
CLUSTERS_OF_A_POTENTIAL = "analyses.x.potential=N20 analyses.x.chain=none analyses.x.channels=[]"
CONTEXT = {
    "conditions.median.events": "conditions.median.task=*",
    "chains.both.joins": "chains.both.join_references=[Cz,Cz] chains.esg.channels=[@neck,AC,Cz]",
    "N13.chain": "N13.channel=S3 N13.cca=none",
    "N13.cca_dipole": "N13.chain=eeg N13.channel=CP4 N13.cca=@scalp N13.cca_candidates=2",
    "events.channel": "events.source=artifact conditions.median.events=stimulus conditions.tibial.events=stimulus",
    "N13.pool": "N13.channel=@neck",
    "contrasts.effect.weights": "contrasts.effect.weights={median=1,tibial=-1} N13.condition=[median,effect]",
    "clusters.levels": "analyses.x.column=sex",
    "N13.delay_ms": "N13.trained_on=median",
    "cardiac.heart_share": "cardiac.method=ica",
    "cardiac.gate_ms": "cardiac.method=gating",
    "reference.channels": "reference.method=channels reference.channels=Pz",
    "notch.harmonics": "notch.method=harmonics",
    "notch.quality": "notch.method=comb",
    "reject.low_band_deviations": "reject.method=two_band",
    "reject.low_band_cap_uv": "reject.method=two_band",
    "trials.probability_deviations": "trials.method=statistics",
    "trials.kurtosis_deviations": "trials.method=statistics",
    "epoch.method": "chains.eeg.steps=[stimulus,bandpass,epoch]",
    "clusters.control": "epoch.sham_control=true",
    "clusters.chain": "analyses.x.channels=[@scalp,@neck]",
    "clusters.potential": CLUSTERS_OF_A_POTENTIAL,
    "clusters.source": CLUSTERS_OF_A_POTENTIAL,
    "connectivity.chain": "analyses.x.channels=[C3,C4,S3,S6]",
    "sources.channel_file": "analyses.x.lead_field=gains.mat analyses.x.channel_file=channels.mat",
}

# For each key of the participant level that does not always count, what must be set for it to have no effect.
IDLE_CONTEXT = {
    "N13.cca_window_ms": "N13.cca=none",
    "N13.cca_half_window_ms": "N13.cca=none",
    "N13.cca_candidates": "N13.cca=none",
    "N13.cca_dipole": "N13.cca=none",
    "N13.delay_ms": "",
    "N13.pool": "",
    "events.channel": "",
    "cardiac.components": "cardiac.method=template",
    "cardiac.timing": "cardiac.method=template",
    "cardiac.heart_share": "",
    "cardiac.gate_ms": "",
    "ica.eye_kurtosis": "ica.eye_correlation=none",
    "ica.channel": "ica.heart_share=none",
    "reference.channels": "",
    "notch.band_hz": "notch.method=comb",
    "notch.order": "notch.method=comb",
    "notch.line_hz": "notch.band_hz=[45,55]",
    "notch.harmonics": "",
    "notch.quality": "",
    "bandpass.order": "bandpass.method=fir",
    "reject.low_band_deviations": "",
    "reject.low_band_cap_uv": "",
    "trials.auto_uv": "trials.threshold_uv=200",
    "trials.probability_deviations": "",
    "trials.kurtosis_deviations": "",
}
