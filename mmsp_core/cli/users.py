"""`mmsp user`: who may sign in to the dashboard."""

import getpass
import sys
from argparse import Namespace

from mmsp_core.cli.console import Exit, say
from mmsp_core.model.notices import InputError
from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import PLANNER

_SHORT = 8  # characters


def user(arguments: Namespace) -> Exit:
    accounts = Accounts()
    if arguments.action == "add":
        _add(accounts, arguments)
    elif arguments.action == "remove":
        accounts.remove(arguments.name)
        say(f"Removed {arguments.name}, who is signed out everywhere.")
    users = accounts.users()
    if arguments.action == "list":
        width = max((len(person.name) for person in users), default=0)
        sys.stdout.writelines(f"{person.name:<{width}}  {person.role}\n" for person in users)
    if not users:
        say("There is no user, so the dashboard is open to anybody who can reach it.")
    elif all(person.role != PLANNER for person in users):
        say("No user is a planner, so nobody can change a plan in the dashboard. Add one.")
    return Exit.DONE


def _add(accounts: Accounts, arguments: Namespace) -> None:
    accounts.check_new_name(arguments.name, arguments.replace)
    is_first = not accounts.users()
    password = _piped() if arguments.password_stdin else _asked()
    accounts.add(arguments.name, arguments.role, password, replace=arguments.replace)
    say(f"{arguments.name} can sign in, with the role {arguments.role}.")
    if is_first:
        say("From now on, everybody has to sign in.")
    if len(password) < _SHORT:
        say(f"warning: A password of fewer than {_SHORT} characters is easy to guess.")


def _piped() -> str:
    """PowerShell 7 pipes UTF-8, where Python on Windows expects the code page. Either is understood."""
    line = sys.stdin.buffer.readline().rstrip(b"\r\n")
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode(sys.stdin.encoding, "replace")


def _asked() -> str:
    try:
        password, again = getpass.getpass("Password: "), getpass.getpass("The same again: ")
    except EOFError:
        raise InputError("No password was typed. To give it from a script, add --password-stdin.") from None
    if password != again:
        raise InputError("The two passwords differ. Try again.")
    return password
