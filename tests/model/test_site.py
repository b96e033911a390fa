import pytest

from explorer.model.site import ALL_SITES, DEFAULT_ROUND, parse_site, site_text


def test_every_site_reads_back_from_its_text():
    assert [parse_site(str(site)) for site in ALL_SITES] == list(ALL_SITES)


def test_the_default_round_has_eleven_different_sites():
    assert len(set(DEFAULT_ROUND) & set(ALL_SITES)) == 11


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("Posterior, Left, Upper", "left back upper"),
        ("right_lateral", "right lateral"),
        (" Tracheal ", "trachea"),
        ("left base", "left base"),
        ("left upper", "left upper"),
        ("left and right back", "left and right back"),
        ("  ", None),
    ],
)
def test_known_words_are_standardised_and_other_text_is_kept(written, stored):
    assert site_text(written) == stored
