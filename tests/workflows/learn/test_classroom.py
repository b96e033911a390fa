import pytest

from explorer.model.errors import UsageError
from explorer.workflows.learn.classroom import class_names, students
from explorer.workflows.sharing.users import add_user, password_matches, read_accounts


def test_a_pasted_list_may_have_a_heading_cells_and_blank_lines():
    assert class_names('Name\r\nstudent\t1\r\n\r\n"2, student" \n') == ["student 1", "2, student"]


@pytest.mark.parametrize(("text", "named"), [("", "one on each line"), ("A\nB\n A", "'A' more than once")])
def test_an_empty_list_and_a_shared_name_are_refused(text, named):
    with pytest.raises(UsageError, match=named):
        class_names(text)


def test_a_class_list_makes_logins_and_leaves_known_users_alone(cli, tmp_path):
    users, class_list = tmp_path / "users.json", tmp_path / "class.txt"
    class_list.write_text("student-1\nteacher\n")
    assert cli("class", "logins", users, class_list).status == 1
    add_user(users, "teacher", "the teacher's own")
    call = cli("class", "logins", users, class_list, "--json")
    (made,) = call.records
    assert "unchanged: teacher" in call.err
    assert students(users) == ["student-1"]
    assert password_matches(read_accounts(users)["student-1"], made["password"])
