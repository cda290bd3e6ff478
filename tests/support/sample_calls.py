"""A call of every algorithm on the sample data. "@NAME" stands for one of its files."""

from . import explore_calls, import_calls

SCENE, GREY = {"INPUT": "@OUTPUT"}, {"INPUT": "@PANCHROMATIC"}
TRAINING = {"TRAINING": "@TRAINING", "CLASS_FIELD": "class"}
SAMPLES = {**TRAINING, "VALIDATION": "@VALIDATION"}
TARGET = {"SPECTRA": "@SPECTRA", "TARGET_NAME": "target"}
SUN = {"INPUT": "@RADIANCE", "SUN_ELEVATION": 60, "DATE": "2020-06-01"}
FEW_BANDS = {**SCENE, "BANDS": list(range(3, 46, 6))}  # for the slow ones

CALLS = {
    "createsampledata": {},
    "importhyperion": {"INPUT": "@HYPERION"},
    "importlandsat": {"INPUT": "@LANDSAT"},
    "toareflectance": {**SUN, "IRRADIANCE": "@IRRADIANCE"},
    "empiricalline": {
        "INPUT": "@RADIANCE",
        "TARGETS": "@PANELS",
        "NAME_FIELD": "name",
        "SPECTRA": "@SPECTRA",
    },
    "destripe": FEW_BANDS,
    "removenoisybands": SCENE,
    "pca": {**SCENE, "COMPONENTS": 5},
    "mnf": SCENE,
    "inversetransform": {"INPUT": "@COMPONENTS", "TRANSFORM": "@TRANSFORM"},
    "mnfdenoise": SCENE,
    "continuumremoval": FEW_BANDS,
    "extractspectra": {**SCENE, **TRAINING},
    "resamplespectra": {**SCENE, "SPECTRA": "@SPECTRA"},
    "classifygravity": {**SCENE, **SAMPLES},
    "classifysff": {**FEW_BANDS, **SAMPLES},
    "classifysam": {**SCENE, "SPECTRA": "@CLASS_SPECTRA", **SAMPLES, "TRAINING": None},
    "classifysid": {**SCENE, **TRAINING},
    "classifymindistance": {**SCENE, **SAMPLES},
    "classifymaxlikelihood": {**FEW_BANDS, **TRAINING},
    "classifyrandomforest": {**FEW_BANDS, **SAMPLES, "TREES": 10},
    "classifysvm": {**FEW_BANDS, **SAMPLES},
    "classifypyramid": {**GREY, **SAMPLES, "WINDOW": 9},
    "classifyauto": {**FEW_BANDS, **SAMPLES},
    "applymodel": {**SCENE, "MODEL": "@MODEL"},
    "majorityfilter": {"INPUT": "@CLASSES"},
    "applymask": {**SCENE, "AREAS": "@TRAINING", "BUFFER": 1},
    "mosaic": {"INPUTS": "@OUTPUT"},
    "composite": {"INPUTS": "@LANDSAT"},
    "coregister": {"INPUT": "@LATER", "REFERENCE": "@OUTPUT"},
    "comparemaps": {"BEFORE": "@TRUE_CLASSES", "AFTER": "@LATER_CLASSES"},
    "detectpattern": {**SCENE, **TARGET},
    "detecttarget": {**SCENE, **TARGET},
    "detectanomalies": SCENE,
    "detectchange": {"BEFORE": "@OUTPUT", "AFTER": "@LATER"},
    "normalize": {"INPUT": "@RADIANCE", "REFERENCE": "@OUTPUT"},
    "glcm": SCENE,
    "glrlm": SCENE,
    "gldm": SCENE,
    "localstatistics": GREY,
    "assessclassification": {"INPUT": "@CLASSES", "REFERENCE_RASTER": "@TRUE_CLASSES"},
    "assessdetection": {"INPUT": "@SCORE", "REFERENCE": "@TARGETS"},
    "timeseries": {"INPUTS": "@DATES"},
    "validationpoints": {"INPUT": "@CLASSES", "EXCLUDE": "@TRAINING"},
    "splitsamples": {"INPUT": "@TRAINING", "CLASS_FIELD": "class"},
    **import_calls.CALLS,
    **explore_calls.CALLS,
    "workflowgravity": {"INPUT": "@RADIANCE", **SAMPLES},
    "workflownoisybands": SCENE,
    "workflowtarget": {
        "INPUT": "@RADIANCE",
        "PANELS": "@PANELS",
        "NAME_FIELD": "name",
        **TARGET,
        "REFERENCE": "@TARGETS",
    },
    "workflowtexture": {**GREY, **SAMPLES, "WINDOW": 9},
    "workflowpca": {**SCENE, **SAMPLES},
    "workflowchange": {"BEFORE": "@OUTPUT", "AFTER": "@LATER"},
}


def call(name, files):
    return {
        key: files[value[1:]] if str(value).startswith("@") else value
        for key, value in CALLS[name].items()
    }


def temporary_outputs(algorithm):
    return {item.name(): "TEMPORARY_OUTPUT" for item in algorithm.destinationParameterDefinitions()}
