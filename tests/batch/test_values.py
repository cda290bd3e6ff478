import pytest
from qgis.core import QgsProcessingParameterBand as Band
from qgis.core import QgsProcessingParameterBoolean as Boolean
from qgis.core import QgsProcessingParameterEnum as Enum
from qgis.core import QgsProcessingParameterNumber as Number

from bandsmith.batch.values import value_of
from bandsmith.core.errors import BandsmithError

DECIMAL, WHOLE = Number("X", type=Number.Type.Double, optional=True), Number("X", optional=True)
ONE, MANY = (Enum("X", "", ["ACE", "Matched filter"], many) for many in (False, True))


@pytest.mark.parametrize(
    "item, text, value",
    [
        (Boolean("X"), "No", False),
        (DECIMAL, "-2.5E-1", -0.25),
        (WHOLE, "20.0", 20),
        (ONE, "matched FILTER", 1),
        (MANY, "1, ace", [1, 0]),
        (Band("X"), "3", 3),
        (Band("X", allowMultiple=True), "1-3,5", [1, 2, 3, 5]),
    ],
)
def test_text_becomes_the_value_it_stands_for(item, text, value):
    assert value_of(item, text) == value


@pytest.mark.parametrize(
    "item, text, remedy",
    [
        (Boolean("X"), "off", "true or false"),
        (DECIMAL, "0,5", "decimal point"),
        (DECIMAL, "nan", "decimal point"),
        (WHOLE, "2.5", "whole number"),
        (ONE, "2", r"0 \(ACE\), 1 \(Matched filter\)"),
        (Band("X", optional=True), "red", "whole number"),
    ],
)
def test_what_qgis_would_pass_over_in_silence_is_refused(item, text, remedy):
    with pytest.raises(BandsmithError, match=f"X is '{text}'.*{remedy}"):
        value_of(item, text)
