"""The reference of the commands is made from their help, so that must be complete."""

import click
import pytest

from sequstat._cli import sequstat

CONTEXT = click.Context(sequstat)


@pytest.mark.parametrize("name", sequstat.list_commands(CONTEXT))
def test_every_option_is_described_in_a_sentence(name):
    options = [one for one in sequstat.get_command(CONTEXT, name).params if isinstance(one, click.Option)]
    assert [one.name for one in options if not (one.help or "").endswith(".")] == []
