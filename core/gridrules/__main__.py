"""Lets `python -m gridrules` stand for the command."""

from gridrules.cli import main

main()
