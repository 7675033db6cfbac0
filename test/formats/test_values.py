import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_files import refusal

from itpp_ros.formats.values import parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    [("2,5", 2.5), ("0,125", 0.125), ("1.200,5", 1200.5), ("1,200.5", 1200.5), ("1\xa0200", 1200), ("\u22123", -3)],
)
def test_numbers_as_people_type_them(text, number):
    assert parse_number(text, "it", None) == number


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "0x10", "1,2,3", "1 2", "5 kg", ""])
def test_what_is_no_finite_number_is_refused(text):
    assert "must be a number" in refusal(parse_number, text, "it")


@given(st.integers(1_000, 999_999), st.sampled_from(".,"))
def test_both_ways_out_of_an_ambiguous_number_work(thousandths, mark):
    message = refusal(parse_number, f"{thousandths:,}".replace(",", mark), "it", None)
    whole, fraction = message.split("; write ")[1].split(" or ")
    assert parse_number(whole, "it", None) == thousandths
    assert parse_number(fraction, "it", None) == thousandths / 1000
