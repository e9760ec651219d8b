"""What the day's figures claim."""

import numpy as np
import pytest
from days import town, with_docks

import bsslab
from bsslab import InputError, plots


@pytest.fixture(scope="module")
def day():
    trips = [("mon", "A", "B", 8, 1), ("tue", "A", "B", 8, 5), ("tue", "C", "A", 17, 2)]
    return bsslab.simulate(town(trips), with_docks(A=4, B=2, C=4), bikes={"A": 4})


def test_each_frame_shows_the_bikes_and_failures_at_its_time(day):
    frames = {frame.name: frame for frame in plots.day_map(day).frames}
    bikes = [list(frames[time].data[0].customdata) for time in ("00:00", "08:00", "09:00", "24:00")]
    assert bikes == [[4, 0, 0], [4, 0, 0], [2, 2, 0], [2, 2, 0]]
    assert list(frames["09:00"].data[0].marker.color) == [50, 100, 0]
    assert [list(marks.x) for marks in frames["09:00"].data[1:]] == [[None], [1000, None]]
    assert [list(marks.x) for marks in frames["18:00"].data[1:]] == [[3000, None], [None]]
    title = "The busiest day (tue) at 24:00. So far: no bike 2, no dock 3"
    assert frames["24:00"].layout.title.text == title
    assert list(plots.day_map(day, day="mon").frames[-1].data[0].customdata) == [3, 1, 0]


def test_the_chart_puts_the_stations_with_most_failures_first(day):
    chart = plots.day_chart(day, stations=2)
    empty, full = (np.array(trace.z) for trace in chart.data)
    assert chart.layout.yaxis.ticktext == ("B (2)", "C (4)")
    assert (empty[0, 7], empty[0, 8], full[0, 8], empty[1].min()) == (1, 0, 0.5, 1)
    assert "2 of 3" in chart.layout.title.text


def test_a_large_city_stays_small_and_opens_on_its_busy_part():
    places = {f"s{k}": 500 * k for k in range(200)}
    city = town([("mon", f"s{k}", f"s{k + 1}", 8, 3) for k in range(50)], places)
    figure = plots.day_map(bsslab.simulate(city, with_docks(**dict.fromkeys(places, 2))))
    assert len(figure.to_json()) < 500 * len(places)
    assert 25_000 < figure.layout.xaxis.range[1] < 50_000
    assert "whole city" in figure.layout.annotations[0].text


def test_wrong_arguments_are_explained(day):
    with pytest.raises(InputError, match="Unknown day 'sun'"):
        plots.day_map(day, day="sun")
    with pytest.raises(InputError, match="the result of simulate"):
        plots.day_chart(day.evaluation)
