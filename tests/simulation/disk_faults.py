"""Spells of a busy or a full disk, laid over a scenario's steps."""

_MOST_STEPS = 6
_RESTARTS = ("crash", "quit", "start")  # the campaign has restarts on a faulty disk, which need real sessions
_ENDS_SPELL = {
    "full": _RESTARTS,
    "busy": (*_RESTARTS, "type", "yes"),  # the trader would wait for the answer
}


def with_disk_faults(steps, dice):
    """The same steps, with the disk failing before a few of them and sound again a few steps later."""
    odds = dice.choice((0, 0, 0.05, 0.15))
    fault = None
    steps_left = 0
    for step in steps:
        verb = step.split()[0]
        if fault and (not steps_left or verb in _ENDS_SPELL[fault]):
            fault = None
            yield "disk sound"
        if not fault and dice.random() < odds:
            chosen = dice.choice(list(_ENDS_SPELL))
            if verb not in _ENDS_SPELL[chosen]:
                fault = chosen
                steps_left = dice.randint(1, _MOST_STEPS)
                yield f"disk {fault}"
        steps_left -= 1
        yield step
