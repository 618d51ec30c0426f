import mne
import pytest

from eegrig.core.channels import channel_names, channel_type, channel_types, find_channel, site_name


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Fc5.", "FC5"),
        ("C3..", "C3"),
        ("EEG FP1-Ref", "Fp1"),
        ("EEG T3", "T7"),
        ("EEG.AF3", "AF3"),
        ("C4-A1", "C4"),
        ("fcc1H", "FCC1h"),
        ("Fp1-F7", None),
        ("CQ_AF3", None),
        ("POW.AF3.Theta", None),
    ],
)
def test_site_names(label, name):
    assert site_name(label) == name


def test_every_site_of_the_template_keeps_its_name():
    old = {"T3", "T4", "T5", "T6"}
    names = [n for n in mne.channels.make_standard_montage("colin27_1005").ch_names if n not in old]
    assert channel_names(name.upper() for name in names) == tuple(names)


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("E12", "eeg"),
        ("EEG A2-A1", "misc"),
        ("ECG ECG", "ecg"),
        ("VEO", "eog"),
        ("STI 014", "stim"),
        ("Right AUX", "misc"),
        ("SpO2", "misc"),
        ("PO2", "eeg"),
        ("Left temporal", "eeg"),
        ("Erg1", "misc"),
    ],
)
def test_types(label, kind):
    assert channel_type(label) == kind


def test_loose_electrodes_are_eeg_only_without_a_cap():
    assert channel_types(["Cz", "EXG1"]) == ["eeg", "misc"]
    assert channel_types(["EXG1", "EXG2"]) == ["eeg", "eeg"]


def test_old_names_find_their_channel():
    assert find_channel("t3", ["Cz", "T7"]) == 1
