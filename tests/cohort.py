"""A small simulated cohort, named and labelled as SPRSound is."""

import json

import soundfile

from dsp.simulate import Wheezes, breathing

PEOPLE = 8


def write_cohort(folder):
    """Two recordings a person. The first of every second person wheezes, the last of them too faintly to be found."""
    folder.mkdir(exist_ok=True)
    for person in range(PEOPLE):
        for site in (1, 2):
            wheezes = [Wheezes(420, level_db=6 - 4 * person)] if site == 1 and person % 2 == 0 else []
            sound = breathing(8, site="vesicular", rate_bpm=24, added=wheezes, rate_hz=4000, seed=2 * person + site)
            label = "wheeze" if wheezes else "inspiration"
            events = [
                {
                    "start": round(1000 * one.start_s),
                    "end": round(1000 * one.end_s),
                    "type": "Wheeze" if wheezes else "Normal",
                }
                for one in sound.events
                if one.label == label
            ]
            path = folder / f"{100 + person}_5.0_{person % 2}_p{site}_{2 * person + site}.wav"
            soundfile.write(path, sound.samples, 4000)
            labels = {"record_annotation": "CAS" if wheezes else "Normal", "event_annotation": events}
            path.with_suffix(".json").write_text(json.dumps(labels))
    return folder
