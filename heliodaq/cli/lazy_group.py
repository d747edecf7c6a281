"""Loads only the module of the command that was asked for, so that each starts quickly."""

from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

COMMANDS = {
    "guided": ("setup",),
    "drafting": ("init",),
    "running": ("demo", "run", "dashboard", "simulate"),
    "examples": ("examples",),
    "commissioning": ("check", "profiles"),
    "probing": ("probe",),
    "files": ("import", "export"),
    "reports": ("report",),
    "fchart": ("fchart",),
    "alerts": ("alerts", "alert"),
    "corrections": ("recompute", "mark"),
    "undoing": ("delete", "imports"),
    "upkeep": ("sync", "backup"),
    "design": ("design",),
}
"""By the module of this package that has them, in the order of --help."""


class LazyGroup(TyperGroup):
    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:
            # For an unknown name, all are loaded, so that a similar one can be suggested.
            owners = [module for module, names in COMMANDS.items() if cmd_name in names]
            self._load(owners or list(COMMANDS))
        return super().get_command(ctx, cmd_name)

    def list_commands(self, ctx: Any) -> list[str]:
        self._load(list(COMMANDS))
        return list(self.commands)

    def _load(self, modules: list[str]) -> None:
        holder = typer.Typer(rich_markup_mode=self.rich_markup_mode)
        for module in modules:
            holder.add_typer(import_module(f"heliodaq.cli.{module}").commands)
        self.commands.update(typer.main.get_group(holder).commands)
