import io
import json
import sys

import pytest

from explorer.model.errors import InputError, UsageError
from explorer.model.users import User
from explorer.workflows.sharing.access import inside
from explorer.workflows.sharing.users import add_user, add_users, list_users, password_matches, read_accounts


@pytest.fixture
def users(tmp_path):
    return tmp_path / "users.json"


@pytest.fixture
def add(cli, users, monkeypatch):
    def call(name, password, *options):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return cli("users", "add", users, name, *options)

    return call


def test_the_command_adds_lists_and_removes(cli, add, users):
    assert [add("A", "first secret").status, add("B", "second secret").status] == [0, 0]
    assert add("C", "third secret", "--role", "student").status == 0
    assert cli("users", "remove", users, "B").status == 0
    listed = cli("users", "list", users, "--json").records
    assert listed == [{"name": "A", "role": "owner"}, {"name": "C", "role": "student"}]
    assert password_matches(read_accounts(users)["A"], "first secret")
    assert cli("users", "remove", users, "B").status == 2


@pytest.mark.parametrize("words", [("A", "short"), (" ", "long enough"), ("A", "long enough", "--role", "boss")])
def test_a_wrong_call_writes_nothing(add, users, words):
    assert add(*words).status == 2
    assert not users.exists()


def test_passwords_are_salted_hashes_in_a_private_file(users):
    for name in "AB":
        add_user(users, name, "same password")
    first, second = read_accounts(users).values()
    assert "same password" not in users.read_text()
    assert first.password_hash != second.password_hash
    assert not password_matches(first, first.password_hash)
    assert sys.platform == "win32" or users.stat().st_mode & 0o077 == 0


def test_a_class_list_makes_logins_and_leaves_known_users_alone(users):
    add_user(users, "A", "first secret")
    passwords = add_users(users, ["A", "student-1", "student-1 "])
    assert list_users(users) == [User("A", "owner"), User("student-1", "student")]
    assert list(passwords) == ["student-1"]
    assert password_matches(read_accounts(users)["student-1"], passwords["student-1"])


@pytest.mark.parametrize(
    "content",
    [
        {"A": "plain text"},
        {"format": 2, "users": []},
        {"format": 1, "users": [{"name": "A", "password_hash": "x"}]},
        [],
    ],
)
def test_a_foreign_or_newer_users_file_is_refused_untouched(users, content):
    users.write_text(json.dumps(content))
    with pytest.raises(InputError):
        add_user(users, "B", "long enough")
    assert json.loads(users.read_text()) == content


@pytest.mark.skipif(sys.platform == "win32", reason="making links needs a privilege on Windows")
def test_a_visitor_can_open_nothing_outside_the_served_folder(tmp_path):
    root, sibling = tmp_path / "served", tmp_path / "served-too"
    root.mkdir()
    sibling.mkdir()
    (root / "link").symlink_to(sibling)
    assert inside(root, "ward/../x.wav") == inside(root, root / "x.wav") == root.resolve() / "x.wav"
    for path in ("..", "../served-too/x.wav", sibling / "x.wav", "link/x.wav", "link/../x.wav", "x\0.wav"):
        with pytest.raises(InputError, match="inside the served folder"):
            inside(root, path)


def test_the_only_owner_can_be_neither_removed_nor_demoted(cli, add, users):
    add("A", "first secret"), add("B", "second secret")
    before = users.read_bytes()
    for refused in (cli("users", "remove", users, " A"), add("A", "first secret", "--role", "rater")):
        assert (refused.status, "only owner" in refused.err, users.read_bytes()) == (2, True, before)
    assert [add("A", "a new secret").status, add("B", "second secret", "--role", "owner").status] == [0, 0]
    assert cli("users", "remove", users, "A").status == 0
    assert list_users(users) == [User("B", "owner")]


def test_a_new_login_must_differ_by_more_than_case(add, users):
    add("Rater é", "first secret")
    before = users.read_bytes()
    for name in ("rater É", "Rater  e\u0301"):
        refused = add(name, "second secret")
        assert (refused.status, "too alike" in refused.err) == (2, True)
    for names in (["new", "RATER É"], ["student-1", "Student-1"]):
        with pytest.raises(UsageError, match="too alike"):
            add_users(users, names)
    assert users.read_bytes() == before


def test_a_file_that_has_such_a_pair_still_opens_and_can_be_edited(cli, add, users):
    add("A", "first secret"), add("B", "second secret")
    users.write_text(users.read_text().replace('"B"', '"a"'))
    assert [add("a", "a new secret").status, add("C", "third secret").status] == [0, 0]
    assert password_matches(read_accounts(users)["a"], "a new secret")
    assert cli("users", "remove", users, "a").status == 0
    assert list_users(users) == [User("A", "owner"), User("C", "rater")]
