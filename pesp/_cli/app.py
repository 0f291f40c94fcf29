"""The `pesp` command, and what becomes of errors."""

import os
import time
from typing import Any

import click

from pesp._cli import output
from pesp._cli.commands import (
    build,
    capacity,
    check,
    delay,
    design,
    explain,
    export,
    importing,
    init,
    insert,
    platforms,
    repair,
    rollout,
    runtime,
    show,
    simulate,
    solve,
    stability,
    workings,
)
from pesp._cli.exits import Exit
from pesp._errors import InputError


class _Commands(click.Group):
    """Each command returns its exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            status = super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except KeyboardInterrupt:
            output.note("Interrupted.")
            status = Exit.INTERRUPTED
        except InputError as error:
            output.note(str(error))
            status = Exit.BAD_INPUT
        except Exception as error:
            if os.environ.get("PESP_DEBUG"):
                raise
            output.note(_defect(error))
            status = Exit.DEFECT
        ctx.exit(int(status))


def _defect(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "pesp ran out of memory.\n  Fix: use fewer --workers, or a longer step in the plan"
    return (
        f"pesp failed: {type(error).__name__}: {error}\n"
        "This is a defect in pesp. Set PESP_DEBUG=1 to see where it arose."
    )


@click.group(
    cls=_Commands,
    commands=[
        init.init,
        design.design,
        explain.explain,
        show.show,
        check.check,
        stability.stability,
        delay.delay,
        simulate.simulate,
        capacity.capacity,
        rollout.rollout,
        repair.repair,
        insert.insert,
        platforms.platforms,
        workings.workings,
        runtime.runtime,
        importing.import_,
        export.export,
        build.build,
        solve.solve,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 1 the answer is no, 2 bad input, 3 out of time with no answer.",
)
@click.version_option(package_name="pesp", message="pesp %(version)s")
@click.pass_context
def app(ctx: click.Context) -> None:
    """Design, verify and analyse clock-face railway timetables.

    To begin, run `pesp init` and then `pesp design plan.toml`.
    """
    if ctx.obj is None:
        ctx.obj = time.monotonic()
