"""DAOPHOT's files, from IRAF and from the stand-alone program."""

import pytest

from mixfad import InputError

IRAF = r"""#K FWHMPSF    = 2.5                     scaleunit  %-23.7g
#
#N ID    XCENTER   YCENTER   MAG         MERR          \
#U ##    pixels    pixels    magnitudes  magnitudes    \
#F %-9d  %-10.3f   %-10.3f   %-12.3f     %-14.3f
#
#N         SHARPNESS   CHI         PERROR              \
#U         ##          ##          perrors             \
#F         %-23.3f     %-12.3f     %-13s
#
7        101.250   202.500   15.125      0.015         \
           -0.031      1.125       No_error
9        11.750    22.250    INDEF       INDEF         \
           0.250       0.875       Too_faint
"""
FRAME = """ NL    NX    NY  LOWBAD HIGHBAD  THRESH     AP1  PH/ADU  RNOISE    FRAD
  {}  2048  2048   100.0 60000.0   20.00    3.00    2.00    5.00    2.50

"""
ALLSTAR = FRAME.format(1) + (
    "      7  101.250  202.500   15.125   0.0150  310.500       4.    1.125   -0.031\n"
    "      9   11.750   22.250   99.999   9.9999  305.250       6.    0.875-1234.500\n"
)
APERTURES = FRAME.format(2) + (
    "\n      7  101.250  202.500   15.125   14.750\n      310.500  8.25  0.05  0.0150  0.0125\n"
    "\n      9   11.750   22.250   99.999   17.500\n      305.250  7.75  0.10  9.9999  0.0750\n"
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (IRAF, {"ID": [7, 9], "MAG": [15.125, 0], "MERR": [0.015, 0], "CHI": [1.125, 0.875]}),
        (ALLSTAR, {"mag": [15.125, 0], "mag_err": [0.015, 0], "sharp": [-0.031, -1234.5]}),
        (APERTURES, {"mag1": [15.125, 0], "mag2_err": [0.0125, 0.075], "sky": [310.5, 305.25]}),
    ],
    ids=["IRAF", "ALLSTAR", "apertures"],
)
def test_a_star_is_one_row(read, text, expected):
    catalogue = read(text)
    assert catalogue.format == "DAOPHOT"
    assert catalogue.frame[list(expected)].fillna(0).to_dict("list") == expected


@pytest.mark.parametrize("text", [IRAF, APERTURES], ids=["IRAF", "apertures"])
def test_half_a_star_is_refused(read, text):
    with pytest.raises(InputError, match="cut off"):
        read(text.rstrip().rpartition("\n")[0])
