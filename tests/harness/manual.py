"""Reads the Markdown references that the program prints."""

import re

from harness import ROOT


def sections(markdown):
    """The rows of each section's table, by the section's heading. Backticks and escapes are taken out."""
    found = {}
    for section in re.split(r"^## ", markdown.replace("`", ""), flags=re.M)[1:]:
        heading, *lines = section.splitlines()
        rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if line.startswith("|")]
        found[heading] = [[cell.strip().replace("\\|", "|") for cell in row] for row in rows[2:]]  # without the header
    return found


def with_forms(arguments):
    """Turns ["--rate native|HZ", "--fetch"] into {"--rate": "native|HZ", "--fetch": ""}."""
    return {name: form for name, _, form in (argument.partition(" ") for argument in arguments)}


def commands_in(markdown):
    """From `myelo manual`: each command's positionals, in order, and its flags, with the forms of their values."""
    commands = {}
    for heading, rows in sections(markdown).items():
        _, name, *positionals = heading.split()
        forms = with_forms(row[0] for row in rows)
        commands[name] = {
            "positionals": {positional: forms[positional.strip("[]")] for positional in positionals},
            "flags": {flag: form for flag, form in forms.items() if flag.startswith("-")},
        }
    return commands


def keys_in(markdown):
    """From `myelo recipes --keys`, by section and key: whether the key is required, and the words that it accepts."""
    return {
        heading.translate(str.maketrans("", "", '[]"')): {
            key: {"required": default == "required", "words": re.findall(r'"(.*?)"', values)}
            for key, default, _, values, _ in rows
        }
        for heading, rows in sections(markdown).items()
    }


def blocks(page):
    """The page's blocks of shell commands."""
    return re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.S)
