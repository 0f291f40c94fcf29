"""pesp schema"""

import click

from pesp._cli import output
from pesp._cli.exits import Exit


@click.command(short_help="Print the plan's JSON Schema, for your editor.")
def schema() -> Exit:
    """Print the JSON Schema of a plan.

    Save it as plan.schema.json, and begin the plan with the line `#:schema plan.schema.json`.
    """
    from pesp._plan.schema import plan_schema

    output.as_json(plan_schema())
    return Exit.DONE
