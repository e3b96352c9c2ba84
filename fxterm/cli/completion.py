"""`completion`: shell scripts made from the parser, so they cannot fall behind it."""

from argparse import ArgumentParser, Namespace

from fxterm.cli.main import parser


def completion(options: Namespace) -> int:
    commands = parser()[1]
    print(_fish(commands) if options.shell == "fish" else _bash(commands, zsh=options.shell == "zsh"))
    return 0


def _bash(commands: dict[str, ArgumentParser], *, zsh: bool) -> str:
    """Where it offers no words, the shell falls back to file names."""
    cases = []
    for name, command in commands.items():
        words: list[str] = []
        for action in command._actions:
            choices = " ".join(map(str, action.choices or ()))
            words += action.option_strings or [choices]
            if action.option_strings and action.nargs != 0:
                patterns = "|".join(f"{name}:{flag}" for flag in action.option_strings)
                cases.append(f'        {patterns}) words="{choices}" ;;')
        cases.append(f'        {name}:*) words="{" ".join(filter(None, words))}" ;;')
    return "\n".join(
        (
            *(["autoload -U +X bashcompinit && bashcompinit"] if zsh else []),
            "_fxterm() {",
            f'    local words="{" ".join(commands)} --help --version"',
            '    [ "$COMP_CWORD" -gt 1 ] && case "${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD-1]}" in',
            *cases,
            "    esac",
            '    COMPREPLY=($(compgen -W "$words" -- "${COMP_WORDS[COMP_CWORD]}"))',
            "}",
            "complete -o default -F _fxterm fxterm",
        )
    )


def _fish(commands: dict[str, ArgumentParser]) -> str:
    lines = [f"complete -c fxterm -f -n __fish_use_subcommand -a '{' '.join(commands)}'"]
    for name, command in commands.items():
        for action in command._actions:
            flags = "".join(f" -l {flag[2:]}" for flag in action.option_strings if flag.startswith("--"))
            values = f" -x -a '{' '.join(map(str, action.choices))}'" if action.choices else " -r" * (action.nargs != 0)
            if flags or action.choices:
                lines.append(f"complete -c fxterm -n '__fish_seen_subcommand_from {name}'{flags}{values}")
    return "\n".join(lines)
