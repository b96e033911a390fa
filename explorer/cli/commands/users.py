"""`breathmark users`: the logins of a shared server."""

import sys
from pathlib import Path
from typing import Annotated, cast

import typer

from explorer.cli.options import Json
from explorer.cli.output import print_json, print_table, say
from explorer.model.users import Role
from explorer.workflows.sharing.users import add_user, list_users, remove_user

command = typer.Typer(help="Add, list and remove the logins of a shared server.", no_args_is_help=True)

UsersFile = Annotated[Path, typer.Argument(help="The users file, as given to `serve --users`.")]
Name = Annotated[str, typer.Argument(help="The login, which is also the rater's name.")]
RoleName = Annotated[
    str | None,
    typer.Option("--role", metavar="owner|rater|student", help="By default the first user is an owner, others raters."),
]


@command.command("add")
def add(file: UsersFile, name: Name, role: RoleName = None) -> None:
    """Add a user, or change a user's password. The password is asked for, or read from standard input."""
    if sys.stdin.isatty():
        password = typer.prompt(f"Password for {name}", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    user = add_user(file, name, password, cast(Role | None, role))
    say(f"Saved {user.name} ({user.role}) in {file}.")


@command.command("list")
def list_(file: UsersFile, as_json: Json = False) -> None:
    """Show the users and their roles."""
    users = list_users(file)
    if as_json:
        for user in users:
            print_json({"name": user.name, "role": user.role})
    else:
        print_table(["name", "role"], [(user.name, user.role) for user in users])


@command.command("remove")
def remove(file: UsersFile, name: Name) -> None:
    """Remove a login. Their labels stay in the study."""
    remove_user(file, name)
    say(f"Removed {name} from {file}.")
