import pytest

from explorer.formats.file_names import Metadata, from_file_name
from explorer.model.site import parse_site


@pytest.mark.parametrize(
    ("name", "person", "site", "attributes"),
    [
        ("a/12345678_15.3_0_p1_981.wav", "12345678", "left back", {"age": "15.3", "sex": "male"}),
        ("12345678_2.0_1_p4_7", "12345678", "right lateral", {"age": "2.0", "sex": "female"}),
        ("12345678_2.0_1_p6_7.flac", "12345678", "p6", {}),
        ("999_2b2_Ar_mc_LittC2SE.wav", "999", "right front", {"device": "LittC2SE"}),
        ("999_1p1_Ll_sc_Meditron.wav", "999", "left lateral", {}),
        ("999_1b1_Tc_mc_AKGC417L.wav", "999", "trachea", {}),
        ("DP900_Asthma,E W,P L L ,45,F.wav", "P900", "left back lower", {"device": "diaphragm", "sex": "female"}),
        ("BP900_Lung Fibrosis,Crep,A U R,44,M.wav", "P900", "right front upper", {"diagnosis": "lung fibrosis"}),
        ("EP900_copd,I E W,P L,44,M.wav", "P900", "left back", {"diagnosis": "COPD", "age": "44"}),
        ("EP900_N,N,PLR,44,M.wav", "P900", "right back lower", {"diagnosis": "normal"}),
        ("EP900_Heart Failure + COPD,I C E W,P L L & P R L,44,M.wav", "P900", "P L L & P R L", {}),
    ],
)
def test_names_give_person_site_and_details(name, person, site, attributes):
    found = from_file_name(name)
    assert (found.person, found.site) == (person, site)
    assert attributes.items() <= found.attributes.items()


@pytest.mark.parametrize("name", ["", "breath.wav", "2024_01_05.wav", "P1.flac"])
def test_other_names_say_nothing(name):
    assert from_file_name(name) == Metadata()


@pytest.mark.parametrize(("folder", "people"), [("sprsound", 175), ("kauh", 49)])
def test_every_real_name_has_a_person_and_a_known_site(real_data, folder, people):
    found = [from_file_name(path) for path in (real_data / folder).glob("*.flac")]
    assert len({item.person for item in found}) == people
    assert all(parse_site(item.site) for item in found)
