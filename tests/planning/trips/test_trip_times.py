"""Every form of date and time that the importer reads."""

import numpy as np
import pytest

from bsslab.planning.trips import times

FORMS = {
    "2024-05-13 20:05:00": [
        *("2024-05-13 20:05:00", "2024-05-13T20:05", "2024/5/13 20.05", "2024.05.13_20h05"),
        *("13/05/2024 20:05", "5/13/24 8:05 PM", "13. 5. 2024, 8:05:00 p. m.", "13-05-24 20:05"),
        *("Mon 13-May-2024 20:05", "Monday, May 13th, 2024 8:05\u202fpm", "13MAY2024:20:05:00"),
        *("13 de mayo de 2024 20:05", "mar. 13 mai 2024 20:05", "2024-05-13 20:05:00 CEST"),
        *("20240513200500", "20240513T200500", "20240513 20:05", "Mon 13.05.2024 20.05"),
    ],
    "2024-05-13 19:05:00": [  # with an offset, on London's clock
        *("2024-05-13T18:05:00Z", "2024-05-13 20:05:00+02:00", "2024-05-13 13:05:00.000-05"),
        *("13/05/2024 18:05 UTC", "2024-05-13 23:35 +0530", "2024-05-13 20:05 GMT+02"),
        *(
            "1715623500",
            "1715623500000",
            "1715623500000000000",
            "1715623500.0",
            "20240513T180500Z",
            "1715623500000.0",
        ),
    ],
    "2024-05-13 18:00:00": ["45425.75", "45425,75"],
    "2024-05-13 00:00:00": [
        "45425",
        "2024-5-13",
        "20240513",
        "May 13, 2024",
        "13 Mai 2024",
        "5/13/2024 12:00 AM",
    ],
    "2024-08-13 23:59:59.25": ["13 août 2024 23:59:60,25", "2024-08-13 23:59:59.250000001"],
    "NaT": [
        *("", "soon", "now", "2024", "202405", "2024-02-30", "2024-05-13 25:00", "08:05", "inf"),
        *(
            "0001-01-01 00:00:00",
            "1970-01-01 00:00:00",
            "9999-12-31 00:00:00",
            "13/13/2024",
            "123456",
        ),
    ],
}
CASES = [(text, moment) for moment, texts in FORMS.items() for text in texts]


def read(texts):
    stamps = times.read_stamps(np.array(texts, dtype=object))
    seconds = times.local_times(stamps.either, stamps.offset, times.time_zone("Europe/London"))
    return np.rint(seconds * 1e6).astype("M8[us]")


@pytest.mark.parametrize(("text", "moment"), CASES)
def test_a_form_is_read_alone_and_among_all_the_others(text, moment):
    texts, moments = zip((text, moment), *CASES, strict=True)
    np.testing.assert_array_equal(read([text]), np.array([moment], "M8[us]"))
    np.testing.assert_array_equal(read(texts), np.array(moments, "M8[us]"))
